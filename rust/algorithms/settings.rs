//! The numbers that every kind of run is set up with.

use crate::runtime::error::{Result, require};

pub const MAX_N: usize = 10_000_000;
pub const MAX_OFFSPRING: usize = 1_000_000;
/// The most levels times states of a rule.
pub const MAX_RULED_STATES: usize = 25_000_000;
/// The most floats that any one table may hold: 1 GB.
pub const MAX_NUMBERS: usize = 125_000_000;

/// When the best mutant replaces the parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Selection {
    /// Unless it is worse.
    Plus,
    /// Only if it is better.
    Strict,
    /// Always.
    Comma,
    /// If it is worse by `d`, with this base to the power `-d` as the probability.
    Metropolis(f64),
}

impl Selection {
    pub fn is_elitist(self) -> bool {
        matches!(self, Self::Plus | Self::Strict)
    }

    /// The logarithm of the probability of taking a mutant that changes the fitness by so much.
    #[inline]
    pub fn log_acceptance(self, change: f64) -> f64 {
        match self {
            Self::Plus if change < 0.0 => f64::NEG_INFINITY,
            Self::Strict if change <= 0.0 => f64::NEG_INFINITY,
            Self::Metropolis(base) if change < 0.0 => change * base.ln(),
            _ => 0.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub(crate) n: usize,
    pub(crate) offspring: usize,
    pub(crate) target: usize,
    /// The level of the first point, unless that is random.
    pub(crate) start: Option<usize>,
    pub(crate) selection: Selection,
}

impl Settings {
    pub fn new(n: usize, offspring: usize, target: usize) -> Result<Self> {
        for (name, value, most) in
            [("n", n, MAX_N), ("offspring", offspring, MAX_OFFSPRING), ("target", target, n)]
        {
            require((1..=most).contains(&value), || {
                format!("{name} must be from 1 to {most}, not {value}")
            })?;
        }
        Ok(Self { n, offspring, target, start: None, selection: Selection::Plus })
    }

    pub fn with_start(self, start: Option<usize>) -> Result<Self> {
        require(start <= Some(self.n), || format!("start must be from 0 to {}", self.n))?;
        Ok(Self { start, ..self })
    }

    pub fn with_selection(self, selection: Selection) -> Self {
        Self { selection, ..self }
    }

    /// One offspring, and the optimum as target.
    pub(crate) fn is_classic(&self) -> bool {
        self.offspring == 1 && self.target == self.n
    }
}
