//! A distribution of the strength.

use std::ops::{Range, RangeInclusive};

use omrs_numerics::Accuracy;
use omrs_runtime::{Result, require};

/// The probabilities of flipping `first, first + 1, ...` bits. They sum to 1, and neither end is
/// zero.
#[derive(Clone, Debug)]
pub struct Weights {
    first: usize,
    probabilities: Vec<f64>,
    bulk: Range<usize>,
    /// The runs of possible strengths, where some of their weights underflow.
    possible: Vec<RangeInclusive<usize>>,
}

/// From the first to the last value above `floor`.
fn span(values: &[f64], floor: f64) -> Range<usize> {
    let start = values.iter().position(|&value| value > floor).unwrap_or(0);
    start..values.iter().rposition(|&value| value > floor).map_or(0, |last| last + 1)
}

impl Weights {
    /// Normalises the weights of flipping `0, 1, ...` of `n` bits.
    pub fn new(n: usize, weights: &[f64]) -> Result<Self> {
        let total: f64 = weights.iter().sum();
        let valid = total > 0.0 && total.is_finite() && weights.iter().all(|&w| w >= 0.0);
        require(valid && weights.len() <= n + 1, || {
            format!("weights must be up to {} numbers >= 0 with a positive, finite sum", n + 1)
        })?;
        let support = span(weights, 0.0);
        let first = support.start;
        let probabilities: Vec<f64> =
            weights[support].iter().map(|weight| weight / total).collect();
        let bulk = span(&probabilities, Accuracy::FAINT);
        Ok(Self {
            first,
            probabilities,
            bulk: first + bulk.start..first + bulk.end,
            possible: vec![],
        })
    }

    /// Always the given strength.
    pub fn exactly(strength: usize) -> Self {
        Self {
            first: strength,
            probabilities: vec![1.0],
            bulk: strength..strength + 1,
            possible: vec![],
        }
    }

    /// Declares the ascending runs of strengths that are possible, whatever their weights round to.
    pub fn with_possible(self, possible: Vec<RangeInclusive<usize>>) -> Self {
        Self { possible, ..self }
    }

    /// Whether `test` holds for some possible strength. They are tried in ascending order.
    pub fn any(&self, mut test: impl FnMut(usize) -> bool) -> bool {
        match self.possible.is_empty() {
            true => self.iter().any(|(strength, _)| test(strength)),
            false => self.possible.iter().cloned().flatten().any(test),
        }
    }

    /// The strengths from the smallest with a weight to the largest.
    pub fn support(&self) -> Range<usize> {
        self.first..self.first + self.probabilities.len()
    }

    /// The support without its faint tails.
    pub fn bulk(&self) -> Range<usize> {
        self.bulk.clone()
    }

    /// The probabilities of a range of strengths within the support.
    pub fn of(&self, strengths: Range<usize>) -> &[f64] {
        &self.probabilities[strengths.start - self.first..strengths.end - self.first]
    }

    /// Each strength that has a weight, with its probability, ascending.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first..)
            .zip(self.probabilities.iter().copied())
            .filter(|&(_, probability)| probability > 0.0)
    }
}
