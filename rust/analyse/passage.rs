//! The time to reach each fitness: its mean and standard deviation.

use std::ops::Range;

use super::forward::Forward;
use super::reach::Reach;
use super::region::Region;
use super::remaining::DEEPEST_CUTOFF;
use super::spread::Spread;
use crate::algorithms::transitions::CUTOFF;
use crate::model::{Moves, Query, State};
use crate::numerics::{Real, Wide};
use crate::runtime::error::{Result, require};

/// Each iteration adds a rounding error of about `1e-16` to the variance of their number. Below this
/// variance for each, it is found again with more care.
const LEAST_VARIANCE: f64 = 1e-6;

/// For each state, the runs that have arrived there and the time that they took.
struct Arrivals<R: Real> {
    at: Vec<Spread<R>>,
    highest: usize,
    /// Runs with no more than this mass are left out.
    negligible: R,
    /// Some run never leaves a state passed so far, or only with a probability that is not known.
    lost: bool,
    reach: Reach,
    moves: Moves<R>,
    /// The block that was last read.
    region: Option<Region<R>>,
}

impl Forward<'_> {
    /// The start, for targets from `least` on.
    fn arrivals<R: Real>(&self, least: f64) -> Arrivals<R> {
        let at: Vec<_> = self.start().into_iter().map(|mass: R| Spread::at(mass, 0.0)).collect();
        let highest = at.iter().rposition(|runs| runs.mass.is_positive()).unwrap_or(0);
        // A run that starts below a target adds at least 1 to the mean square of its time, and on
        // average at most twice the square of the longest remaining time.
        let below = (0..at.len()).filter(|&state| self.states.fitness(State(state)) < least);
        let keeps_all = self.is_wide || self.is_nearly_certain;
        let share = if keeps_all { 0.0 } else { CUTOFF / self.longest_time.powi(2) };
        Arrivals {
            negligible: R::sum(below.map(|state| at[state].mass)) * share.into(),
            at,
            highest,
            lost: false,
            reach: Reach::new(&self.states),
            moves: vec![],
            region: None,
        }
    }

    /// Sends the runs at `state` on, after a geometric wait.
    fn pass<R: Real>(&mut self, state: State, arrivals: &mut Arrivals<R>) -> Result<()> {
        self.ticker.reach(state.0 as f64 / self.states.target().0 as f64);
        let runs = std::mem::take(&mut arrivals.at[state.0]);
        arrivals.lost = arrivals.lost || self.sticks(state, &mut arrivals.reach)?;
        if arrivals.lost || runs.mass <= arrivals.negligible {
            return self.ticker.tick(0);
        }
        let query = Query { state, cutoff: self.cutoff, ticker: &self.ticker };
        let costs = self.chain.cost_moments(query)?;
        self.moves(state, &mut arrivals.moves)?;
        let leave = R::sum(arrivals.moves.iter().map(|&(_, probability)| probability));
        arrivals.lost = !leave.is_positive();
        // The iterations that fail.
        let stay = self.stay(state, leave.float())?;
        let (first, second) = costs.as_ref().map_or((stay, stay), |costs| costs.stay);
        let (mass, mean) = (R::from(1.0) / leave, R::from(first) / leave);
        let waited = runs.then(Spread { mass, mean, variance: mean * mean + mass * second.into() });
        for (index, &(to, mass)) in arrivals.moves.iter().enumerate().filter(|_| !arrivals.lost) {
            let (cost, deviation) = costs.as_ref().map_or((1.0, 0.0), |costs| costs.by_move[index]);
            let last = Spread { mass, mean: cost.into(), variance: deviation.powi(2).into() };
            arrivals.at[to.0].absorb(waited.then(last));
            arrivals.highest = arrivals.highest.max(to.0);
        }
        Ok(())
    }

    /// The runs that leave the first states of a block, from the next state on.
    fn leaving<R: Real>(
        &mut self,
        states: &Range<usize>,
        arrivals: &mut Arrivals<R>,
    ) -> Result<Vec<Spread<R>>> {
        let arrived = &arrivals.at[states.clone()];
        let block = self.states.block(State(states.start));
        let Some(block) = block.filter(|_| arrived.iter().any(|runs| runs.mass.is_positive()))
        else {
            return Ok(vec![]);
        };
        let region = match arrivals.region.take() {
            Some(region) if region.states == block => region,
            _ => self.region(block, true)?,
        };
        self.ticker.look()?;
        Ok(arrivals.region.insert(region).pass(arrived))
    }

    fn pass_block<R: Real>(
        &mut self,
        block: Range<usize>,
        arrivals: &mut Arrivals<R>,
    ) -> Result<()> {
        arrivals.lost = arrivals.lost || !self.stuck_in(&block, &mut arrivals.reach)?.is_empty();
        let leaving = if arrivals.lost { vec![] } else { self.leaving(&block, arrivals)? };
        arrivals.highest = arrivals.highest.max(block.end + leaving.len() - 1);
        arrivals.at[block.end..].iter_mut().zip(leaving).for_each(|(at, runs)| at.absorb(runs));
        Ok(())
    }

    /// The mean and the deviation of the evaluations until the fitness is at least each of the
    /// ascending `targets`.
    pub fn fixed_target(&mut self, targets: &[f64]) -> Result<Vec<(f64, f64)>> {
        let most = self.states.fitness(self.states.target());
        require(targets.is_sorted() && targets.iter().all(|&target| target <= most), || {
            format!("targets must ascend, up to {most}")
        })?;
        let mut times = self.passages(targets)?;
        let unit = self.states.settings.offspring as f64;
        let is_nearly_certain = |&(mean, deviation): &(f64, f64)| {
            (deviation / unit).powi(2) < LEAST_VARIANCE * (mean - 1.0) / unit
        };
        if let Some(last) = times.iter().rposition(is_nearly_certain) {
            self.is_nearly_certain = true;
            self.cutoff = DEEPEST_CUTOFF;
            if self.depth > DEEPEST_CUTOFF.into() {
                self.depth = DEEPEST_CUTOFF.into();
            }
            times.splice(..=last, self.passages(&targets[..=last])?);
        }
        Ok(times)
    }

    fn passages(&mut self, targets: &[f64]) -> Result<Vec<(f64, f64)>> {
        match self.is_wide {
            true => self.passages_in::<Wide>(targets),
            false => self.passages_in::<f64>(targets),
        }
    }

    fn passages_in<R: Real>(&mut self, targets: &[f64]) -> Result<Vec<(f64, f64)>> {
        let (end, unit) = (self.states.target(), self.states.settings.offspring as f64);
        // Where the fitness can fall below a target again, each has a pass of its own.
        let rises = State(0).up_to(end + 1).is_sorted_by_key(|state| self.states.fitness(state));
        let least = targets.first().copied().unwrap_or(0.0);
        let (mut arrivals, mut next) = (self.arrivals::<R>(least), State(0));
        let lowest = arrivals.at.iter().position(|runs| runs.mass.is_positive()).unwrap_or(0);
        let mut times = Vec::with_capacity(targets.len());
        for &target in targets {
            if !rises {
                (arrivals, next) = (self.arrivals(target), State(0));
            }
            while next < end && (self.states.fitness(next) < target || !rises) {
                if let Some(block) = self.states.block(next) {
                    if self.states.fitness(State(block.end - 1)) >= target {
                        break;
                    }
                    next = State(block.end);
                    self.pass_block(block, &mut arrivals)?;
                    continue;
                }
                if self.states.fitness(next) < target {
                    self.pass(next, &mut arrivals)?;
                }
                next.0 += 1;
            }
            // A target within a block ends runs that a higher one lets go on.
            let mut below = next.0..next.0;
            while rises && below.end < end.0 && self.states.fitness(State(below.end)) < target {
                below.end += 1;
            }
            let is_lost = arrivals.lost
                || !below.is_empty()
                    && !self.stuck_in(&below, &mut arrivals.reach.clone())?.is_empty();
            let arrived = if is_lost { vec![] } else { self.leaving(&below, &mut arrivals)? };
            let first = if rises { below.end.max(lowest) } else { 0 };
            let mut all = Spread::default();
            let waiting = arrivals.at.get(first..=arrivals.highest).unwrap_or_default();
            waiting.iter().chain(&arrived).for_each(|&runs| all.absorb(runs));
            self.ticker.tick(4 * waiting.len())?;
            let (mean, deviation) = all.mean_and_deviation();
            times.push(match is_lost || mean.is_infinite() {
                true => (f64::INFINITY, f64::INFINITY),
                false => (1.0 + unit * mean, unit * deviation),
            });
        }
        Ok(times)
    }
}
