//! From a fitness and a way to flip bits to the probabilities of each gain.

pub mod bitwise;
pub mod few_flips;
pub mod flips;
pub mod groups;
pub mod landings;
pub mod mixture;
pub mod offspring;
mod parities;
pub mod probability;
pub mod products;
mod weights;

pub use parities::Parities;
pub use weights::Weights;

/// A string of `n` bits.
#[derive(Clone, Copy, Debug)]
pub struct Parent {
    pub n: usize,
    pub ones: usize,
}

impl Parent {
    pub fn zeros(self) -> usize {
        self.n - self.ones
    }

    pub fn is_upper(self) -> bool {
        2 * self.ones >= self.n
    }

    /// `2 sqrt(x (1 - x))` for `x = ones / n`.
    ///
    /// From the upper half, `k` flips lose no fitness with probability at most `decay^k`
    /// (Hoeffding). From the lower half they match the complement with probability at most
    /// `decay^(n - k)`.
    pub fn decay(self) -> f64 {
        2.0 * (self.ones as f64 * self.zeros() as f64).sqrt() / self.n as f64
    }
}
