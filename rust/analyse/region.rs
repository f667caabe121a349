//! The runs that enter a block: how long they stay, where they go on, and which levels they see.

use std::ops::Range;

use super::block::{check_size, eliminate, read};
use super::elimination::Elimination;
use super::forward::Forward;
use super::remaining::DEEPEST_CUTOFF;
use super::spread::Spread;
use crate::algorithms::settings::MAX_NUMBERS;
use crate::model::{CostMoments, Moves, Query, State};
use crate::numerics::Real;
use crate::runtime::error::Result;
use crate::runtime::watch::Ticker;

/// A variance below this share of the squared mean loses too many digits as a difference of moments.
const CANCELLED: f64 = 1e-4;
/// Two mean times within this share of each other differ by rounding alone.
const SAME_MEAN: f64 = 1e-12;

/// A block with all its moves at hand.
pub struct Region<R: Real> {
    pub states: Range<usize>,
    rows: Vec<Moves<R>>,
    /// For each row, the probability of no move.
    stays: Vec<f64>,
    elimination: Elimination<R>,
    /// For each row, where the cost varies and has been asked for.
    costs: Vec<CostMoments>,
}

impl Forward<'_> {
    pub(super) fn region<R: Real>(
        &mut self,
        states: Range<usize>,
        with_costs: bool,
    ) -> Result<Region<R>> {
        let Self { chain, ticker, .. } = self;
        let (mut rows, mut costs, mut moves) = (vec![], vec![], Moves::<R>::new());
        let first = (State(states.start), self.depth);
        if self.depth < DEEPEST_CUTOFF.into() && read(*chain, first, &mut moves, ticker)?.is_none()
        {
            self.depth = DEEPEST_CUTOFF.into();
        }
        check_size(*chain, &states, (self.depth, MAX_NUMBERS / 5), ticker)?;
        let mut elimination = Elimination::new(states.len());
        for state in states.clone().map(State) {
            ticker.reach(state.0 as f64 / self.states.target().0 as f64);
            read(*chain, (state, self.depth), &mut moves, ticker)?;
            eliminate(&mut elimination, &states, (&moves, R::default()), |_| R::default(), ticker)?;
            rows.push(moves.clone());
            if with_costs {
                costs.extend(chain.cost_moments(Query {
                    state,
                    cutoff: self.depth.float(),
                    ticker,
                })?);
            }
        }
        let mut stays = Vec::with_capacity(rows.len());
        for (state, row) in states.clone().zip(&rows) {
            let leave = R::sum(row.iter().map(|&(_, probability)| probability));
            stays.push(self.stay(State(state), leave.float())?);
        }
        Ok(Region { states, rows, stays, elimination, costs })
    }
}

impl<R: Real> Region<R> {
    /// Takes the runs at the first `count` states on to the others. `runs` begins at the block, and
    /// is left with the iterations made at each of those states.
    fn carry_from(&self, count: usize, runs: &mut [R]) {
        self.elimination.forward(&mut runs[..count]);
        for (index, row) in self.rows[..count].iter().enumerate() {
            for &(to, probability) in row.iter().filter(|(to, _)| to.0 >= self.states.start + count)
            {
                let to = to.0 - self.states.start;
                runs[to] = runs[to] + runs[index] * probability;
            }
        }
    }

    /// The same for the whole block and `runs` by state. Returns the runs that stay for ever.
    pub fn carry(&self, runs: &mut [R]) -> R {
        let runs = &mut runs[self.states.start..];
        self.carry_from(self.states.len(), runs);
        R::sum(self.elimination.closed.iter().map(|&index| runs[index]))
    }

    /// The runs that leave the first states of the block, given those that have arrived at each,
    /// with the time that they have taken by then. They are listed from the next state on.
    pub fn pass(&self, arrived: &[Spread<R>]) -> Vec<Spread<R>> {
        let (count, first) = (arrived.len(), self.states.start);
        let end = self.rows[..count].iter().flatten().map(|(to, _)| to.0 + 1).max().unwrap_or(0);
        // The sums of the powers 0, 1 and 2 of the time. They count from the earliest mean, so that
        // their difference keeps the digits of the variance.
        let means = arrived.iter().filter(|runs| runs.mass.is_positive()).map(|runs| runs.mean);
        let origin = means.reduce(|a, b| if b < a { b } else { a }).unwrap_or_default();
        let mut sums = [(); 3].map(|()| vec![R::default(); end.saturating_sub(first).max(count)]);
        for (index, runs) in arrived.iter().enumerate().filter(|(_, runs)| runs.mass.is_positive())
        {
            let mean = runs.mean - origin;
            let powers = [1.0.into(), mean, runs.variance + mean * mean];
            sums.iter_mut().zip(powers).for_each(|(sum, power)| sum[index] = runs.mass * power);
        }
        let [masses, times, squares] = &mut sums;
        self.carry_from(count, masses);
        self.add_costs(count, times, |from, (cost, _)| masses[from] * cost.into());
        self.carry_from(count, times);
        self.add_costs(count, squares, |from, (cost, square)| {
            times[from] * (2.0 * cost).into() + masses[from] * square.into()
        });
        self.carry_from(count, squares);
        let per_run = |sum: R, mass: R| if mass.is_positive() { sum / mass } else { R::default() };
        let means: Vec<R> =
            times.iter().zip(&*masses).map(|(&sum, &mass)| per_run(sum, mass)).collect();
        let mut around_means = None;
        let spread = |at: usize| {
            let (mass, mean) = (masses[at], means[at]);
            let mut variance = per_run(squares[at], mass) - mean * mean;
            if variance < mean * mean * CANCELLED.into() {
                let squares = || self.squares_around(&means, masses, arrived, origin);
                variance = around_means.get_or_insert_with(squares)[at] / mass;
            }
            Spread { mass, mean: origin + mean, variance }
        };
        (count..masses.len()).map(spread).collect()
    }

    /// For each state, the sum over its visits of the squared distance of their time from its mean.
    /// `means` count from `origin`.
    ///
    /// A move brings the sum of the state that it comes from, and the square of how far it falls
    /// short of the mean where it lands. No term is negative, so a tiny variance keeps its digits.
    fn squares_around(
        &self,
        means: &[R],
        visits: &[R],
        arrived: &[Spread<R>],
        origin: R,
    ) -> Vec<R> {
        let squared_gap = |time: R, mean: R| {
            let square = (time - mean) * (time - mean);
            let rounding = mean * SAME_MEAN.into();
            if square > rounding * rounding { square } else { R::default() }
        };
        let mut squares = vec![R::default(); means.len()];
        for (from, (runs, row)) in arrived.iter().zip(&self.rows).enumerate() {
            let costs = self.costs.get(from);
            let entering = runs.variance + squared_gap(runs.mean - origin, means[from]);
            let staying = costs.map_or(self.stays[from], |costs| costs.stay.1);
            squares[from] = squares[from] + runs.mass * entering + visits[from] * staying.into();
            for (index, &(to, probability)) in row.iter().enumerate() {
                let (cost, deviation) = costs.map_or((1.0, 0.0), |costs| costs.by_move[index]);
                let to = to.0 - self.states.start;
                let square =
                    squared_gap(means[from] + cost.into(), means[to]) + deviation.powi(2).into();
                squares[to] = squares[to] + visits[from] * probability * square;
            }
        }
        self.carry_from(arrived.len(), &mut squares);
        squares
    }

    /// Adds what the iterations at the first states bring to where they lead. `term` gives that
    /// from the state and the mean and the mean square of the cost, and is linear in those.
    fn add_costs(&self, count: usize, sums: &mut [R], term: impl Fn(usize, (f64, f64)) -> R) {
        for (from, row) in self.rows[..count].iter().enumerate() {
            let (costs, unit) = (self.costs.get(from), term(from, (1.0, 1.0)));
            if !unit.is_positive() {
                continue;
            }
            let stay = self.stays[from];
            sums[from] = sums[from] + term(from, costs.map_or((stay, stay), |costs| costs.stay));
            for (index, &(to, probability)) in row.iter().enumerate() {
                let each = costs.map_or(unit, |costs| {
                    let (mean, deviation) = costs.by_move[index];
                    term(from, (mean, mean * mean + deviation * deviation))
                });
                let to = to.0 - self.states.start;
                sums[to] = sums[to] + probability * each;
            }
        }
    }

    /// The probability that the runs which enter are ever in each group of `width` states.
    pub fn hits(self, entering: &[R], width: usize, ticker: &Ticker) -> Result<Vec<R>> {
        let Self { states, rows, .. } = self;
        let watched = |row: Moves<R>| {
            let exit = R::sum(row.iter().filter(|(to, _)| to.0 >= states.end).map(|&(_, p)| p));
            let inside = row.into_iter().filter(|(to, _)| to.0 < states.end);
            (inside.map(|(to, p)| (to.0 - states.start, p)).collect(), exit)
        };
        let entering = entering.iter().copied().enumerate().collect();
        Watched { rows: rows.into_iter().map(watched).collect(), entering }.hits(width, ticker)
    }
}

/// A chain that is watched only while it is at some of its states.
struct Watched<R> {
    /// The moves of each, and its probability of leaving them all.
    rows: Vec<(Vec<(usize, R)>, R)>,
    /// Where a run is first seen.
    entering: Vec<(usize, R)>,
}

impl<R: Real> Watched<R> {
    /// The same without its first states, or without its last and in reverse.
    fn without(&self, count: usize, is_reversed: bool, ticker: &Ticker) -> Result<Self> {
        let size = self.rows.len();
        let place = |state: usize| if is_reversed { size - 1 - state } else { state };
        let placed = |&(to, probability): &(usize, R)| (place(to), probability);
        let mut elimination = Elimination::new(size);
        for (moves, exit) in (0..count).map(|state| &self.rows[place(state)]) {
            elimination.push(moves.iter().map(placed), *exit, ticker)?;
        }
        let mut beyond = |moves: &[(usize, R)], exit: R| {
            let (mut moves, further) = elimination.beyond(moves.iter().map(placed), ticker)?;
            moves.iter_mut().for_each(|(to, _)| *to -= count);
            Ok((moves, exit + further))
        };
        let rest = (count..size).map(|state| &self.rows[place(state)]);
        let rows = rest.map(|(moves, exit)| beyond(moves, *exit)).collect::<Result<_>>()?;
        Ok(Self { rows, entering: beyond(&self.entering, R::default())?.0 })
    }

    /// Once a single group is watched, a run is seen at all exactly if it visits that group.
    fn hits(&self, width: usize, ticker: &Ticker) -> Result<Vec<R>> {
        let (size, half) = (self.rows.len(), self.rows.len() / width / 2 * width);
        if half == 0 {
            return Ok(vec![R::sum(self.entering.iter().map(|&(_, p)| p)); size]);
        }
        let mut hits = self.without(size - half, true, ticker)?.hits(width, ticker)?;
        hits.reverse();
        hits.extend(self.without(half, false, ticker)?.hits(width, ticker)?);
        Ok(hits)
    }
}
