//! The remaining times of the states of a block, from those above it.
//!
//! How rare a move must be to be left out depends on the times. So the block is solved again, with
//! rarer moves, until its times call for no more. Below the floats that takes wide numbers.

use std::ops::Range;

use omrs_model::{Chain, Moves, State};
use omrs_numerics::{Accuracy, Elimination, Fine, Real, Wide};
use omrs_runtime::{Result, Ticker};

use super::differences::Refinement;
use super::rows::{BlockRows, too_long};
use crate::reach::doomed;
use crate::times::Times;

/// What is wanted of the times of a block.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Times,
    /// Their differences too, however small beside the times.
    Differences,
    /// The times, which may be called infinite once the mean from the start is proved above this.
    TimesBelow(f64),
}

/// Each list has an entry for each state of the block, or is empty.
pub struct BlockTimes {
    pub is_infinite: Vec<bool>,
    pub times: Vec<Wide>,
    /// Unless every iteration costs 1.
    pub iterations: Vec<Wide>,
    /// If differences were wanted.
    pub fine: Vec<Fine>,
    /// Whether floats no longer suffice.
    pub is_wide: bool,
}

pub struct Solver<'a> {
    rows: BlockRows<'a>,
    above: &'a Times,
    accuracy: Accuracy,
    wanted: Wanted,
    /// The states from which a run may never finish. No other state leads to one of them.
    is_infinite: Vec<bool>,
}

/// The block at one depth.
struct Attempt<R: Real> {
    factors: Elimination<R>,
    times: Vec<Wide>,
    iterations: Vec<Wide>,
}

/// The totals of some costs until a run leaves the block, in floats as long as those can hold them.
fn totals<R: Real>(factors: &Elimination<R>, mut costs: Vec<R>) -> Vec<Wide> {
    let mut wide: Vec<Wide> = costs.iter().map(|&cost| cost.into()).collect();
    factors.backward::<R>(&mut costs);
    if costs.iter().all(|total| total.float() < Accuracy::LONGEST_FLOAT_TIME) {
        return costs.into_iter().map(R::into).collect();
    }
    factors.backward::<Wide>(&mut wide);
    wide
}

impl<'a> Solver<'a> {
    pub fn new(
        chain: &'a mut dyn Chain,
        block: Range<usize>,
        above: &'a Times,
        wanted: Wanted,
        ticker: &'a Ticker<'a>,
    ) -> Self {
        let accuracy = chain.states().accuracy;
        let limit = if let Wanted::TimesBelow(limit) = wanted { Some(limit) } else { None };
        let is_infinite = vec![false; block.len()];
        let rows = BlockRows { chain, block, depth: accuracy.first_depth(limit), ticker };
        Self { rows, above, accuracy, wanted, is_infinite }
    }

    pub fn solve(mut self) -> Result<BlockTimes> {
        let size = self.rows.block.len();
        if let Wanted::TimesBelow(limit) = self.wanted
            && self.is_proved_above(limit)?
        {
            let (times, iterations, fine) = Default::default();
            let is_infinite = vec![true; size];
            return Ok(BlockTimes { is_infinite, times, iterations, fine, is_wide: false });
        }
        self.check_usual_size()?;
        let BlockRows { chain, block, ticker, .. } = &mut self.rows;
        self.is_infinite = doomed(*chain, block, &self.above.remaining, ticker)?;
        self.settle(vec![Fine::default(); size])
    }

    /// The same if the states of infinite time are known. Differences are refined from `guess`.
    pub fn solve_from(mut self, is_infinite: Vec<bool>, guess: Vec<Fine>) -> Result<BlockTimes> {
        self.check_usual_size()?;
        self.is_infinite = is_infinite;
        self.settle(guess)
    }

    fn check_usual_size(&mut self) -> Result<()> {
        let own_depth = self.rows.depth;
        self.rows.depth = own_depth.max(Accuracy::FIRST_DEPTH.into());
        self.rows.check_size()?;
        self.rows.depth = own_depth;
        Ok(())
    }

    /// Goes deeper until the times call for no more.
    fn settle(mut self, guess: Vec<Fine>) -> Result<BlockTimes> {
        self.deepen_for(&[])?;
        while !self.rows.is_beyond_floats() {
            let attempt = self.attempt::<f64>(0.0)?;
            if !self.deepen_after(&attempt)? {
                return self.finish(attempt, guess);
            }
        }
        loop {
            let attempt = self.attempt::<Wide>(0.0)?;
            if !self.deepen_after(&attempt)? {
                return self.finish(attempt, guess);
            }
        }
    }

    /// Eliminates all states. In each iteration a run also ends with the probability `leak`.
    fn attempt<R: Real>(&mut self, leak: f64) -> Result<Attempt<R>> {
        let (Times { remaining, iterations, .. }, block) = (self.above, self.rows.block.clone());
        let (mut factors, mut moves) = (Elimination::new(block.len()), Moves::<R>::new());
        // What one iteration costs and counts, with all that follows if it leaves the block.
        let mut costs = vec![R::default(); block.len()];
        let mut counts = if iterations.is_some() { costs.clone() } else { vec![] };
        for (index, state) in block.clone().map(State).enumerate() {
            if self.is_infinite[index] {
                factors.push([], 1.0.into(), self.rows.ticker)?;
                continue;
            }
            let cost = self.rows.read(state, &mut moves)?;
            let later =
                self.rows.eliminate(&mut factors, &moves, leak.into(), |to| remaining.real(to))?;
            costs[index] = later + cost.into();
            if let Some(iterations) = iterations {
                let exits = moves.iter().filter(|(to, _)| to.0 >= block.end);
                let own = self.rows.chain.iterations(self.rows.query(state), &())?;
                counts[index] = R::sum(exits.map(|&(to, p)| p * iterations.real(to))) + own.into();
            }
        }
        let iterations = if iterations.is_some() { totals(&factors, counts) } else { vec![] };
        Ok(Attempt { times: totals(&factors, costs), iterations, factors })
    }

    /// Goes deeper if an attempt calls for that, and then returns true.
    fn deepen_after<R: Real>(&mut self, attempt: &Attempt<R>) -> Result<bool> {
        if attempt.factors.closed.is_empty() {
            return self.deepen_for(&attempt.times);
        }
        // With the moves that were read, some run goes on for ever. So rarer ones decide.
        match self.rows.depth {
            depth if depth > Accuracy::DEEPEST_CUTOFF.into() => {
                self.deepen_to(Accuracy::DEEPEST_CUTOFF.into())
            }
            depth if depth.is_positive() => self.deepen_to(Wide::ZERO),
            _ => Err(too_long()),
        }?;
        Ok(true)
    }

    /// Goes deeper if these times and those above call for that, and then returns true.
    fn deepen_for(&mut self, times: &[Wide]) -> Result<bool> {
        let longest = times.iter().copied().fold(self.above.remaining.wide_longest(), Real::max);
        let finite = times.iter().map(|time| time.float()).filter(|&time| time > 0.0);
        let shortest = finite.fold(f64::MAX, f64::min);
        let for_differences = self.wanted == Wanted::Differences;
        let mut deeper = self.accuracy.deeper(self.rows.depth, shortest, longest, for_differences);
        // Wide times are held against each other by rare rows, so their differences come from those.
        if for_differences && self.is_wide(times) && self.accuracy.has_any_magnitude() {
            let below_floats = Wide::from(0.5 * Accuracy::DEEPEST_CUTOFF);
            let depth = deeper.unwrap_or(self.rows.depth).min(below_floats);
            deeper = (depth < self.rows.depth).then_some(depth);
        }
        deeper.map(|depth| self.deepen_to(depth)).transpose().map(|done| done.is_some())
    }

    fn deepen_to(&mut self, depth: Wide) -> Result<()> {
        self.rows.depth = depth;
        self.rows.check_size()
    }

    fn is_wide(&self, times: &[Wide]) -> bool {
        let is_long = |time: &Wide| time.float() >= Accuracy::LONGEST_FLOAT_TIME;
        self.above.remaining.is_wide() || times.iter().any(is_long)
    }

    fn finish<R: Real>(mut self, attempt: Attempt<R>, guess: Vec<Fine>) -> Result<BlockTimes> {
        let Attempt { factors, times, iterations } = attempt;
        let is_wide = self.is_wide(&times);
        if is_wide && !self.accuracy.has_any_magnitude() {
            return Err(too_long());
        }
        let mut fine = vec![];
        if self.wanted == Wanted::Differences {
            let refinement = Refinement {
                rows: &mut self.rows,
                factors: &factors,
                is_infinite: &self.is_infinite,
                above: &self.above.remaining,
            };
            fine = refinement.run(guess, &times)?;
        }
        Ok(BlockTimes { is_infinite: self.is_infinite, times, iterations, fine, is_wide })
    }

    /// Whether the mean time from the start is proved to be above `limit`.
    fn is_proved_above(&mut self, limit: f64) -> Result<bool> {
        let (states, block) = (&self.above.remaining.states, self.rows.block.clone());
        // No row leaves out more than this.
        let leak = self.rows.depth.float() * states.count as f64;
        let mut start = states.labels.start();
        start.retain(|(state, _)| block.contains(&state.0));
        let inside: f64 = start.iter().map(|(_, probability)| probability).sum();
        if inside < limit * leak || limit.is_infinite() || self.rows.is_beyond_floats() {
            return Ok(false);
        }
        if self.is_left_more_rarely_than(inside / limit - leak)? {
            return Ok(true);
        }
        // If the moves that are left out ended the run, it would be no slower.
        self.rows.check_size()?;
        let Attempt { factors, times, .. } = self.attempt::<f64>(leak)?;
        let terms = start.into_iter().map(|(state, p)| p * times[state.0 - block.start].float());
        Ok(factors.closed.is_empty() && terms.sum::<f64>() > limit)
    }

    /// Whether an iteration leaves the block with less than this probability, from every state.
    fn is_left_more_rarely_than(&mut self, probability: f64) -> Result<bool> {
        let (block, mut moves) = (self.rows.block.clone(), Moves::<f64>::new());
        for state in block.clone().rev().map(State) {
            self.rows.read(state, &mut moves)?;
            let exits = moves.iter().filter(|(to, _)| to.0 >= block.end);
            if exits.map(|(_, p)| p).sum::<f64>() >= probability {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
