//! The time until the value first reaches each of some targets: its mean and standard deviation.
//!
//! The runs that arrive at a state are pooled, with the mean and the variance of their time so far.
//! A variance is then a sum of positive terms.

use std::ops::Range;

use omrs_model::{Component, Moves, State};
use omrs_numerics::{Accuracy, Real, Wide};
use omrs_runtime::{Result, Ticker, require};

use crate::block::FactoredBlock;
use crate::forward::Forward;
use crate::reach::Reach;
use crate::statistics::{MeanAndDeviation, Runs};
use crate::stopped::Stopped;

/// Each iteration adds a rounding error of about `1e-16` times its squared cost to the variance.
/// Below this share of those squares, the variance is found again with more care.
const LEAST_VARIANCE: f64 = 1e-6;

const NEVER: MeanAndDeviation = MeanAndDeviation { mean: f64::INFINITY, deviation: f64::INFINITY };

impl Forward<'_> {
    /// The time until the value is at least each of the ascending `targets`.
    pub fn fixed_target(&mut self, targets: &[f64]) -> Result<Vec<MeanAndDeviation>> {
        let finals = self.states.first_final.up_to(self.states.end());
        let most = finals.map(|state| self.states.value(state)).fold(f64::INFINITY, f64::min);
        require(targets.is_sorted() && targets.iter().all(|&target| target <= most), || {
            format!("targets must ascend, up to {most}")
        })?;
        if let Some(times) = self.over_layers(|ascent| ascent.fixed_target(targets))? {
            return Ok(times);
        }
        let mut times = self.passages(targets)?;
        if let Some(last) = times.iter().rposition(|&time| self.seems_certain(time)) {
            self.take_more_care();
            times.splice(..=last, self.passages(&targets[..=last])?);
        }
        Ok(times)
    }

    /// The time until a run is at a final state.
    pub fn whole_time(&mut self) -> Result<MeanAndDeviation> {
        if let Some(times) = self.over_layers(|ascent| ascent.fixed_target(&[f64::INFINITY]))? {
            return Ok(times[0]);
        }
        let end = [self.states.first_final];
        let time = self.times_until(&end, true)?[0];
        if !self.seems_certain(time) {
            return Ok(time);
        }
        self.take_more_care();
        Ok(self.times_until(&end, true)?[0])
    }

    fn take_more_care(&mut self) {
        self.is_nearly_certain = true;
        self.cutoff = Accuracy::DEEPEST_CUTOFF;
        self.depth = self.depth.min(Accuracy::DEEPEST_CUTOFF.into());
    }

    fn seems_certain(&self, MeanAndDeviation { mean, deviation }: MeanAndDeviation) -> bool {
        // The squared costs of a run add up to its time if each is 1, and never to more than its square.
        let scale = if self.chain.every_cost_is_one() { mean.sqrt() } else { mean };
        deviation < LEAST_VARIANCE.sqrt() * scale
    }

    fn passages(&mut self, targets: &[f64]) -> Result<Vec<MeanAndDeviation>> {
        let (states, end) = (self.states.clone(), self.states.first_final);
        if !State(0).up_to(end + 1).is_sorted_by_key(|state| states.value(state)) {
            // The value can fall below a target again, so each target has a walk of its own.
            return targets.iter().map(|&target| self.passage_of_its_own(target)).collect();
        }
        let mut first = State(0);
        let first_reaching = |&target: &f64| {
            first = first.up_to(end).find(|&state| states.value(state) >= target).unwrap_or(end);
            first
        };
        self.times_until(&Vec::from_iter(targets.iter().map(first_reaching)), true)
    }

    fn passage_of_its_own(&mut self, target: f64) -> Result<MeanAndDeviation> {
        let (states, ticker) = (self.states.clone(), Ticker::new(self.ticker.watch()));
        let (chain, end) = (&mut Stopped::new(self.chain, target), states.first_final);
        Ok(Forward { chain, layers: None, twins: None, states, ticker, ..*self }
            .times_until(&[end], false)?[0])
    }

    /// The time until a run is at each of the ascending states `ends`, or beyond it.
    fn times_until(
        &mut self,
        ends: &[State],
        may_drop_runs: bool,
    ) -> Result<Vec<MeanAndDeviation>> {
        let may_drop_runs = may_drop_runs && !self.is_wide && !self.is_nearly_certain;
        match self.is_wide {
            true => Passage::<Wide>::new(self)?.times_until(ends, may_drop_runs),
            false => Passage::<f64>::new(self)?.times_until(ends, may_drop_runs),
        }
    }
}

/// A walk up the states, which takes the runs along.
struct Passage<'f, 'a, R: Real> {
    forward: &'f mut Forward<'a>,
    /// For each state that has not been passed, the runs that have arrived and the time they took.
    arrived: Vec<Runs<R>>,
    /// The first state that has not been passed, and one past the last that runs have arrived at.
    next: State,
    end_of_runs: usize,
    /// Runs with no more than this mass are left out.
    negligible: R,
    /// Whether some run never leaves a state passed so far, or only with an unknown probability.
    is_lost: bool,
    reach: Reach,
    moves: Moves<R>,
    /// The block that was last read.
    block: Option<FactoredBlock<R>>,
}

impl<'f, 'a, R: Real> Passage<'f, 'a, R> {
    fn new(forward: &'f mut Forward<'a>) -> Result<Self> {
        let arrived: Vec<_> = forward.start()?.into_iter().map(|p: R| Runs::at(p, 0.0)).collect();
        let last = arrived.iter().rposition(|runs| runs.mass.is_positive()).unwrap_or(0);
        Ok(Self {
            reach: Reach::new(&forward.states),
            forward,
            arrived,
            next: State(0),
            end_of_runs: last + 1,
            negligible: R::default(),
            is_lost: false,
            moves: vec![],
            block: None,
        })
    }

    fn times_until(mut self, ends: &[State], may_drop_runs: bool) -> Result<Vec<MeanAndDeviation>> {
        if let Some(first_end) = ends.first().filter(|_| may_drop_runs) {
            // A run that starts below an end adds at least 1 to the mean square of its time, and on
            // average at most twice the square of the longest remaining time.
            let below = R::sum(self.arrived[..first_end.0].iter().map(|runs| runs.mass));
            self.negligible =
                below * (Accuracy::CUTOFF / self.forward.magnitudes.longest.powi(2)).into();
        }
        let lowest = self.arrived.iter().position(|runs| runs.mass.is_positive()).unwrap_or(0);
        let mut time_until = |&end: &State| {
            self.pass_components_below(end)?;
            // An end within a block stops runs that a later one lets go on.
            let part = self.next.0..end.0.max(self.next.0);
            let mut reach = (!part.is_empty()).then(|| self.reach.clone());
            if self.is_lost
                || reach.as_mut().map_or(Ok(false), |reach| sticks(self.forward, &part, reach))?
            {
                return Ok(NEVER);
            }
            let leaving = self.leaving(&part)?;
            let waiting =
                self.arrived.get(part.end.max(lowest)..self.end_of_runs).unwrap_or_default();
            self.forward.ticker.tick(4 * waiting.len())?;
            let mut all = Runs::default();
            waiting.iter().chain(&leaving).for_each(|&runs| all.absorb(runs));
            Ok(Some(all.mean_and_deviation()).filter(|time| time.mean.is_finite()).unwrap_or(NEVER))
        };
        ends.iter().map(&mut time_until).collect()
    }

    fn pass_components_below(&mut self, end: State) -> Result<()> {
        while self.next < end {
            let component = self.forward.states.component(self.next);
            if component.end() > end {
                break;
            }
            self.next = component.end();
            match component {
                Component::Single(state) => self.pass_state(state)?,
                Component::Block(block) => self.pass_block(block)?,
            }
        }
        Ok(())
    }

    /// Sends the runs at a single state on, after a geometric wait.
    fn pass_state(&mut self, state: State) -> Result<()> {
        let forward = &mut *self.forward;
        forward.report_progress(state);
        let runs = std::mem::take(&mut self.arrived[state.0]);
        let may_stick = !self.is_lost && !forward.magnitudes.are_finite;
        self.is_lost |= may_stick && self.reach.sticks_at(forward.chain, state)?;
        if self.is_lost || runs.mass <= self.negligible {
            return forward.ticker.tick(0);
        }
        let mean_cost = forward.moves(state, &mut self.moves)?;
        let leave = R::sum(self.moves.iter().map(|&(_, probability)| probability));
        self.is_lost = !leave.is_positive();
        if self.is_lost {
            return Ok(());
        }
        let cost = forward.row_cost(state, forward.cutoff, mean_cost, leave.float())?;
        let (stay_cost, stay_square) = cost.of_staying::<R>();
        let (tries, mean) = (R::from(1.0) / leave, stay_cost / leave);
        let failures = Runs { mass: tries, mean, variance: mean * mean + tries * stay_square };
        let waited = runs.then(failures);
        for (index, &(to, probability)) in self.moves.iter().enumerate() {
            self.arrived[to.0].absorb(waited.then(cost.of_move(index, probability)));
            self.end_of_runs = self.end_of_runs.max(to.0 + 1);
        }
        Ok(())
    }

    fn pass_block(&mut self, block: Range<usize>) -> Result<()> {
        self.is_lost = self.is_lost || sticks(self.forward, &block, &mut self.reach)?;
        let leaving = if self.is_lost { vec![] } else { self.leaving(&block)? };
        self.end_of_runs = self.end_of_runs.max(block.end + leaving.len());
        self.arrived[block.end..].iter_mut().zip(leaving).for_each(|(at, runs)| at.absorb(runs));
        Ok(())
    }

    /// The runs that leave the first states of a block, from the next state on.
    fn leaving(&mut self, states: &Range<usize>) -> Result<Vec<Runs<R>>> {
        let arrived = &self.arrived[states.clone()];
        let is_entered = arrived.iter().any(|runs| runs.mass.is_positive());
        let Some(block) = self.forward.states.block(State(states.start)).filter(|_| is_entered)
        else {
            return Ok(vec![]);
        };
        let factored = match self.block.take() {
            Some(factored) if factored.states == block => factored,
            _ => self.forward.factored(block, true)?,
        };
        self.forward.ticker.look()?;
        Ok(self.block.insert(factored).pass(arrived))
    }
}

/// Whether a run can get into the first states of a block, and never beyond them.
fn sticks(forward: &mut Forward, states: &Range<usize>, reach: &mut Reach) -> Result<bool> {
    Ok(!forward.magnitudes.are_finite
        && !reach.stuck_in(forward.chain, states, &forward.ticker)?.is_empty())
}
