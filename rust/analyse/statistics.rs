//! The mean and variance of some quantity in a group of runs.

use omrs_numerics::{Real, Wide};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanAndDeviation {
    pub mean: f64,
    pub deviation: f64,
}

/// A share of all runs, with the mean and variance of some quantity among them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Runs<R> {
    pub mass: R,
    pub mean: R,
    pub variance: R,
}

impl<R: Real> Runs<R> {
    /// Runs that all have the same value.
    #[inline]
    pub fn at(mass: R, value: f64) -> Self {
        Self { mass, mean: value.into(), variance: R::default() }
    }

    /// Pools two groups. The variance is a sum of positive terms, so nothing cancels.
    #[inline]
    pub fn absorb(&mut self, other: Self) {
        if other.mass.is_positive() {
            let (mass, gap) = (self.mass + other.mass, other.mean - self.mean);
            let (own, new) = (self.mass / mass, other.mass / mass);
            let variance = own * (self.variance + new * gap * gap) + new * other.variance;
            let mean = if own > new { self.mean + new * gap } else { other.mean - own * gap };
            *self = Self { mass, mean, variance };
        }
    }

    /// The runs that go on in an independent way, with the sum of the two quantities.
    #[inline]
    pub fn then(self, next: Self) -> Self {
        let (mean, variance) = (self.mean + next.mean, self.variance + next.variance);
        Self { mass: self.mass * next.mass, mean, variance }
    }

    pub fn mean_and_deviation(self) -> MeanAndDeviation {
        let deviation = Wide::sqrt(self.variance.into()).float();
        MeanAndDeviation { mean: self.mean.float(), deviation }
    }
}
