//! The best distribution at one state.
//!
//! Let `d_j` be what the `j`-th step up saves, and `q_j` the probability that one mutant makes it.
//! An iteration saves the sum of `d_j (1 - (1 - q_j)^offspring)`. If no `d_j` is negative that is
//! concave in the probabilities, and a distribution that no derivative beats is the best.

use omrs_analyse::Remaining;
use omrs_model::{Gains, Row, State};
use omrs_numerics::{Accuracy, Choice, Cost, ROUNDING, TIE_SLACK};
use omrs_optimise::{Goal, List, Objective, Search};
use omrs_runtime::{Method, Result, Ticker};

use super::rows::{Rows, Worth};
use super::{Mixtures, Smooth, descend, descend_past};
use crate::parameters::Distribution;
use crate::problem::{ITERATION, Problem};
use crate::shortcuts::{COARSE_SCAN, REACH_BOUNDS, WARM_START};

/// A proof leaves a gap of up to this many times the rounding noise: `2e-10` of the terms.
const PROVED_GAP: f64 = 1e4;
/// Where local optima can differ, this divided by n is the number of further starts.
const START_BUDGET: usize = 20_000;
/// A coarse search takes the best of about so many single strengths as a start.
const COARSE_RIVALS: usize = 32;

pub struct LevelSearch<'a> {
    problem: &'a dyn Problem,
    space: &'a Mixtures,
    method: &'a Method,
    last: Option<Distribution>,
    /// On a function of the ones: `ln C(n, l)` for each level.
    log_binomials: Option<Vec<f64>>,
}

pub(super) struct AtLevel<'a> {
    search: &'a LevelSearch<'a>,
    state: State,
    times: Option<&'a Remaining>,
    rows: Rows<'a>,
    ticker: &'a Ticker<'a>,
}

impl<'a> LevelSearch<'a> {
    pub fn new(problem: &'a dyn Problem, space: &'a Mixtures, method: &'a Method) -> Self {
        let (levels, n) = (problem.levels(), problem.levels().settings.n);
        let next = |log: &mut f64, ones: usize| {
            Some(std::mem::replace(log, *log + ((n - ones) as f64 / (ones + 1) as f64).ln()))
        };
        let is_bounded = levels.values().is_some() && method.uses(REACH_BOUNDS);
        let log_binomials = is_bounded.then(|| (0..=n).scan(0.0, next).collect());
        Self { problem, space, method, last: None, log_binomials }
    }

    /// Whether few starts will do. On OneMax, further ones have never been seen to end lower.
    fn is_coarse(&self) -> bool {
        self.method.uses(COARSE_SCAN) && self.problem.levels().values().is_none()
    }

    pub(super) fn level<'t>(
        &'t self,
        state: State,
        goal: Goal<'t>,
        ticker: &'t Ticker<'t>,
    ) -> AtLevel<'t> {
        let cutoff = match goal.remaining() {
            Some(times) => Accuracy::cutoff_for(1.0, times.longest())
                .min(times.first_cutoff())
                .max(Accuracy::DEEPEST_CUTOFF),
            None => {
                self.problem.levels().accuracy.cutoff_without_times().max(Accuracy::DEEPEST_CUTOFF)
            }
        };
        AtLevel {
            search: self,
            state,
            times: goal.remaining(),
            rows: Rows::new(self.problem, state, cutoff),
            ticker,
        }
    }

    /// `own` if it is proved best but for `margin`, or one that is. None if nothing is proved.
    pub fn prove(
        &self,
        objective: &mut Objective<Distribution>,
        own: Choice<Distribution>,
        margin: f64,
    ) -> Result<Option<Choice<Distribution>>> {
        let level = &mut self.level(objective.state, objective.goal, objective.ticker);
        if own.cost.is_certain() {
            return Ok(Some(own));
        }
        let (best, gap) = match level.tries() {
            1 => (level.best_alone(&own.parameter)?, 0.0),
            _ => descend(level, own.parameter.clone())?,
        };
        if gap > PROVED_GAP * best.cost.noise || !level.is_concave(best.cost) {
            return Ok(None);
        }
        let best = objective.at(best.parameter)?;
        Ok(Some(if own.cost.minus(best.cost) > margin.max(PROVED_GAP * own.cost.noise) {
            best
        } else {
            own
        }))
    }
}

impl Search<Distribution> for LevelSearch<'_> {
    fn best(&mut self, objective: &mut Objective<Distribution>) -> Result<Choice<Distribution>> {
        let Objective { state, goal, ticker, .. } = *objective;
        let all = || self.space.within(1..=usize::MAX);
        if let Some((least, _)) = self.problem.certain_strengths(state, goal)
            && let Some(&strength) = self.space.within(least..=usize::MAX).first()
        {
            return objective.at(Distribution::only(strength));
        }
        let last = self.last.take().filter(|_| self.method.uses(WARM_START));
        let (level, passed) = (&mut self.level(state, goal, ticker), &mut vec![]);
        let mut best = Choice::untried(
            last.clone().unwrap_or_else(|| Distribution::only(self.space.0.ends().0)),
        );
        if level.tries() > 1 && last.is_some() {
            best = descend_past(level, best.parameter, passed)?.0;
        }
        if level.tries() == 1 || !best.cost.is_finite() || !level.is_concave(best.cost) {
            let mut other = level.best_alone(&best.parameter)?;
            if level.tries() > 1 {
                other = descend_past(level, other.parameter, passed)?.0;
            }
            best = if best.cost.beats(other.cost) { best } else { other };
        }
        if !self.is_coarse() && !level.is_concave(best.cost) {
            for strength in self.space.spread((START_BUDGET / self.problem.levels().count).max(2)) {
                let other = descend_past(level, Distribution::only(strength), passed)?.0;
                best = if other.cost.beats(best.cost) { other } else { best };
            }
        }
        // Beyond the range of a float, success is so rare that the mutants do not compete.
        let is_beyond = goal.remaining().is_some_and(Remaining::is_wide) || !best.cost.is_finite();
        let best = match is_beyond {
            true => List::new(all().into_iter().map(Distribution::only), None).best(objective)?,
            false => objective.at(best.parameter)?,
        };
        self.last = Some(best.parameter.clone());
        Ok(best)
    }
}

impl<'a> AtLevel<'a> {
    fn tries(&self) -> usize {
        self.search.problem.levels().settings.offspring
    }

    fn gains(&self) -> std::ops::Range<usize> {
        1..self.search.problem.levels().count - self.state.0
    }

    /// What each gain saves, if this state has the given cost.
    fn saving(&self, own: Cost) -> impl Fn(usize) -> f64 + use<'a> {
        let (times, levels, state) = (self.times, self.search.problem.levels(), self.state);
        move |gain| match times {
            Some(times) => {
                (own.high - times.at(state + gain).0) + (own.low - times.at(state + gain).1)
            }
            None => levels.value(state + gain) - levels.value(state),
        }
    }

    /// Whether the cost is concave, or so nearly that no local optimum can be told from the best.
    ///
    /// A step that loses `d`, and that one mutant makes with a probability of up to `q`, takes the
    /// saving at most `d (offspring q)^2` from its tangent.
    fn is_concave(&self, own: Cost) -> bool {
        if self.tries() == 1 {
            return true;
        }
        let (saving, slack) = (self.saving(own), TIE_SLACK * own.noise);
        let fall = |most: &mut f64, gain| {
            *most = most.max(saving(gain));
            Some((gain, *most - slack - saving(gain)))
        };
        let mut losses = self.gains().scan(0.0, fall).filter(|&(_, loss)| loss > 0.0).peekable();
        if losses.peek().is_none() {
            return own.is_finite();
        }
        let Some(reach) = self.reach_bounds() else { return false };
        let bend = |(gain, loss): (usize, f64)| loss * (self.tries() as f64 * reach[gain]).powi(2);
        losses.map(bend).sum::<f64>()
            <= ROUNDING * if self.times.is_some() { 1.0 } else { -own.high }
    }

    /// For each gain, a bound of the probability that any mutant gains so much or more. It moves from
    /// `l` ones to `m` with a probability of at most `C(n, m) / C(n, l)`.
    fn reach_bounds(&self) -> Option<Vec<f64>> {
        let (levels, logs) = (self.search.problem.levels(), self.search.log_binomials.as_ref()?);
        let log = |state: State| logs[levels.level(state).0];
        let add = |sum: &mut f64, to: State| {
            *sum = (*sum + (log(to) - log(self.state)).exp()).min(1.0);
            Some(*sum)
        };
        let mut bounds = Vec::from_iter(self.state.up_to(levels.end()).rev().scan(0.0, add));
        bounds.reverse();
        Some(bounds)
    }

    fn is_trap(&self, strength: usize) -> bool {
        let times = self.times.filter(|times| times.any_infinite());
        times.is_some_and(|times| {
            self.search.problem.lands(self.state, strength, &mut |a, b| times.is_infinite(a, b))
        })
    }

    /// The cost with these landings of one mutant, and the saving that lowers it by 1.
    fn cost_of(&self, landings: &Gains) -> (Cost, f64) {
        let moves = &self.rows.selected(landings);
        match self.times {
            Some(times) => (times.after(self.state, Row::new(moves, ITERATION)), moves.total()),
            None => (Cost::of(-self.search.problem.levels().progress(self.state, moves)), 1.0),
        }
    }

    /// The allowed strengths, but for some whose mean of `worth` is proved to be below `bar`.
    fn above(&self, worth: Worth, bar: f64) -> Vec<usize> {
        let LevelSearch { problem, space, method, .. } = self.search;
        let mut range = 1..=usize::MAX;
        if method.uses(REACH_BOUNDS) && bar > 0.0 && bar.is_finite() {
            let Some(index) = worth.values.iter().position(|&value| value > 0.5 * bar) else {
                return vec![];
            };
            let most = worth.values.iter().fold(bar, |most, &value| most.max(value));
            range = problem.reaching(self.state, worth.first + index, (2.0 * most / bar).ln());
        }
        space.within(range).into_iter().filter(|&strength| !self.is_trap(strength)).collect()
    }

    /// The best single strength. Those of `hint` set the bar for the others.
    fn best_alone(&mut self, hint: &Distribution) -> Result<Choice<Distribution>> {
        let among =
            |level: &mut Self, strengths: Vec<usize>, mut best: Choice<usize>| -> Result<_> {
                level.rows.load(strengths.iter().copied(), level.ticker)?;
                for parameter in strengths.into_iter().filter(|&strength| !level.is_trap(strength))
                {
                    best = best.or_better(Choice {
                        parameter,
                        cost: level.cost_of(level.rows.of(parameter)).0,
                    });
                    level.ticker.tick(4 * level.rows.of(parameter).probabilities.len())?;
                }
                Ok(best)
            };
        let allowed = hint.0.iter().flat_map(|&(k, _)| self.search.space.within(k..=k)).collect();
        let best = among(self, allowed, Choice::untried(self.search.space.0.ends().0))?;
        // To beat it, an iteration must save its own unit of time, or gain more than that one does.
        let needed = if self.times.is_some() { 1.0 } else { -best.cost.high };
        let worth = self.rows.worth(&Gains::default(), self.gains(), self.saving(best.cost));
        let mut rivals = self.above(worth, if best.cost.is_finite() { 0.99 * needed } else { 0.0 });
        if self.tries() > 1 && best.cost.is_finite() && self.search.is_coarse() {
            // It only starts a descent. An odd step meets both parities.
            let step = (rivals.len() / COARSE_RIVALS) | 1;
            rivals = rivals.into_iter().rev().step_by(step).collect();
        }
        let best = among(self, rivals, best)?;
        Ok(best.of(Distribution::only(best.parameter)))
    }
}

impl Smooth for AtLevel<'_> {
    fn cost(&mut self, mix: &Distribution) -> Result<Cost> {
        if mix.0.iter().any(|&(strength, _)| self.is_trap(strength)) {
            return Ok(Cost::INFINITE);
        }
        let landings = self.rows.mixed(mix, self.ticker)?;
        Ok(self.cost_of(&landings).0)
    }

    fn slopes(&mut self, mix: &Distribution, among: &[usize]) -> Result<Vec<f64>> {
        let landings = self.rows.mixed(mix, self.ticker)?;
        let (own, unit) = self.cost_of(&landings);
        let worths = self.rows.worths(&landings, among, self.saving(own), self.ticker)?;
        Ok(worths.into_iter().map(|worth| -worth / unit).collect())
    }

    fn candidates(&mut self, mix: &Distribution, bar: f64) -> Result<Vec<usize>> {
        let landings = self.rows.mixed(mix, self.ticker)?;
        let (own, unit) = self.cost_of(&landings);
        Ok(self.above(self.rows.worth(&landings, self.gains(), self.saving(own)), -bar * unit))
    }

    fn scale(&self, probability: f64) -> f64 {
        probability.max(1.0 / self.tries() as f64)
    }
}
