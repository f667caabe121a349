//! Numbers that carry their first two derivatives, so that one formula gives a value or its slopes.

use std::ops::{Add, Div, Mul};

/// A plain `f64`, or a [`Jet`].
pub trait Number:
    Copy + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Mul<f64, Output = Self>
{
    const ZERO: Self;
    fn new(value: f64, slope: f64, curvature: f64) -> Self;
    fn value(self) -> f64;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::new(value, 0.0, 0.0)
    }

    /// A value given with the derivatives of its logarithm.
    #[inline(always)]
    fn with_log_slopes(value: f64, slope: f64, curvature: f64) -> Self {
        Self::new(value, value * slope, value * (slope * slope + curvature))
    }
}

impl Number for f64 {
    const ZERO: Self = 0.0;
    #[inline(always)]
    fn new(value: f64, _: f64, _: f64) -> Self {
        value
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }
}

/// A value and its derivatives by the logit of the rate.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Number for Jet {
    const ZERO: Self = Self { value: 0.0, slope: 0.0, curvature: 0.0 };
    #[inline(always)]
    fn new(value: f64, slope: f64, curvature: f64) -> Self {
        Self { value, slope, curvature }
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }
}

impl Add for Jet {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(
            self.value + other.value,
            self.slope + other.slope,
            self.curvature + other.curvature,
        )
    }
}

impl Mul for Jet {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.value * other.value,
            self.slope * other.value + self.value * other.slope,
            self.curvature * other.value
                + 2.0 * self.slope * other.slope
                + self.value * other.curvature,
        )
    }
}

impl Mul<f64> for Jet {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.value * factor, self.slope * factor, self.curvature * factor)
    }
}

impl Div for Jet {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        let slope = (self.slope - value * other.slope) / other.value;
        let bend = self.curvature - 2.0 * slope * other.slope - value * other.curvature;
        Self::new(value, slope, bend / other.value)
    }
}
