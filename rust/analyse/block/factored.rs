//! The runs that enter a block: how long they stay, and where they go on.

use std::ops::Range;

use omrs_model::{Moves, State};
use omrs_numerics::{Accuracy, Elimination, Real};
use omrs_runtime::{Result, Ticker};

use super::hits::group_hits;
use super::rows::BlockRows;
use crate::forward::{Forward, RowCost};
use crate::statistics::Runs;

/// A variance below this share of the squared mean loses too many digits as a difference of moments.
const CANCELLED: f64 = 1e-4;
/// Two mean times within this share of each other differ by rounding alone.
const SAME_MEAN: f64 = 1e-12;

/// A block with all its rows at hand, and eliminated.
pub struct FactoredBlock<R: Real> {
    pub states: Range<usize>,
    rows: Vec<Moves<R>>,
    factors: Elimination<R>,
    /// For each row, if times have been asked for.
    costs: Vec<RowCost>,
}

impl Forward<'_> {
    pub(crate) fn factored<R: Real>(
        &mut self,
        states: Range<usize>,
        with_costs: bool,
    ) -> Result<FactoredBlock<R>> {
        let (chain, ticker) = (&mut *self.chain, &self.ticker);
        let mut reader = BlockRows { chain, block: states.clone(), depth: self.depth, ticker };
        let first = reader.query(State(states.start));
        if reader.is_beyond_floats() && reader.chain.rare_row(first, &())?.is_none() {
            self.depth = Accuracy::DEEPEST_CUTOFF.into();
            reader.depth = self.depth;
        }
        reader.check_size()?;
        let (mut factors, mut moves) = (Elimination::new(states.len()), Moves::<R>::new());
        let (mut rows, mut mean_costs) = (vec![], vec![]);
        for state in states.clone().map(State) {
            ticker.report_progress(state.0 as f64 / self.states.first_final.0 as f64);
            mean_costs.push(reader.read(state, &mut moves)?);
            reader.eliminate(&mut factors, &moves, R::default(), |_| R::default())?;
            rows.push(moves.clone());
        }
        let (mut costs, cutoff) = (vec![], first.cutoff);
        for (index, row) in rows.iter().enumerate().filter(|_| with_costs) {
            let leave = R::sum(row.iter().map(|&(_, probability)| probability)).float();
            costs.push(self.row_cost(
                State(states.start + index),
                cutoff,
                mean_costs[index],
                leave,
            )?);
        }
        Ok(FactoredBlock { states, rows, factors, costs })
    }
}

impl<R: Real> FactoredBlock<R> {
    /// Takes the runs at the first `count` states on to the others. `runs` begins at the block, and
    /// is left with the iterations made at each of those states.
    fn carry_from(&self, count: usize, runs: &mut [R]) {
        let first = self.states.start;
        self.factors.forward(&mut runs[..count]);
        for (index, row) in self.rows[..count].iter().enumerate() {
            for &(to, probability) in row.iter().filter(|(to, _)| to.0 >= first + count) {
                runs[to.0 - first] = runs[to.0 - first] + runs[index] * probability;
            }
        }
    }

    /// The same for the whole block and `runs` by state. Returns the runs that stay for ever.
    pub fn carry(&self, runs: &mut [R]) -> R {
        let runs = &mut runs[self.states.start..];
        self.carry_from(self.states.len(), runs);
        R::sum(self.factors.closed.iter().map(|&index| runs[index]))
    }

    /// The probability that the runs which enter are ever in each group of `width` states, given the
    /// `iterations` that they make at each state.
    pub fn hits(
        self,
        entering: &[R],
        iterations: &[R],
        width: usize,
        ticker: &Ticker,
    ) -> Result<Vec<R>> {
        if width > 1 {
            return group_hits(&self.states, self.rows, entering, width, ticker);
        }
        // Each run that gets to a state makes as many iterations there as one that starts there.
        let of_one_run = self.factors.iterations_at_own_start(ticker)?;
        let mut hits =
            Vec::from_iter(iterations.iter().zip(of_one_run).map(|(&all, one)| all / one));
        // A run that stays for ever gets to every state that it can.
        let mut is_seen = vec![false; hits.len()];
        for &closed in &self.factors.closed {
            let mut pending = vec![closed];
            while let Some(state) = pending.pop() {
                if !std::mem::replace(&mut is_seen[state], true) {
                    hits[state] = iterations[closed];
                    let moves = self.rows[state].iter().filter(|(_, p)| p.is_positive());
                    pending.extend(
                        moves.map(|(to, _)| to.0 - self.states.start).filter(|&to| to < hits.len()),
                    );
                }
            }
        }
        Ok(hits)
    }

    /// The runs that leave the first states of the block, given those that have arrived at each,
    /// with the time that they have taken by then. They are listed from the next state on.
    pub fn pass(&self, arrived: &[Runs<R>]) -> Vec<Runs<R>> {
        let count = arrived.len();
        // Times count from the earliest mean, so that their moments keep the digits of the variance.
        let present = arrived.iter().filter(|runs| runs.mass.is_positive());
        let origin = present.map(|runs| runs.mean).reduce(Real::min).unwrap_or_default();
        let [masses, times, squares] = self.sums_of_powers(arrived, origin);
        let per_run = |sum: R, mass: R| if mass.is_positive() { sum / mass } else { R::default() };
        let means: Vec<R> =
            times.iter().zip(&masses).map(|(&sum, &mass)| per_run(sum, mass)).collect();
        let mut around_means = None;
        let leaving = |at: usize| {
            let (mass, mean) = (masses[at], means[at]);
            let mut variance = per_run(squares[at], mass) - mean * mean;
            if variance < mean * mean * CANCELLED.into() {
                let squares = || self.squares_around(&means, &masses, arrived, origin);
                variance = around_means.get_or_insert_with(squares)[at] / mass;
            }
            Runs { mass, mean: origin + mean, variance }
        };
        (count..masses.len()).map(leaving).collect()
    }

    /// For each state, the sums over its visits of the powers 0, 1 and 2 of the time since `origin`.
    fn sums_of_powers(&self, arrived: &[Runs<R>], origin: R) -> [Vec<R>; 3] {
        let count = arrived.len();
        let end = self.rows[..count].iter().flatten().map(|(to, _)| to.0 + 1).max().unwrap_or(0);
        let length = end.saturating_sub(self.states.start).max(count);
        let [mut masses, mut times, mut squares] = [(); 3].map(|()| vec![R::default(); length]);
        for (at, runs) in arrived.iter().enumerate().filter(|(_, runs)| runs.mass.is_positive()) {
            let mean = runs.mean - origin;
            masses[at] = runs.mass;
            times[at] = runs.mass * mean;
            squares[at] = runs.mass * (runs.variance + mean * mean);
        }
        self.carry_from(count, &mut masses);
        self.add_costs(count, &mut times, |from, cost, _| masses[from] * cost);
        self.carry_from(count, &mut times);
        self.add_costs(count, &mut squares, |from, cost, square| {
            times[from] * (cost + cost) + masses[from] * square
        });
        self.carry_from(count, &mut squares);
        [masses, times, squares]
    }

    /// Adds what the iterations at the first states bring to where they lead. `term` gives that
    /// from the state and the mean and the mean square of the cost, and is linear in those two.
    fn add_costs(&self, count: usize, sums: &mut [R], term: impl Fn(usize, R, R) -> R) {
        for (from, (row, cost)) in self.rows[..count].iter().zip(&self.costs).enumerate() {
            if !term(from, 1.0.into(), 1.0.into()).is_positive() {
                continue;
            }
            let (stay_cost, stay_square) = cost.of_staying::<R>();
            sums[from] = sums[from] + term(from, stay_cost, stay_square);
            let of_move = |index| {
                let Runs { mean, variance, .. } = cost.of_move(index, R::default());
                term(from, mean, mean * mean + variance)
            };
            let of_each = cost.is_certain().then(|| of_move(0));
            for (index, &(to, probability)) in row.iter().enumerate() {
                let to = to.0 - self.states.start;
                sums[to] = sums[to] + probability * of_each.unwrap_or_else(|| of_move(index));
            }
        }
    }

    /// For each state, the sum over its visits of the squared distance of their time from its mean.
    /// `means` count from `origin`.
    ///
    /// A move brings the sum of the state that it comes from, and the square of how far it falls
    /// short of the mean where it lands. No term is negative, so a tiny variance keeps its digits.
    fn squares_around(&self, means: &[R], visits: &[R], arrived: &[Runs<R>], origin: R) -> Vec<R> {
        let squared_gap = |time: R, mean: R| {
            let square = (time - mean) * (time - mean);
            let rounding = mean * SAME_MEAN.into();
            if square > rounding * rounding { square } else { R::default() }
        };
        let mut squares = vec![R::default(); means.len()];
        for (from, (runs, row)) in arrived.iter().zip(&self.rows).enumerate() {
            let entering = runs.variance + squared_gap(runs.mean - origin, means[from]);
            let (_, staying) = self.costs[from].of_staying::<R>();
            squares[from] = squares[from] + runs.mass * entering + visits[from] * staying;
            for (index, &(to, probability)) in row.iter().enumerate() {
                let (to, cost) =
                    (to.0 - self.states.start, self.costs[from].of_move(index, probability));
                let square = squared_gap(means[from] + cost.mean, means[to]) + cost.variance;
                squares[to] = squares[to] + visits[from] * probability * square;
            }
        }
        self.carry_from(arrived.len(), &mut squares);
        squares
    }
}
