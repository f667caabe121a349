//! Floats with an exponent of their own, for probabilities and times beyond the range of an `f64`.
//!
//! The exponent counts in huge steps (Fukushima, Journal of Geodesy 86, 2012), so it seldom
//! changes.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Sub};

use super::line::{Line, Wides};

/// What the passes over a chain compute with: `f64` where that suffices, and otherwise [`Wide`].
pub trait Real:
    Copy
    + Default
    + PartialOrd
    + From<f64>
    + Into<Wide>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    type Line: Line<Self>;

    fn of(wide: Wide) -> Self;
    /// The nearest `f64`, which may be 0 or infinite.
    fn float(self) -> f64;
    fn ln(self) -> f64;
    fn exp(log: f64) -> Self;

    #[inline]
    fn is_positive(self) -> bool {
        self > Self::default()
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline]
    fn abs(self) -> Self {
        self.max(Self::default() - self)
    }

    fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        terms.into_iter().fold(Self::default(), Self::add)
    }
}

impl Real for f64 {
    type Line = Vec<f64>;

    #[inline]
    fn of(wide: Wide) -> Self {
        wide.float()
    }
    #[inline]
    fn float(self) -> f64 {
        self
    }
    fn ln(self) -> f64 {
        self.ln()
    }
    fn exp(log: f64) -> Self {
        log.exp()
    }
}

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// One step of the exponent, and its square root.
const RADIX: f64 = power_of_two(960);
const HALF_RADIX: f64 = power_of_two(480);
const LOG_RADIX: f64 = 960.0 * std::f64::consts::LN_2;

/// `mantissa * RADIX^exponent`, with the mantissa within a factor of `HALF_RADIX` of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    mantissa: f64,
    exponent: i32,
}

impl Wide {
    /// Its exponent is below every other, so a sum needs no test for it.
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: i32::MIN / 4 };

    #[inline]
    fn new(mantissa: f64, exponent: i32) -> Self {
        match mantissa.abs() {
            HALF_RADIX.. => Self { mantissa: mantissa / RADIX, exponent: exponent + 1 },
            size if size >= 1.0 / HALF_RADIX => Self { mantissa, exponent },
            0.0 => Self::ZERO,
            _ => Self { mantissa: mantissa * RADIX, exponent: exponent - 1 },
        }
    }

    /// A number that is not negative as `mantissa * 2^exponent`, with the mantissa from 1 to 2.
    /// Zero has an exponent below every other.
    #[inline]
    pub fn to_binary(self) -> (f64, i64) {
        let own = (self.mantissa.to_bits() >> 52) as i64 - 1023;
        (self.mantissa * power_of_two(-own), own + 960 * i64::from(self.exponent))
    }

    #[inline]
    pub fn from_binary(mantissa: f64, exponent: i32) -> Self {
        let steps = (exponent + 480).div_euclid(960);
        Self::new(mantissa * power_of_two(i64::from(exponent - 960 * steps)), steps)
    }

    pub fn sqrt(self) -> Self {
        let odd = if self.exponent % 2 == 0 { 1.0 } else { HALF_RADIX };
        Self::new(self.mantissa.sqrt() * odd, self.exponent.div_euclid(2))
    }
}

impl Real for Wide {
    type Line = Wides;

    #[inline]
    fn of(wide: Wide) -> Self {
        wide
    }

    #[inline]
    fn float(self) -> f64 {
        match self.exponent {
            0 => self.mantissa,
            1 => self.mantissa * RADIX,
            -1 => self.mantissa / RADIX,
            2.. => self.mantissa * f64::INFINITY,
            _ => 0.0,
        }
    }

    fn ln(self) -> f64 {
        self.mantissa.ln() + f64::from(self.exponent) * LOG_RADIX
    }

    fn exp(log: f64) -> Self {
        match (log / LOG_RADIX).round() {
            f64::NEG_INFINITY => Self::ZERO,
            steps => Self::new((-steps).mul_add(LOG_RADIX, log).exp(), steps as i32),
        }
    }

    #[inline]
    fn is_positive(self) -> bool {
        self.mantissa > 0.0
    }
}

impl Default for Wide {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (*self - *other).mantissa.partial_cmp(&0.0)
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        match self.exponent - other.exponent {
            0 => Self::new(self.mantissa + other.mantissa, self.exponent),
            1 => Self::new(self.mantissa + other.mantissa / RADIX, self.exponent),
            -1 => Self::new(self.mantissa / RADIX + other.mantissa, other.exponent),
            2.. => self,
            _ => other,
        }
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + Self { mantissa: -other.mantissa, ..other }
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_rounds_as_a_float_does_at_any_scale() {
        let (a, b) = (0.1, 7e-20);
        for factor in [1.0, power_of_two(470), power_of_two(-1000)].map(Wide::from) {
            let scale = factor * factor * factor;
            let [x, y] = [a, b].map(|value| Wide::from(value) * scale);
            assert_eq!(((x + y) / scale).float(), a + b);
            assert_eq!(((y - x) / scale).float(), b - a);
            assert_eq!(((x * y).sqrt() / scale).float(), (a * b).sqrt());
            assert!(Wide::ZERO < y && y < x && x - x == Wide::ZERO);
            assert!(((Wide::exp(x.ln()) / x).float() - 1.0).abs() < 1e-12);
        }
        assert_eq!([1e4, -1e4].map(|log| Wide::exp(log).float()), [f64::INFINITY, 0.0]);
    }
}
