//! How rare a move must be before it is left out. Every cutoff derives from here.
//!
//! A *cutoff* is relative to the likeliest move of a row. A *depth* is the same for the rows of a
//! block, and can be below the smallest float.
//!
//! Times are in units of which no iteration costs less than one. So leaving out moves of probability
//! `d` changes a time by at most `d` times the longest time, relatively.

use super::wide::{Real, Wide};

/// What a process needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accuracy {
    /// Times are never far above their differences, and a move too rare for a float cannot change
    /// one. A time beyond the largest float counts as infinite.
    Floats,
    /// The same for a process whose states are many and costly to follow, and whose runs are short.
    /// Its distributions keep fewer of them.
    Coarse,
    /// Times may have any magnitude and be nearly equal, and the rarest move may decide them.
    Full,
}

impl Accuracy {
    /// The usual cutoff: a hundredth of a rounding error, which leaves room for the rest of the tail
    /// and for the times that multiply it.
    pub const CUTOFF: f64 = 1e-18;
    /// The smallest cutoff whose terms are still normal numbers in the kernels.
    pub const DEEPEST_CUTOFF: f64 = 1e-290;
    /// What this cutoff leaves out would take longer than the largest float, or nearly.
    pub const LAST_CUTOFF: f64 = 1e-307;
    /// A first look may pass over probabilities below this, if it checks that they cannot matter.
    pub const FAINT: f64 = 1e-40;
    /// A state whose time is up to this many times the result can hide below the usual cutoff
    /// without moving the result by more than `1e-14`.
    pub const SAFE_SPREAD: f64 = 1e4;
    /// Beyond this time, a move below the deepest cutoff can matter.
    pub const LONGEST_FLOAT_TIME: f64 = Self::CUTOFF / Self::DEEPEST_CUTOFF;
    /// The first try on a block is deep enough for times up to `10^10`.
    pub const FIRST_DEPTH: f64 = 1e-24;

    /// The usual cutoff times a difference of this much time is still below the rounding noise.
    const HARMLESS_DIFFERENCE: f64 = 1e3;
    /// Each further try on a block allows for times that turn out this many times longer.
    const DEPTH_MARGIN: f64 = 1e3;
    /// For differences of times, what is left out must hide in the rounding of one iteration's cost.
    const DEPTH_OF_DIFFERENCES: f64 = 1e-2;
    /// In a pass from the start, the moves that are left out of a block may hide this share of a result.
    const HIDDEN: f64 = 1e-16;
    /// A run makes at most `10^37` iterations, so moves this much rarer than the cutoff never count.
    const LONGEST_RUN: f64 = 1e37;

    /// Whether moves too rare for a float, and times too long for one, are computed with.
    #[inline]
    pub fn has_any_magnitude(self) -> bool {
        self == Self::Full
    }

    /// The cutoff for a result of about `time` when some state may take `longest`.
    #[inline]
    pub fn cutoff_for(time: f64, longest: f64) -> f64 {
        if longest <= Self::SAFE_SPREAD * time {
            Self::CUTOFF
        } else {
            (Self::CUTOFF * time / longest).max(Self::DEEPEST_CUTOFF)
        }
    }

    /// The cutoff that a time is first computed with, given the longest so far.
    #[inline]
    pub fn first_cutoff(self, longest: f64) -> f64 {
        match self {
            Self::Full => Self::CUTOFF / (longest / Self::HARMLESS_DIFFERENCE).max(1.0),
            Self::Floats | Self::Coarse => Self::CUTOFF,
        }
    }

    /// The cutoff where no times tell what a rare move is worth, as for the drift.
    #[inline]
    pub fn cutoff_without_times(self) -> f64 {
        match self {
            Self::Full => Self::LAST_CUTOFF,
            Self::Floats | Self::Coarse => Self::CUTOFF,
        }
    }

    /// The depth of the first try on a block whose times matter only up to `limit`.
    pub fn first_depth(self, limit: Option<f64>) -> Wide {
        let for_limit = |limit: f64| Self::CUTOFF * Self::SAFE_SPREAD / limit;
        match self {
            Self::Full => {
                limit.map_or(1.0, for_limit).clamp(Self::DEEPEST_CUTOFF, Self::FIRST_DEPTH).into()
            }
            Self::Floats | Self::Coarse => Self::CUTOFF.into(),
        }
    }

    /// The depth that a block needs for times from `shortest` to `longest`, or for their
    /// differences. None if `depth` is enough.
    pub fn deeper(
        self,
        depth: Wide,
        shortest: f64,
        longest: Wide,
        for_differences: bool,
    ) -> Option<Wide> {
        if !self.has_any_magnitude() {
            let needed = Self::cutoff_for(shortest, longest.float());
            return (needed * Self::DEPTH_MARGIN < depth.float()).then(|| needed.into());
        }
        let share = if for_differences { Self::DEPTH_OF_DIFFERENCES } else { 1.0 };
        let needed = Wide::from(share * Self::CUTOFF * Self::SAFE_SPREAD) / longest.max(1.0.into());
        (needed < depth).then(|| needed / (share * Self::DEPTH_MARGIN).into())
    }

    /// The cutoff that keeps rare visits to very slow states in a mean and a variance.
    pub fn cutoff_for_variance(typical: f64, longest: f64) -> f64 {
        Self::cutoff_for(1.0, (longest / typical).powi(2))
    }

    /// The same for the moves of a block, which a run makes again and again.
    pub fn depth_for_variance(self, typical: f64, longest: f64, are_finite: bool) -> Wide {
        match self {
            Self::Full if are_finite => {
                Wide::from(Self::HIDDEN * typical / longest) / longest.into()
            }
            Self::Full => Wide::ZERO,
            Self::Floats | Self::Coarse => Self::cutoff_for_variance(typical, longest).into(),
        }
    }

    /// The depth that keeps the mean change of a quantity as large as `longest` in one iteration.
    pub fn depth_for_changes(longest: f64) -> Wide {
        (Self::HIDDEN / longest).max(Self::DEEPEST_CUTOFF).into()
    }

    /// The cutoff for a row of a block that is used step by step, where others have `cutoff`.
    pub fn cutoff_for_steps(cutoff: f64, depth: Wide) -> f64 {
        depth.float().max(Self::DEEPEST_CUTOFF).max(cutoff / Self::LONGEST_RUN).min(cutoff)
    }

    /// A distribution drops the states at either end that hold less than this. With the usual
    /// figure, even `10^12` steps lose less than a rounding error.
    pub fn negligible_probability(self) -> f64 {
        match self {
            Self::Floats | Self::Full => 1e-30,
            Self::Coarse => 1e-19,
        }
    }
}
