//! A list of moves to evenly spaced states.

use omrs_numerics::{Number, kernels};

/// The probabilities of gaining `first, first + stride, ...` states.
///
/// Gains count from the *floor* of a state: the first of its block, or else the state itself.
#[derive(Clone, Debug)]
pub struct Gains<T = f64> {
    pub first: usize,
    pub stride: usize,
    pub probabilities: Vec<T>,
}

impl<T> Default for Gains<T> {
    fn default() -> Self {
        Self { first: 1, stride: 1, probabilities: vec![] }
    }
}

impl<T: Number> Gains<T> {
    /// Empties the list and keeps its memory.
    #[inline]
    pub fn reset(&mut self, first: usize, stride: usize) {
        (self.first, self.stride) = (first, stride);
        self.probabilities.clear();
    }

    #[inline]
    pub fn set_single(&mut self, gain: usize, probability: T) {
        self.reset(gain, 1);
        self.probabilities.push(probability);
    }

    #[inline]
    pub fn gain(&self, index: usize) -> usize {
        self.first + self.stride * index
    }

    /// One more than the largest gain listed.
    #[inline]
    pub fn end(&self) -> usize {
        self.probabilities.len().checked_sub(1).map_or(self.first, |last| self.gain(last) + 1)
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, T)> {
        self.probabilities
            .iter()
            .enumerate()
            .map(|(index, &probability)| (self.gain(index), probability))
    }

    /// The probability of any gain.
    #[inline]
    pub fn total(&self) -> T {
        self.probabilities.iter().fold(T::from(0.0), |sum, &probability| sum + probability)
    }

    /// The expected gain.
    #[inline]
    pub fn mean(&self) -> T {
        self.iter().fold(T::from(0.0), |sum, (gain, probability)| sum + probability * gain as f64)
    }
}

impl Gains {
    pub fn scaled(&self, factor: f64) -> Self {
        Self { probabilities: self.probabilities.iter().map(|p| factor * p).collect(), ..*self }
    }

    pub fn likeliest(&self) -> usize {
        let most = kernels().largest(&self.probabilities);
        self.gain(
            self.probabilities.iter().position(|&probability| probability == most).unwrap_or(0),
        )
    }

    /// Adds `factor` times each probability to `sums`, whose first entry stands for the first gain.
    #[inline]
    pub fn spread(&self, factor: f64, sums: &mut [f64]) {
        match (self.probabilities.as_slice(), self.stride) {
            ([only], _) => sums[0] += factor * only,
            (probabilities, 1) => kernels().add_scaled::<1>(sums, factor, probabilities),
            (probabilities, 2) => kernels().add_scaled::<2>(sums, factor, probabilities),
            (probabilities, stride) => {
                sums.iter_mut()
                    .step_by(stride)
                    .zip(probabilities)
                    .for_each(|(sum, p)| *sum += factor * p);
            }
        }
    }

    /// The sum of each probability times its value, the first of which stands for the first gain.
    #[inline]
    pub fn dot(&self, values: &[f64]) -> f64 {
        match self.stride {
            1 => kernels().sum_and_dot(&self.probabilities, values).1,
            // The kernel for a stride sums pairs of floats. Given each value as both parts of its
            // pair, it returns twice the sum.
            2 => {
                0.5 * kernels().moments::<2>(&self.probabilities, values, values, (0.0, 0.0)).total
            }
            stride => self
                .probabilities
                .iter()
                .zip(values.iter().step_by(stride))
                .map(|(p, value)| p * value)
                .sum(),
        }
    }

    /// Drops the probabilities up to `least` from both ends.
    pub fn trim(&mut self, least: f64) {
        let end = self.probabilities.iter().rposition(|&probability| probability > least);
        self.probabilities.truncate(end.map_or(0, |last| last + 1));
        let start = self.probabilities.iter().position(|&probability| probability > least);
        self.first = self.gain(start.unwrap_or(0));
        self.probabilities.drain(..start.unwrap_or(0));
    }

    /// Widens a list of stride 1 with zeros until it holds the gains `first..end`.
    #[inline]
    pub fn cover(&mut self, first: usize, end: usize) {
        if self.probabilities.is_empty() {
            self.first = first;
        } else if first < self.first {
            self.probabilities.splice(..0, std::iter::repeat_n(0.0, self.first - first));
            self.first = first;
        }
        if end > self.end() {
            self.probabilities.resize(end - self.first, 0.0);
        }
    }

    /// Adds `weight` times `other` to a list of stride 1.
    #[inline]
    pub fn mix_in(&mut self, weight: f64, other: &Gains) {
        if !other.probabilities.is_empty() {
            self.cover(other.first, other.end());
            other.spread(weight, &mut self.probabilities[other.first - self.first..]);
        }
    }
}
