//! The runs at one state whose iterations take several steps, each of one unit of cost.

use omrs_numerics::{LANES, kernels};

use super::timing::Timing;

pub struct Delays {
    /// Where an iteration can lead, ascending and counted from the floor.
    places: Vec<usize>,
    /// For each cost from the least on, the probability of each place, filled up to whole lanes.
    least: usize,
    rows: Vec<f64>,
    /// The probability that an iteration takes more than `1, 2, ...` steps.
    lasts: Vec<f64>,
    /// From `newest` on, the runs that began an iteration `1, 2, ...` steps ago. It holds
    /// them twice, so that they are always in one piece.
    begun: Vec<f64>,
    newest: usize,
}

impl Delays {
    pub fn new(timing: &Timing, floor: usize) -> Self {
        let places = Vec::from_iter(timing.ways().map(|way| way.to - floor));
        let (least, longest) = (timing.shortest, timing.longest());
        let width = places.len().next_multiple_of(LANES);
        let mut rows = vec![0.0; (longest + 1 - least) * width];
        for (column, way) in timing.ways().enumerate() {
            for (cost, &probability) in (least..=way.oldest).rev().zip(way.by_age) {
                rows[(cost - least) * width + column] = probability;
            }
        }
        let lasts = timing.lasts.iter().rev().skip(1).copied().chain([0.0]).collect();
        Self { places, least, rows, lasts, begun: vec![0.0; 2 * longest], newest: 0 }
    }

    /// The terms of one step.
    pub fn work(&self) -> usize {
        self.rows.len() + self.lasts.len()
    }

    /// Begins a step, in which these runs start their iteration.
    pub fn begin(&mut self, runs: f64) {
        let longest = self.lasts.len();
        self.newest = self.newest.checked_sub(1).unwrap_or(longest - 1);
        (self.begun[self.newest], self.begun[self.newest + longest]) = (runs, runs);
    }

    /// Ends it. The runs whose iteration is over go to `ready`, which begins at the floor. Returns
    /// how far up that was written, and the runs that are still in the middle of an iteration.
    pub fn finish(&self, ready: &mut [f64], sums: &mut Vec<f64>) -> (usize, f64) {
        let begun = &self.begun[self.newest..][..self.lasts.len()];
        sums.clear();
        sums.resize(self.places.len().next_multiple_of(LANES), 0.0);
        kernels().add_rows(sums, &begun[self.least - 1..], &self.rows);
        self.places.iter().zip(sums).for_each(|(&place, runs)| ready[place] += *runs);
        (self.places.last().map_or(0, |last| last + 1), kernels().sum_and_dot(begun, &self.lasts).1)
    }
}
