//! Sums over gains that are two apart. Kept by parity, their terms lie side by side.

use omrs_model::Gains;

#[derive(Clone, Default)]
pub struct Parities([Gains; 2]);

impl Parities {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|sums| sums.probabilities.clear());
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|sums| sums.probabilities.is_empty())
    }

    /// The sums of `gain, gain + 2, ...`, of which there are at least `count`.
    #[inline]
    pub fn from(&mut self, gain: usize, count: usize) -> &mut [f64] {
        let sums = &mut self.0[gain % 2].probabilities;
        sums.resize(sums.len().max(gain / 2 + count), 0.0);
        &mut sums[gain / 2..]
    }

    /// Adds the sums to a list of stride 1.
    pub fn add_to(&mut self, gains: &mut Gains) {
        for (parity, sums) in self.0.iter_mut().enumerate() {
            (sums.first, sums.stride) = (parity, 2);
            sums.trim(0.0);
            gains.mix_in(1.0, sums);
        }
    }
}
