//! The expected time of a static distribution, and its derivatives.
//!
//! The derivative by the probability of a strength is the sum over the states of the iterations spent
//! there, times what a mutant of that strength is worth there.

use omrs_analyse::{Remaining, Times, Wanted};
use omrs_model::{Gains, Policy, PolicyChain, Process, Query, RangeTest, Row, State, States};
use omrs_numerics::{Accuracy, Cost};
use omrs_runtime::{Method, Result, Ticker};

use super::Mixtures;
use super::Smooth;
use super::rows::Rows;
use crate::parameters::Distribution;
use crate::problem::{ITERATION, Problem};
use crate::shortcuts::REACH_BOUNDS;

/// No time counts for more than this in a derivative, which keeps that finite...
const STUCK_TIME: f64 = 1e250;
/// ...and this is the longest expected time that is sure to owe nothing to it.
pub const LONGEST_MIXED: f64 = 1e200;
/// Up to this n, the landings of all strengths at all states are kept: about 100 MB.
const KEPT_N: usize = 300;
/// At first, each state has a strength that leaves it with at least this share of the best probability.
const FAIR_SHARE: f64 = 1e-3;
/// A state's part of the derivatives is left out if it is below this share of the expected time.
const NO_PART: f64 = 1e-20;

/// One state under the distribution in hand.
#[derive(Clone, Default)]
struct Mixed {
    /// Where one mutant lands, and the moves of an iteration.
    landings: Gains,
    moves: Gains,
}

/// The process of a distribution. It keeps what each strength does, since a search tries many
/// distributions on the same few strengths.
struct KeptRows<'a> {
    problem: &'a dyn Problem,
    strengths: Vec<Rows<'a>>,
    /// For each state, once its row has been asked for.
    mixed: Vec<Option<Mixed>>,
}

impl Process for KeptRows<'_> {
    type Parameter = Distribution;

    fn states(&self) -> &States {
        self.problem.levels()
    }

    fn row(&mut self, Query { state, ticker, .. }: Query, mix: &Distribution) -> Result<Row<'_>> {
        let (rows, kept) = (&mut self.strengths[state.0], &mut self.mixed[state.0]);
        let mixed = match kept {
            Some(mixed) => mixed,
            None => {
                let landings = rows.mixed(mix, ticker)?;
                kept.insert(Mixed { moves: rows.selected(&landings), landings })
            }
        };
        Ok(Row::new(&mixed.moves, ITERATION))
    }

    fn can_land(&mut self, state: State, mix: &Distribution, test: RangeTest) -> Result<bool> {
        Ok(mix.0.iter().any(|&(k, weight)| weight > 0.0 && self.problem.lands(state, k, test)))
    }

    fn every_cost_is_one(&self) -> bool {
        true
    }
}

pub struct Whole<'a> {
    process: KeptRows<'a>,
    allowed: Vec<usize>,
    method: &'a Method,
    ticker: &'a Ticker<'a>,
}

impl<'a> Whole<'a> {
    pub fn new(
        problem: &'a dyn Problem,
        space: &Mixtures,
        method: &'a Method,
        ticker: &'a Ticker<'a>,
    ) -> Self {
        let levels = problem.levels();
        let cutoff = levels.accuracy.cutoff_without_times().max(Accuracy::DEEPEST_CUTOFF);
        let strengths =
            Vec::from_iter(levels.open().map(|state| Rows::new(problem, state, cutoff)));
        let process = KeptRows { problem, mixed: vec![None; strengths.len()], strengths };
        Self { process, allowed: space.within(1..=usize::MAX), method, ticker }
    }

    fn times(&mut self, mix: &Distribution) -> Result<Remaining> {
        self.process.mixed.fill(None);
        let chain = &mut PolicyChain::new(&mut self.process, Policy::Static(mix));
        // The progress is that of the search, not of one of its sweeps.
        let ticker = Ticker::new(self.ticker.watch());
        ticker.window.set((0.0, 0.0));
        let times = Times::of(chain, Wanted::Times, &ticker)?;
        self.ticker.tick(self.process.mixed.len() * 64)?;
        Ok(times.remaining)
    }

    /// Few strengths with which every state can be left, if it can with any.
    pub fn cover(&mut self) -> Result<Vec<usize>> {
        let mut cover: Vec<usize> = vec![];
        for (state, rows) in self.process.strengths.iter_mut().enumerate().rev() {
            let leaving = |rows: &Rows, k: &usize| rows.of(*k).total();
            rows.load(cover.iter().copied(), self.ticker)?;
            let own = cover.iter().map(|k| leaving(rows, k)).fold(0.0, f64::max);
            if own < FAIR_SHARE {
                let range = self.process.problem.reaching(State(state), 1, (FAIR_SHARE / own).ln());
                let others =
                    Vec::from_iter(self.allowed.iter().copied().filter(|k| range.contains(k)));
                rows.load(others.iter().copied(), self.ticker)?;
                let best = others
                    .into_iter()
                    .rev()
                    .max_by(|a, b| leaving(rows, a).total_cmp(&leaving(rows, b)));
                cover.extend(best.filter(|best| FAIR_SHARE * leaving(rows, best) > own));
                rows.keep(&cover);
            }
        }
        Ok(cover)
    }
}

impl Smooth for Whole<'_> {
    fn cost(&mut self, mix: &Distribution) -> Result<Cost> {
        let time = self.times(mix)?.expected();
        Ok(if time < LONGEST_MIXED { Cost::of(time) } else { Cost::INFINITE })
    }

    fn slopes(&mut self, mix: &Distribution, among: &[usize]) -> Result<Vec<f64>> {
        let (times, problem) = (self.times(mix)?, self.process.problem);
        let (levels, expected) = (problem.levels(), times.expected());
        let is_tame = !times.any_infinite() && times.longest() < STUCK_TIME && !times.is_wide();
        let time = |state: usize| match is_tame || times.get(State(state)) < STUCK_TIME {
            true => times.at(State(state)),
            false => (STUCK_TIME, 0.0),
        };
        let most_worth = levels.prices.unit * if is_tame { times.longest() } else { STUCK_TIME };
        let (mut runs, mut slopes) = (vec![0.0; levels.count], vec![0.0; among.len()]);
        levels
            .labels
            .start()
            .into_iter()
            .for_each(|(state, probability)| runs[state.0] = probability);
        let KeptRows { strengths, mixed, .. } = &mut self.process;
        for (state, (rows, mixed)) in strengths.iter_mut().zip(&*mixed).enumerate() {
            let Some(Mixed { landings, moves }) = mixed else { continue };
            let iterations = runs[state] / moves.total();
            if !(iterations > 0.0 && iterations.is_finite()) {
                continue;
            }
            moves.spread(iterations, &mut runs[state + moves.first..]);
            // The strengths whose part of a derivative is not proved to be negligible.
            let rarity = (iterations * most_worth / (NO_PART * expected)).ln().max(0.0);
            let range = match self.method.uses(REACH_BOUNDS) {
                true if rarity == 0.0 => continue,
                true => problem.reaching(State(state), 1, rarity),
                false => 1..=usize::MAX,
            };
            let places = among.partition_point(|k| k < range.start())
                ..among.partition_point(|k| k <= range.end());
            let (high, low) = time(state);
            let saving = |gain| (high - time(state + gain).0) + (low - time(state + gain).1);
            let worths = rows.worths(landings, &among[places.clone()], saving, self.ticker)?;
            slopes[places]
                .iter_mut()
                .zip(worths)
                .for_each(|(slope, worth)| *slope -= iterations * worth);
            if levels.settings.n > KEPT_N {
                rows.keep(&mix.strengths());
            }
        }
        Ok(slopes)
    }

    fn candidates(&mut self, _mix: &Distribution, _bar: f64) -> Result<Vec<usize>> {
        Ok(self.allowed.clone())
    }

    /// A strength that some state depends on has a cost like the inverse of its probability.
    fn scale(&self, probability: f64) -> f64 {
        let offspring = self.process.problem.levels().settings.offspring;
        if probability > 0.0 { probability } else { 1e-3 / offspring as f64 }
    }
}
