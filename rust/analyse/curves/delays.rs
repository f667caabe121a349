//! The runs at one state whose iterations take several steps, each of one unit of cost.

use omrs_model::{Gains, Outcome};
use omrs_numerics::{LANES, kernels};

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
    /// `own` is the place of the state itself.
    pub fn new(outcomes: &[Outcome], own: usize) -> Self {
        fn all(outcome: &Outcome, own: usize) -> impl Iterator<Item = (usize, f64)> {
            outcome.lists.iter().flat_map(Gains::iter).chain([(own, outcome.stay)])
        }
        let moves = |outcome| all(outcome, own).filter(|each| each.1 > 0.0);
        let mut places: Vec<usize> =
            outcomes.iter().flat_map(moves).map(|(place, _)| place).collect();
        places.sort_unstable();
        places.dedup();
        let costs = || outcomes.iter().map(|outcome| outcome.cost);
        let (least, longest) = (costs().min().unwrap_or(1), costs().max().unwrap_or(1));
        let width = places.len().next_multiple_of(LANES);
        let (mut rows, mut lasts) = (vec![0.0; (longest + 1 - least) * width], vec![0.0; longest]);
        for outcome in outcomes {
            for (place, probability) in moves(outcome) {
                rows[(outcome.cost - least) * width + places.partition_point(|&at| at < place)] +=
                    probability;
                if outcome.cost > 1 {
                    lasts[outcome.cost - 2] += probability;
                }
            }
        }
        (1..longest).rev().for_each(|age| lasts[age - 1] += lasts[age]);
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
