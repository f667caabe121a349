//! Numbers that carry their first two derivatives, so that one formula gives a value or its slopes.

use std::ops::{Add, Mul};

/// A value `re` with its derivatives `v1` and `v2` by one variable.
pub type Jet = num_dual::Dual2_64;

/// A plain `f64`, or a [`Jet`].
pub trait Number:
    Copy + From<f64> + Add<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
    fn with_slopes(value: f64, slope: f64, curvature: f64) -> Self;
    fn value(self) -> f64;
    fn over(self, other: Self) -> Self;

    /// A value given with the derivatives of its logarithm.
    #[inline(always)]
    fn with_log_slopes(value: f64, slope: f64, curvature: f64) -> Self {
        Self::with_slopes(value, value * slope, value * (slope * slope + curvature))
    }
}

impl Number for f64 {
    fn with_slopes(value: f64, _: f64, _: f64) -> Self {
        value
    }

    fn value(self) -> f64 {
        self
    }

    fn over(self, other: Self) -> Self {
        self / other
    }
}

impl Number for Jet {
    fn with_slopes(value: f64, slope: f64, curvature: f64) -> Self {
        Self::new(value, slope, curvature)
    }

    fn value(self) -> f64 {
        self.re
    }

    /// The library's quotient squares the reciprocal, and so overflows below a divisor of `1e-154`.
    fn over(self, other: Self) -> Self {
        let value = self.re / other.re;
        let slope = (self.v1 - value * other.v1) / other.re;
        Self::new(value, slope, (self.v2 - 2.0 * slope * other.v1 - value * other.v2) / other.re)
    }
}
