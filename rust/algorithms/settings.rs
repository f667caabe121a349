//! The numbers that every kind of run is set up with.

use omrs_runtime::{Result, require};

use crate::selection::Selection;

pub const MAX_N: usize = 10_000_000;
pub const MAX_OFFSPRING: usize = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub n: usize,
    pub offspring: usize,
    pub target: usize,
    /// The level of the first point, unless that is random.
    pub start: Option<usize>,
    pub selection: Selection,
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
