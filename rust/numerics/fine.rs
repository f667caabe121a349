//! Numbers with every digit before the point, for times of `1e200` that differ by one iteration.
//!
//! Only sums and differences are needed. Most differences can be read off the leading digits, which
//! are kept beside the number as a pair of floats.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};

/// The number of last places in 1: `2^64`, so a last place is far below the rounding of a cost.
const SCALE: f64 = 18_446_744_073_709_551_616.0;
/// Up to this size, a pair of floats holds a number to within a few last places.
pub const LONGEST_PAIR: f64 = 1e13;
/// A difference of two pairs has all the digits of a float if it is at least this share of them.
const APART: f64 = 1e-15;

#[derive(Clone, Debug, Default)]
pub struct Fine {
    last_places: BigInt,
    pair: (f64, f64),
}

fn last_places(value: f64) -> BigInt {
    BigInt::from_f64(value * SCALE).expect("a fine number is finite, and below 1e289")
}

fn nearest_float(last_places: &BigInt) -> f64 {
    last_places.to_f64().expect("a whole number has a nearest float") / SCALE
}

impl Fine {
    fn new(whole: BigInt) -> Self {
        let high = nearest_float(&whole);
        let low = nearest_float(&(&whole - last_places(high)));
        Self { last_places: whole, pair: (high, low) }
    }

    /// The nearest float, and the nearest to what that leaves out.
    pub fn pair(&self) -> (f64, f64) {
        self.pair
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new(&self.last_places + &other.last_places)
    }

    pub fn plus_float(&self, term: f64) -> Self {
        Self::new(&self.last_places + last_places(term))
    }

    /// `self - other`, rounded once.
    #[inline]
    pub fn minus(&self, other: &Self) -> f64 {
        self.minus_leading(other.pair)
            .unwrap_or_else(|| nearest_float(&(&self.last_places - &other.last_places)))
    }

    /// `self` less the sum of two floats, rounded once.
    #[inline]
    pub fn minus_pair(&self, (high, low): (f64, f64)) -> f64 {
        self.minus_leading((high, low)).unwrap_or_else(|| {
            nearest_float(&(&self.last_places - last_places(high) - last_places(low)))
        })
    }

    /// The difference by the leading digits alone, if those decide it.
    #[inline]
    fn minus_leading(&self, (high, low): (f64, f64)) -> Option<f64> {
        let difference = (self.pair.0 - high) + (self.pair.1 - low);
        (high.abs() <= LONGEST_PAIR || difference.abs() >= APART * high.abs()).then_some(difference)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_term_survives_beside_huge_ones() {
        let huge = Fine::default().plus_float(1e250).plus_float(-3e120).plus_float(7e60);
        let next = huge.plus_float(0.1);
        assert_eq!((next.minus(&huge), huge.minus(&next)), (0.1, -0.1));
        assert_eq!(next.pair(), (1e250, -3e120));
        assert_eq!(next.minus_pair((1e250, -3e120)), 7e60);
        assert_eq!(next.plus(&huge).minus(&huge.plus(&huge)), 0.1);
    }
}
