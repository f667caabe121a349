//! The best static distribution.
//!
//! The derivative of the expected time by the probability of a strength is the sum over the states
//! of the iterations spent there, times what a mutant of that strength is worth there.

use std::collections::BTreeSet;

use super::rows::Rows;
use super::{Mixtures, Smooth, descend};
use crate::algorithms::transitions::{CUTOFF, Gains};
use crate::analyse::{DEEPEST_CUTOFF, Remaining};
use crate::model::{Distribution, Iteration, Problem, State};
use crate::numerics::{Choice, Cost};
use crate::optimise::search::{Method, Shortcut};
use crate::runtime::error::{Result, require};
use crate::runtime::watch::Ticker;

/// The time of a state that cannot be left, which keeps the derivatives finite...
const STUCK_TIME: f64 = 1e250;
/// ...and the longest expected time that is sure to owe nothing to that.
const LONGEST_MIXED: f64 = 1e200;
/// Up to this n, the landings of all strengths at all states are kept: about 100 MB.
const KEPT_N: usize = 300;
/// At first, each state has a strength that leaves it with at least this share of the best chance.
const FAIR_CHANCE: f64 = 1e-3;
/// A state's part of the derivatives is left out if it is below this share of the expected time.
const NO_PART: f64 = 1e-20;

pub(super) struct Whole<'a> {
    problem: &'a dyn Problem,
    allowed: Vec<usize>,
    rows: Vec<Rows<'a>>,
    method: Method,
    ticker: &'a Ticker<'a>,
}

/// The times of a distribution, and for each state the landings of a mutant and the moves.
type Swept = (Remaining, Vec<(Gains, Gains)>);

impl<'a> Whole<'a> {
    pub(super) fn new(
        problem: &'a dyn Problem,
        space: &Mixtures,
        method: Method,
        ticker: &'a Ticker<'a>,
    ) -> Self {
        let (states, allowed) = (problem.states(), space.within(1..=usize::MAX));
        let cutoff = if states.values.is_some() { DEEPEST_CUTOFF } else { CUTOFF };
        let rows = State(0).up_to(states.target()).map(|state| Rows::new(problem, state, cutoff));
        Self { problem, allowed, rows: rows.collect(), method, ticker }
    }

    fn sweep(&mut self, mix: &Distribution) -> Result<Swept> {
        let (mut times, mut lists) = (Remaining::new(self.problem.states()), vec![]);
        for (state, rows) in self.rows.iter_mut().enumerate().rev() {
            let landings = rows.mixed(mix, self.ticker)?;
            let moves = rows.selected(&landings);
            let time = times.after(State(state), Iteration::new(&moves, 1.0));
            times.push(
                State(state),
                if time.high < STUCK_TIME { time } else { Cost::of(STUCK_TIME) },
            );
            lists.push((landings, moves));
        }
        lists.reverse();
        Ok((times, lists))
    }

    /// Few strengths with which every state can be left, if it can with any.
    fn cover(&mut self) -> Result<Vec<usize>> {
        let mut cover: Vec<usize> = vec![];
        for (state, rows) in self.rows.iter_mut().enumerate().rev() {
            let chance = |rows: &Rows, k: &usize| rows.of(*k).total();
            rows.load(cover.iter().copied(), self.ticker)?;
            let own = cover.iter().map(|k| chance(rows, k)).fold(0.0, f64::max);
            if own < FAIR_CHANCE {
                let range = self.problem.reaching(State(state), 1, (FAIR_CHANCE / own).ln());
                let others: Vec<usize> =
                    self.allowed.iter().copied().filter(|k| range.contains(k)).collect();
                rows.load(others.iter().copied(), self.ticker)?;
                let best = others
                    .into_iter()
                    .rev()
                    .max_by(|a, b| chance(rows, a).total_cmp(&chance(rows, b)));
                cover.extend(best.filter(|best| FAIR_CHANCE * chance(rows, best) > own));
                rows.keep(&cover);
            }
        }
        Ok(cover)
    }
}

impl Smooth for Whole<'_> {
    fn cost(&mut self, mix: &Distribution) -> Result<Cost> {
        let time = self.sweep(mix)?.0.expected();
        Ok(if time < LONGEST_MIXED { Cost::of(time) } else { Cost::INFINITE })
    }

    fn slopes(&mut self, mix: &Distribution, among: &[usize]) -> Result<Vec<f64>> {
        let ((times, lists), states) = (self.sweep(mix)?, self.problem.states());
        let (mut runs, mut slopes) = (vec![0.0; states.count()], vec![0.0; among.len()]);
        states.start().into_iter().for_each(|(state, probability)| runs[state.0] = probability);
        let (most, expected) =
            (states.settings.offspring as f64 * times.longest(), times.expected());
        for (state, ((landings, moves), rows)) in lists.iter().zip(&mut self.rows).enumerate() {
            let (iterations, (high, low)) = (runs[state] / moves.total(), times.at(State(state)));
            if !(iterations > 0.0 && iterations.is_finite()) {
                continue;
            }
            moves.spread(iterations, &mut runs[state + moves.first..]);
            // The strengths whose part of a derivative is not proved to be negligible.
            let rarity = (iterations * most / (NO_PART * expected)).ln().max(0.0);
            let range = match self.method.uses(Shortcut::Bounds) {
                true if rarity == 0.0 => continue,
                true => self.problem.reaching(State(state), 1, rarity),
                false => 1..=usize::MAX,
            };
            let places = among.partition_point(|k| k < range.start())
                ..among.partition_point(|k| k <= range.end());
            let saving = |gain| {
                (high - times.at(State(state + gain)).0) + (low - times.at(State(state + gain)).1)
            };
            let worths = rows.worths(landings, &among[places.clone()], saving, self.ticker)?;
            slopes[places]
                .iter_mut()
                .zip(worths)
                .for_each(|(slope, worth)| *slope -= iterations * worth);
            if states.settings.n > KEPT_N {
                rows.keep(&mix.strengths());
            }
        }
        Ok(slopes)
    }

    fn candidates(&mut self, _: &Distribution, _: f64) -> Result<Vec<usize>> {
        Ok(self.allowed.clone())
    }

    /// A strength that some state depends on has a cost like the inverse of its probability.
    fn scale(&self, probability: f64) -> f64 {
        if probability > 0.0 {
            probability
        } else {
            1e-3 / self.problem.states().settings.offspring as f64
        }
    }
}

/// The best of the local optima from a few starts, and its expected time. `alone` is the best
/// single strength.
pub fn best_static(
    problem: &dyn Problem,
    space: &Mixtures,
    (alone, method): (usize, Method),
    ticker: &Ticker,
) -> Result<Choice<Distribution>> {
    let (states, allowed) = (problem.states(), space.within(1..=usize::MAX));
    let whole = &mut Whole::new(problem, space, method, ticker);
    let (cover, count) = (whole.cover()?, if method.uses(Shortcut::CoarseScan) { 3 } else { 9 });
    let evenly = |extra: usize| {
        let strengths = BTreeSet::from_iter(cover.iter().copied().chain([extra]));
        Distribution(strengths.iter().map(|&k| (k, 1.0 / strengths.len() as f64)).collect())
    };
    let mut starts = Vec::from_iter(space.spread(count).into_iter().map(evenly));
    let mut best = Choice::untried(starts[0].clone());
    starts.push(Distribution::only(alone));
    starts.dedup();
    for (index, start) in starts.iter().enumerate() {
        ticker.reach(index as f64 / starts.len() as f64);
        let found = descend(whole, start.clone())?.0;
        best = if found.cost.beats(best.cost) { found } else { best };
    }
    let is_stuck = |state| !allowed.iter().any(|&k| problem.lands(state, k, &mut |_, _| true));
    require(best.cost.is_finite() || State(0).up_to(states.target()).rev().any(is_stuck), || {
        format!(
            "every static distribution takes over {LONGEST_MIXED:.0e} iterations, which is too long to search"
        )
    })?;
    Ok(best)
}
