//! The elimination of several chains with one [`Pattern`], each in a lane of the vector registers.

use super::pattern::Pattern;
use crate::kernels::{LANES, Lanes, kernels, lanes};

/// What one chain of the pattern does in an iteration.
#[derive(Clone, Copy)]
pub struct Probabilities<'a> {
    /// For each edge.
    pub moving: &'a [f64],
    /// For each state, that of leaving them all.
    pub leaving: &'a [f64],
}

/// The factors of `I - P`, as in an [`super::Elimination`].
#[derive(Default)]
pub struct SideBySide {
    /// For each entry of the pattern.
    numbers: Vec<Lanes>,
    /// For each row: the mean iterations until it moves, and the share of its moves that leave.
    waits: Vec<Lanes>,
    exits: Vec<Lanes>,
    /// By state: the row in hand.
    work: Vec<Lanes>,
}

impl SideBySide {
    pub fn eliminate(&mut self, pattern: &Pattern, chains: [Probabilities; LANES]) {
        let Pattern { rows, entries, edges } = pattern;
        let Self { numbers, waits, exits, work } = self;
        numbers.resize(entries.len(), [0.0; LANES]);
        for each in [&mut *waits, exits, work] {
            each.resize(rows.len(), [0.0; LANES]);
        }
        let add = |a: Lanes, b: Lanes| lanes(|i| a[i] + b[i]);
        let times = |a: Lanes, b: Lanes| lanes(|i| a[i] * b[i]);
        kernels().run(
            #[inline(always)]
            || {
                let (numbers, work) = (&mut numbers[..], &mut work[..]);
                for (own, row) in rows.iter().enumerate() {
                    for edge in row.edges.clone() {
                        let sum = &mut work[edges[edge].to as usize];
                        *sum = add(*sum, lanes(|i| chains[i].moving[edge]));
                    }
                    let mut exit = lanes(|i| chains[i].leaving[row.state]);
                    for entry in row.earlier.clone() {
                        let (index, passed) =
                            (entries[entry] as usize, &rows[entries[entry] as usize]);
                        let arrivals = std::mem::take(&mut work[passed.state]);
                        (numbers[entry], exit) =
                            (arrivals, add(exit, times(arrivals, exits[index])));
                        let later = &entries[passed.later.clone()];
                        for (&to, &share) in later.iter().zip(&numbers[passed.later.clone()]) {
                            let sum = &mut work[to as usize];
                            *sum = add(*sum, times(arrivals, share));
                        }
                    }
                    work[row.state] = [0.0; LANES];
                    let later = &entries[row.later.clone()];
                    let pivot = later.iter().fold(exit, |sum, &to| add(sum, work[to as usize]));
                    let wait = lanes(|i| 1.0 / pivot[i]);
                    for (&to, share) in later.iter().zip(&mut numbers[row.later.clone()]) {
                        *share = times(std::mem::take(&mut work[to as usize]), wait);
                    }
                    (waits[own], exits[own]) = (wait, times(exit, wait));
                }
            },
        );
    }

    /// Whether runs leave the chain of a lane from every state. Only then can it be solved.
    pub fn is_left(&self, lane: usize) -> bool {
        self.waits.iter().all(|wait| wait[lane].is_finite())
    }

    /// Turns the cost of an iteration at each state into the total cost until a run leaves them.
    /// `by_row` is memory.
    pub fn backward(
        &self,
        pattern: &Pattern,
        lane: usize,
        costs: &mut [f64],
        by_row: &mut Vec<f64>,
    ) {
        let dot = |range: &std::ops::Range<usize>, values: &[f64]| -> f64 {
            let terms = pattern.entries[range.clone()].iter().zip(&self.numbers[range.clone()]);
            terms.map(|(&at, number)| number[lane] * values[at as usize]).sum()
        };
        by_row.clear();
        for (row, wait) in pattern.rows.iter().zip(&self.waits) {
            by_row.push((costs[row.state] + dot(&row.earlier, by_row)) * wait[lane]);
        }
        for (row, until_later) in pattern.rows.iter().zip(by_row).rev() {
            costs[row.state] = *until_later + dot(&row.later, costs);
        }
    }

    /// Turns the runs that enter at each state into the iterations that they make there.
    pub fn forward(&self, pattern: &Pattern, lane: usize, runs: &mut [f64], by_row: &mut Vec<f64>) {
        let send = |range: &std::ops::Range<usize>, mass: f64, runs: &mut [f64]| {
            let terms = pattern.entries[range.clone()].iter().zip(&self.numbers[range.clone()]);
            terms.for_each(|(&at, number)| runs[at as usize] += mass * number[lane]);
        };
        by_row.clear();
        for row in &pattern.rows {
            by_row.push(runs[row.state]);
            send(&row.later, runs[row.state], runs);
        }
        for (own, row) in pattern.rows.iter().enumerate().rev() {
            runs[row.state] = by_row[own] * self.waits[own][lane];
            send(&row.earlier, runs[row.state], by_row);
        }
    }
}

#[cfg(test)]
mod tests {
    use omrs_runtime::{Ticker, Unwatched};
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::{Edge, Elimination};

    #[test]
    fn each_lane_solves_as_the_elimination_of_one_chain_does() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(5);
        let ticker = &Ticker::new(&Unwatched(1));
        for (size, degree) in [(1, 1), (2, 3), (9, 1), (60, 2), (200, 3), (30, 25)] {
            let edge = |at: u32| Edge { from: at / degree, to: rng.random_range(0..size) };
            let edges = Vec::from_iter((0..size * degree).map(edge));
            let mut rare = |count| Vec::from_iter((0..count).map(|_| rng.random::<f64>().powi(20)));
            let chains = [(); LANES].map(|()| (rare(size * degree), rare(size), rare(size)));
            let pattern = Pattern::new(size as usize, edges.clone(), usize::MAX).unwrap();
            let mut factors = SideBySide::default();
            let each =
                chains.each_ref().map(|(moving, leaving, _)| Probabilities { moving, leaving });
            factors.eliminate(&pattern, each);
            for (lane, (moving, leaving, given)) in chains.iter().enumerate() {
                let mut one = Elimination::<f64>::new(size as usize);
                let moves = Vec::from_iter(edges.iter().map(|e| e.to as usize).zip(moving.clone()));
                for (own, &exit) in moves.chunks(degree as usize).zip(leaving) {
                    one.push(own.iter().copied(), exit, ticker).unwrap();
                }
                let [mut costs, mut runs, mut exact_costs, mut exact_runs] =
                    [(); 4].map(|()| given.clone());
                factors.backward(&pattern, lane, &mut costs, &mut vec![]);
                factors.forward(&pattern, lane, &mut runs, &mut vec![]);
                one.backward::<f64>(&mut exact_costs);
                one.forward(&mut exact_runs);
                let exact = exact_costs.iter().chain(&exact_runs);
                assert!(factors.is_left(lane));
                assert!(
                    costs.iter().chain(&runs).zip(exact).all(|(a, b)| (a / b - 1.0).abs() < 1e-13)
                );
            }
        }
    }
}
