//! From a fitness and a way to flip bits to the chances of each gain.

pub mod bitwise;
pub mod flips;
pub mod mixture;
pub mod offspring;
pub mod weights;

use crate::numerics::jet::Number;
use crate::numerics::kernels::kernels;

/// A sum ends where its terms fall below this share of the largest: a hundredth of a rounding
/// error, which leaves room for the rest of the tail and for the times that multiply it.
pub const CUTOFF: f64 = 1e-18;

#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub n: usize,
    pub fitness: usize,
}

impl Level {
    /// The number of wrong bits.
    pub fn distance(self) -> usize {
        self.n - self.fitness
    }

    pub fn is_upper(self) -> bool {
        2 * self.fitness >= self.n
    }

    /// `2 sqrt(x (1 - x))` for `x = fitness / n`.
    ///
    /// From the upper half, `k` flips lose no fitness with chance at most `decay^k` (Hoeffding).
    /// From the lower half they match the complement with chance at most `decay^(n - k)`.
    pub fn decay(self) -> f64 {
        2.0 * (self.fitness as f64 * self.distance() as f64).sqrt() / self.n as f64
    }
}

/// The chances of gaining `first, first + stride, ...`, where `first >= 1` and `stride` is 1 or 2.
/// The rest of the probability stays at the level.
#[derive(Clone, Debug)]
pub struct Gains<T = f64> {
    pub first: usize,
    pub stride: usize,
    pub chances: Vec<T>,
}

impl<T> Default for Gains<T> {
    fn default() -> Self {
        Self { first: 1, stride: 1, chances: vec![] }
    }
}

impl<T: Number> Gains<T> {
    /// Empties the list and keeps its memory.
    pub fn reset(&mut self, first: usize, stride: usize) {
        (self.first, self.stride) = (first, stride);
        self.chances.clear();
    }

    pub fn set_single(&mut self, gain: usize, chance: T) {
        self.reset(gain, 1);
        self.chances.push(chance);
    }

    pub fn gain(&self, index: usize) -> usize {
        self.first + self.stride * index
    }

    /// One more than the largest gain listed.
    pub fn end(&self) -> usize {
        self.chances.len().checked_sub(1).map_or(self.first, |last| self.gain(last) + 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, T)> {
        self.chances.iter().enumerate().map(|(index, &chance)| (self.gain(index), chance))
    }

    /// The chance of any gain.
    pub fn total(&self) -> T {
        self.chances.iter().fold(T::ZERO, |sum, &chance| sum + chance)
    }

    /// The expected gain.
    pub fn mean(&self) -> T {
        self.iter().fold(T::ZERO, |sum, (gain, chance)| sum + chance * gain as f64)
    }
}

impl Gains {
    pub fn likeliest(&self) -> usize {
        let most = kernels().largest(&self.chances);
        self.gain(self.chances.iter().position(|&chance| chance == most).unwrap_or(0))
    }

    /// Adds `factor` times each chance to `sums`, whose first entry stands for the first gain.
    #[inline]
    pub fn spread(&self, factor: f64, sums: &mut [f64]) {
        match (self.chances.as_slice(), self.stride) {
            ([only], _) => sums[0] += factor * only,
            (chances, 1) => kernels().add_scaled::<1>(sums, factor, chances),
            (chances, _) => kernels().add_scaled::<2>(sums, factor, chances),
        }
    }

    /// Widens a list of stride 1 with zeros until it holds the gains `first..end`.
    pub fn cover(&mut self, first: usize, end: usize) {
        if self.chances.is_empty() {
            self.first = first;
        } else if first < self.first {
            self.chances.splice(..0, std::iter::repeat_n(0.0, self.first - first));
            self.first = first;
        }
        if end > self.end() {
            self.chances.resize(end - self.first, 0.0);
        }
    }

    /// Adds `weight` times `other` to a list of stride 1.
    pub fn mix_in(&mut self, weight: f64, other: &Gains) {
        if !other.chances.is_empty() {
            self.cover(other.first, other.end());
            other.spread(weight, &mut self.chances[other.first - self.first..]);
        }
    }
}
