//! Numbers with every digit before the point, for times of `1e200` that differ by one iteration.
//!
//! Only sums and differences are needed. Most differences can be read off the leading digits, which
//! are kept beside the number as a pair of floats.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::wide::{Real, Wide};

/// The binary places after the point. The last is far below the rounding of a cost.
const PLACES: i64 = 64;
/// Up to this size, a pair of floats holds a number to within a few last places.
pub const LONGEST_PAIR: f64 = 1e13;
/// A difference of two pairs has all the digits of a float if it is at least this share of them.
const APART: f64 = 1e-15;

#[derive(Clone, Debug, Default)]
pub struct Fine {
    last_places: BigInt,
    pair: (f64, f64),
}

/// A finite number as a count of last places.
fn last_places(value: Wide) -> BigInt {
    if value == Wide::ZERO {
        return BigInt::ZERO;
    }
    let (mantissa, exponent) = value.abs().to_binary();
    let digits = BigInt::from((mantissa * (1u64 << 52) as f64) as u64);
    let shift = exponent - 52 + PLACES;
    let size = if shift >= 0 { digits << shift } else { digits >> -shift };
    if value.is_positive() { size } else { -size }
}

fn nearest(last_places: &BigInt) -> Wide {
    // Twice the digits of a float are kept, so that it is rounded as if from all.
    let dropped = last_places.bits().saturating_sub(2 * u64::from(f64::MANTISSA_DIGITS));
    let leading = (last_places >> dropped).to_f64().expect("106 binary digits fit a float");
    Wide::from_binary(leading, (dropped as i64 - PLACES) as i32)
}

impl Fine {
    fn new(whole: BigInt) -> Self {
        let high = nearest(&whole);
        let low = nearest(&(&whole - last_places(high)));
        Self { last_places: whole, pair: (high.float(), low.float()) }
    }

    pub fn of(value: Wide) -> Self {
        Self { last_places: last_places(value), pair: (value.float(), 0.0) }
    }

    pub fn of_pair((high, low): (f64, f64)) -> Self {
        Self { last_places: last_places(high.into()) + last_places(low.into()), pair: (high, low) }
    }

    /// The nearest float, which may be infinite, and the nearest to what that leaves out.
    pub fn pair(&self) -> (f64, f64) {
        self.pair
    }

    pub fn wide(&self) -> Wide {
        nearest(&self.last_places)
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new(&self.last_places + &other.last_places)
    }

    /// `self - other`, rounded once.
    #[inline]
    pub fn minus<R: Real>(&self, other: &Self) -> R {
        let size = other.pair.0.abs();
        let leading = (self.pair.0 - other.pair.0) + (self.pair.1 - other.pair.1);
        if leading.is_finite() && (size <= LONGEST_PAIR || leading.abs() >= APART * size) {
            return leading.into();
        }
        R::of(nearest(&(&self.last_places - &other.last_places)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: &[Wide]) -> Fine {
        terms.iter().fold(Fine::default(), |sum, &term| sum.plus(&Fine::of(term)))
    }

    #[test]
    fn a_small_term_survives_beside_huge_ones() {
        let huge = sum(&[1e250, -3e120, 7e60].map(Wide::from));
        let next = huge.plus(&Fine::of(0.1.into()));
        assert_eq!((next.minus::<f64>(&huge), huge.minus::<f64>(&next)), (0.1, -0.1));
        assert_eq!(next.pair(), (1e250, -3e120));
        assert_eq!(next.minus::<f64>(&Fine::of_pair((1e250, -3e120))), 7e60);
        assert_eq!(next.plus(&huge).minus::<f64>(&huge.plus(&huge)), 0.1);
    }

    #[test]
    fn so_it_does_beyond_the_largest_float() {
        let (huge, large) = (Wide::exp(3000.0), Wide::exp(1000.0));
        assert_eq!(sum(&[huge, 0.1.into()]).minus::<f64>(&sum(&[huge])), 0.1);
        assert_eq!(sum(&[huge]).minus::<Wide>(&sum(&[huge, large])), Wide::ZERO - large);
        assert_eq!(sum(&[huge, large]).wide(), huge);
    }
}
