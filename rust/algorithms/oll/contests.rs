//! From where one point lands to where the best of several does, for many distributions at once.

use omrs_numerics::kernels;

use crate::transitions::offspring;

/// A power multiplies the rounding error of its base, so more tries go by logarithms.
const MOST_POWERED: usize = 1024;

/// Each *contest* is a distribution over distinct outcomes, from the worst to the best. The small
/// probabilities keep their relative accuracy.
#[derive(Clone, Default)]
pub struct Contests {
    /// Those of all contests in turn, each with a label of the caller's.
    pub probabilities: Vec<f64>,
    pub labels: Vec<u32>,
    /// For each, the probability of that outcome or a worse one.
    at_most: Vec<f64>,
}

impl Contests {
    pub fn clear(&mut self) {
        self.probabilities.clear();
        self.labels.clear();
        self.at_most.clear();
    }

    #[inline(always)]
    pub fn push(&mut self, label: usize, probability: f64) {
        self.labels.push(label as u32);
        self.probabilities.push(probability);
    }

    /// Ends the contest of the outcomes since the last. `worse` is the probability of all others.
    #[inline]
    pub fn close(&mut self, worse: f64, tries: usize) {
        let first = self.at_most.len();
        let own = &mut self.probabilities[first..];
        self.at_most.resize(first + own.len(), 0.0);
        if tries > MOST_POWERED {
            return offspring::keep_best_of(own, worse, tries, |_| false, &mut vec![]);
        }
        // Each sum is taken from the side on which it is small.
        let (at_most, mut above, mut end) = (&mut self.at_most[first..], 0.0, own.len());
        while end > 0 && above < 0.5 {
            end -= 1;
            at_most[end] = 1.0 - above;
            above += own[end];
        }
        at_most[..end].iter_mut().zip(own).fold(worse, |below, (sum, probability)| {
            *sum = below + *probability;
            *sum
        });
    }

    /// Turns all probabilities into those of the best of the `tries` that they were closed with.
    pub fn keep_best(&mut self, tries: usize) {
        if (2..=MOST_POWERED).contains(&tries) {
            kernels().best_of(&mut self.probabilities, &self.at_most, tries);
        }
    }
}
