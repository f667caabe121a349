//! The crossover phase: what a child gains, given `g` good bits among the `k` that were flipped.

use std::ops::Range;

use omrs_numerics::kernels;

use super::step::Step;
use crate::transitions::probability::Binomial;

/// What the best mutant gains by itself, if it competes.
pub fn sure_gain(step: Step, good: usize, k: usize) -> usize {
    if step.mutant_competes() { (2 * good).saturating_sub(k) } else { 0 }
}

/// For one `g`, a row for each `k`: the probabilities that a child gains at least `1, 2, ...`, or
/// zero where the best mutant gains that much itself.
///
/// A child gains `Bin(g, b) - Bin(k - g, b)`. One more bad bit turns the probability `t[j]` into
/// `(1 - b) t[j] + b t[j + 1]`, so only the first row needs a convolution.
#[derive(Clone, Default)]
pub struct Tails {
    /// The first `k` that has a row. Below it no child can beat the best mutant.
    pub first: usize,
    pub width: usize,
    pub probabilities: Vec<f64>,
    ups: Binomial,
    downs: Binomial,
}

impl Tails {
    /// Leaves out what has a probability below `floor` among all children.
    pub fn fill(&mut self, step: Step, good: usize, strengths: Range<usize>, floor: f64) {
        (self.first, self.width) = (strengths.end, 1);
        self.probabilities.clear();
        if !step.mixes() {
            return;
        }
        let floor = floor / step.children as f64;
        self.ups.set(good, step.bias, 1, floor);
        let most = self.ups.end() - 1;
        let beaten = if step.mutant_competes() { (2 * good + 1).saturating_sub(most) } else { 0 };
        let first = strengths.start.max(beaten);
        if first >= strengths.end || self.ups.probabilities.is_empty() {
            return;
        }
        self.downs.set(first - good, step.bias, 0, floor);
        if self.downs.first >= most {
            return;
        }
        let width = most - self.downs.first;
        (self.first, self.width) = (first, width);
        self.probabilities.resize(width * (strengths.end - first), 0.0);

        // The probabilities of taking at least 1, 2, ... good bits.
        let at_least = &mut self.ups.probabilities;
        at_least.splice(..0, std::iter::repeat_n(0.0, self.ups.first - 1));
        at_least.iter_mut().rfold(0.0, |above, sum| {
            *sum += above;
            *sum
        });
        let (downs, at_least) = (&self.downs.probabilities, &at_least[self.downs.first..]);
        kernels().correlate(&mut self.probabilities[..width], downs, at_least);
        kernels().blend_rows(&mut self.probabilities, width, step.bias);
        for (k, row) in (first..).zip(self.probabilities.chunks_mut(width)) {
            match sure_gain(step, good, k) {
                0 => break,
                sure => row[..sure.min(width)].fill(0.0),
            }
        }
    }

    /// Turns the probabilities of one child into those of the best.
    pub fn keep_best(&mut self, children: usize) {
        if children > 1 {
            kernels().at_least_once(&mut self.probabilities, children);
        }
    }

    /// [`Self::fill`], for the best child.
    pub fn fill_best(&mut self, step: Step, good: usize, strengths: Range<usize>, floor: f64) {
        self.fill(step, good, strengths, floor);
        self.keep_best(step.children);
    }

    /// The row of `k`, which may be empty.
    pub fn row(&self, k: usize) -> &[f64] {
        let start = k.checked_sub(self.first).map(|row| row * self.width);
        start
            .and_then(|start| self.probabilities.get(start..start + self.width))
            .unwrap_or_default()
    }
}
