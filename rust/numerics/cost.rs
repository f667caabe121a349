//! What a search minimises, and when two candidates tie.

use twofloat::TwoFloat;

use super::kernels::Moments;
use super::wide::{Real, Wide};

/// Rounding can move a sum by this share of the size of its terms. Measured errors of computed
/// probabilities are a few `1e-15`.
pub const ROUNDING: f64 = 2e-14;
/// Ties are not transitive, so on a plateau two searches can end this many times the noise apart.
pub const TIE_SLACK: f64 = 8.0;

/// A remaining time, or a negated drift, in twice the precision of an `f64`.
///
/// Neighbouring parameters can differ by far less than one rounding error of the remaining time.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub high: f64,
    /// If `high` has overflowed, the logarithm of the time.
    pub low: f64,
    /// Costs closer than this tie.
    pub noise: f64,
    /// Certainty beats a probability which merely rounds to 1.
    certain: bool,
}

impl Cost {
    pub const INFINITE: Self =
        Self { high: f64::INFINITY, low: f64::MAX, noise: 0.0, certain: false };

    /// The best cost there can be, had for certain.
    #[inline]
    pub fn certain(high: f64) -> Self {
        Self { high, low: 0.0, noise: 0.0, certain: true }
    }

    /// `base + excess`, where the excess was summed from terms of total magnitude `size`.
    #[inline]
    pub fn new(base: (f64, f64), excess: f64, size: f64) -> Self {
        let (high, low) = (TwoFloat::new_add(base.0, base.1) + excess).into();
        let sum = Self { high, low, noise: ROUNDING * size, certain: false };
        if sum.is_finite() { sum } else { Self::INFINITE }
    }

    /// The remaining time, from the moments of the landing places' times less `base`, and the
    /// `cost` of an iteration.
    #[inline]
    pub fn of_time(base: (f64, f64), moments: Moments, cost: f64) -> Self {
        let mass = moments.mass.min(1.0);
        Self::new(base, (cost + moments.total) / mass, (cost + moments.size) / mass)
    }

    /// A time, or a negated drift, that is known to the digits of one float.
    #[inline]
    pub fn of(value: f64) -> Self {
        Self::new((0.0, 0.0), value, value.abs())
    }

    /// A time of any size.
    pub fn of_wide(time: Wide) -> Self {
        match time.float() {
            f64::INFINITY => Self { low: time.ln(), noise: ROUNDING * time.ln(), ..Self::INFINITE },
            time => Self::of(time),
        }
    }

    pub fn raised_by(self, amount: f64) -> Self {
        Self { noise: self.noise, ..Self::new((self.high, self.low), amount, 0.0) }
    }

    /// The time, unless it is infinite.
    pub fn wide(self) -> Option<Wide> {
        let overflown = || self.is_known().then(|| Wide::exp(self.low));
        self.is_finite().then(|| self.high.into()).or_else(overflown)
    }

    /// A few units in the last place of the pair, below which differences mean nothing.
    #[inline]
    pub fn grain(self) -> f64 {
        if self.is_finite() { 16.0 * f64::EPSILON * f64::EPSILON * self.high.abs() } else { 0.0 }
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.high.is_finite()
    }

    /// Whether it is finite, if perhaps beyond the largest float.
    #[inline]
    pub fn is_known(self) -> bool {
        self.is_finite() || self.low < f64::MAX
    }

    /// Whether it is an infinite time or no drift at all, which may be so by rounding alone.
    #[inline]
    pub fn is_hopeless(self) -> bool {
        !self.is_known() || self.high == 0.0
    }

    #[inline]
    pub fn is_certain(self) -> bool {
        self.certain
    }

    /// `self - other`, and zero if both are infinite.
    #[inline]
    pub fn minus(self, other: Self) -> f64 {
        let gross = if self.high == other.high { 0.0 } else { self.high - other.high };
        gross + (self.low - other.low)
    }

    /// Lower by more than rounding explains.
    #[inline]
    pub fn beats(self, other: Self) -> bool {
        if self.certain || other.certain {
            return !other.certain;
        }
        self.minus(other) < -self.noise.max(other.noise)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Choice<T> {
    pub parameter: T,
    pub cost: Cost,
}

impl Choice<f64> {
    /// Loses to every real choice.
    pub const NONE: Self = Self::untried(f64::INFINITY);
}

impl<T: PartialOrd> Choice<T> {
    pub const fn untried(parameter: T) -> Self {
        Self { parameter, cost: Cost::INFINITE }
    }

    /// The same cost, for another form of the parameter.
    pub fn of<U>(&self, parameter: U) -> Choice<U> {
        Choice { parameter, cost: self.cost }
    }

    /// Ties go to the smaller parameter.
    #[inline]
    pub fn beats(&self, other: &Self) -> bool {
        if self.parameter < other.parameter {
            !other.cost.beats(self.cost)
        } else {
            self.cost.beats(other.cost)
        }
    }

    #[inline]
    pub fn or_better(self, other: Self) -> Self {
        if other.beats(&self) { other } else { self }
    }
}
