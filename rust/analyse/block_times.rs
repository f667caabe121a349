//! The remaining times of the states of a block, from those above it.

use std::ops::Range;

use super::block::{Equation, MAX_BAND, check_size, eliminate, read};
use super::differences::Factored;
use super::elimination::Elimination;
use super::reach::doomed;
use super::remaining::{DEEPEST_CUTOFF, LONGEST_PLAIN, Remaining, SAFE_SPREAD, cutoff_for};
use super::times::Times;
use crate::algorithms::settings::MAX_NUMBERS;
use crate::algorithms::transitions::CUTOFF;
use crate::model::{Chain, Moves, State};
use crate::numerics::{Cost, Fine, Real, Wide};
use crate::runtime::error::{Error, Result};
use crate::runtime::watch::Ticker;

/// The first try is deep enough for times up to `10^10`.
const FIRST_DEPTH: f64 = 1e-24;
/// Each further try allows for times that turn out this many times longer.
const DEPTH_MARGIN: f64 = 1e3;
/// For differences, the moves that are left out must hide in the rounding of one iteration's cost.
const DEPTH_OF_DIFFERENCES: f64 = 1e-2;
/// A time that is capped already may round to this much more.
const CAP_SLACK: f64 = 1.0 + 1e-9;

/// What is wanted of the times of a block.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Times,
    /// Their differences too, however small beside the times.
    Differences,
    /// The times, which may be called infinite once the mean from the start is proved above this.
    Below(f64),
}

struct Solver<'a> {
    chain: &'a mut dyn Chain,
    block: Range<usize>,
    above: &'a Remaining,
    /// Where the cost varies: the iterations left from the states above, and from these.
    iterations: Option<(&'a Remaining, Vec<f64>)>,
    equations: Vec<Equation>,
    aim: Aim,
    /// Rarer moves are left out. That changes a time by at most this times the longest, relatively.
    depth: Wide,
    ticker: &'a Ticker<'a>,
}

impl<'a> Solver<'a> {
    fn new(
        chain: &'a mut dyn Chain,
        block: Range<usize>,
        times: &'a Times,
        aim: Aim,
        ticker: &'a Ticker<'a>,
    ) -> Self {
        let above = &times.remaining;
        let depth = match aim {
            _ if above.states.values.is_none() => CUTOFF,
            Aim::Below(limit) => (CUTOFF * SAFE_SPREAD / limit).clamp(DEEPEST_CUTOFF, FIRST_DEPTH),
            _ => FIRST_DEPTH,
        };
        Self {
            chain,
            equations: vec![Equation::Open; block.len()],
            block,
            above,
            iterations: times.iterations.as_ref().map(|above| (above, vec![])),
            aim,
            depth: depth.into(),
            ticker,
        }
    }

    /// Eliminates all states, and solves for their times. In each iteration a run also ends with the
    /// probability `leak`.
    fn solve<R: Real>(&mut self, leak: f64) -> Result<(Elimination<R>, Vec<Wide>)> {
        let (above, block) = (self.above, &self.block);
        let (mut elimination, mut moves) = (Elimination::new(block.len()), Moves::new());
        let mut costs = vec![R::default(); block.len()];
        let mut counts = if self.iterations.is_some() { costs.clone() } else { vec![] };
        for (index, state) in block.clone().map(State).enumerate() {
            if self.equations[index] != Equation::Open {
                elimination.push([], 1.0.into(), self.ticker)?;
                if self.equations[index] == Equation::Capped {
                    costs[index] = LONGEST_PLAIN.into();
                }
                continue;
            }
            let cost = read(self.chain, (state, self.depth), &mut moves, self.ticker)?
                .ok_or_else(too_long)?;
            let (row, worth) = ((&moves[..], leak.into()), |to| above.real(to));
            costs[index] =
                eliminate(&mut elimination, block, row, worth, self.ticker)? + cost.into();
            if let Some((above, _)) = &self.iterations {
                let exits = moves.iter().filter(|(to, _)| to.0 >= block.end);
                counts[index] = R::sum(exits.map(|&(to, p)| p * above.real(to))) + 1.0.into();
            }
        }
        if let Some((_, iterations)) = &mut self.iterations {
            elimination.backward::<R>(&mut counts);
            *iterations = counts.into_iter().map(R::float).collect();
        }
        let mut times: Vec<Wide> = costs.iter().map(|&cost| cost.into()).collect();
        elimination.backward::<R>(&mut costs);
        if costs.iter().all(|time| time.float() < LONGEST_PLAIN) {
            times = costs.into_iter().map(R::into).collect();
        } else {
            elimination.backward::<Wide>(&mut times);
        }
        Ok((elimination, times))
    }

    /// The factors, and the times. None if the moves that were read let some run go on for ever.
    fn times<R: Real>(&mut self, leak: f64) -> Result<(Elimination<R>, Option<Vec<Wide>>)> {
        let (elimination, times) = self.solve(leak)?;
        let times = elimination.closed.is_empty().then_some(times);
        Ok((elimination, times))
    }

    /// Reads moves down to `depth` from now on.
    fn deepen(&mut self, depth: Wide) -> Result<()> {
        self.depth = depth;
        check_size(self.chain, &self.block, (depth, MAX_NUMBERS / 2), self.ticker)
    }

    /// The times, from moves as rare as they call for, and the factors if floats could hold those.
    fn settled_times(&mut self) -> Result<(Option<Elimination<f64>>, Vec<Wide>)> {
        let mut deeper = self.deeper(Some(&[]))?;
        loop {
            if let Some(depth) = deeper {
                self.deepen(depth)?;
            }
            let (factors, times) = match self.depth < DEEPEST_CUTOFF.into() {
                true => (None, self.times::<Wide>(0.0)?.1),
                false => self.times(0.0).map(|(factors, times)| (Some(factors), times))?,
            };
            deeper = self.deeper(times.as_deref())?;
            if let (None, Some(times)) = (deeper, times) {
                return Ok((factors, times));
            }
        }
    }

    /// The factors, once every state from which a run takes too long for floats is capped.
    fn capped_factors(&mut self) -> Result<Elimination<f64>> {
        let deepest = Wide::from(DEEPEST_CUTOFF);
        let mut deeper = match self.equations.contains(&Equation::Capped) {
            true => Some(deepest),
            false => self.deeper(Some(&[]))?,
        };
        loop {
            if let Some(depth) = deeper {
                self.deepen(if depth < deepest { deepest } else { depth })?;
            }
            let (factors, times) = self.solve(0.0)?;
            if self.depth > deepest {
                deeper = self.deeper(factors.closed.is_empty().then_some(&times))?;
                if deeper.is_none() {
                    return Ok(factors);
                }
                continue;
            }
            let is_long = |index: &usize| times[*index].float() > CAP_SLACK * LONGEST_PLAIN;
            let too_slow: Vec<usize> =
                (0..times.len()).filter(is_long).chain(factors.closed.iter().copied()).collect();
            if too_slow.is_empty() {
                return Ok(factors);
            }
            too_slow.into_iter().for_each(|index| self.equations[index] = Equation::Capped);
        }
    }

    fn refine(&mut self, factors: &Elimination<f64>, guess: Vec<Fine>) -> Result<Vec<Fine>> {
        let (block, equations) = (self.block.clone(), &self.equations);
        let (above, depth) = (self.above, self.depth);
        Factored { chain: self.chain, block, equations, above, depth, factors }
            .refine(guess, self.ticker)
    }

    /// The depth that these times call for, if the present one is not enough.
    fn deeper(&self, times: Option<&[Wide]>) -> Result<Option<Wide>> {
        let Some(times) = times else {
            return match self.depth.float() {
                depth if depth > DEEPEST_CUTOFF => Ok(Some(DEEPEST_CUTOFF.into())),
                _ if self.depth.is_positive() => Ok(Some(Wide::ZERO)),
                _ => Err(too_long()),
            };
        };
        let longer = |a: Wide, &b: &Wide| if b > a { b } else { a };
        let longest = times.iter().fold(self.above.wide_longest(), longer);
        if self.above.states.values.is_none() {
            // No run leaves its level for a lower one, and cutoffs are relative to the gains.
            let finite = times.iter().map(|time| time.float()).filter(|&time| time > 0.0);
            let depth = cutoff_for(finite.fold(f64::MAX, f64::min), longest.float());
            return Ok((depth * DEPTH_MARGIN < self.depth.float()).then(|| depth.into()));
        }
        let share = if self.aim == Aim::Differences { DEPTH_OF_DIFFERENCES } else { 1.0 };
        let depth = Wide::from(share * CUTOFF * SAFE_SPREAD) / longer(longest, &1.0.into());
        Ok((depth < self.depth).then(|| depth / (share * DEPTH_MARGIN).into()))
    }

    /// Whether the mean time from the start is proved to be above `limit`.
    fn exceeds(&mut self, limit: f64) -> Result<bool> {
        let (states, mut moves) = (self.above.states.clone(), Moves::<f64>::new());
        let (block, leak) = (self.block.clone(), self.depth.float() * states.count() as f64);
        let mut start = states.start();
        start.retain(|(state, _)| block.contains(&state.0));
        let inside: f64 = start.iter().map(|(_, probability)| probability).sum();
        if inside < limit * leak || self.depth < DEEPEST_CUTOFF.into() {
            return Ok(false);
        }
        // A run takes at least as long as it would at the state that is easiest to leave the
        // block from.
        let mut is_hopeless = true;
        for state in block.clone().rev().map(State) {
            read(self.chain, (state, self.depth), &mut moves, self.ticker)?;
            let exits = moves.iter().filter(|(to, _)| to.0 >= block.end);
            is_hopeless = inside > limit * (leak + exits.map(|(_, p)| p).sum::<f64>());
            if !is_hopeless {
                break;
            }
        }
        if is_hopeless {
            return Ok(true);
        }
        // If the moves that are left out ended the run, it would be no slower.
        check_size(self.chain, &block, (self.depth, MAX_BAND), self.ticker)?;
        let times = self.times::<f64>(leak)?.1.unwrap_or_default();
        let time = |state: State| times.get(state.0 - block.start).map_or(0.0, |time| time.float());
        Ok(start.into_iter().map(|(state, p)| p * time(state)).sum::<f64>() > limit)
    }
}

fn too_long() -> Error {
    Error::Invalid(format!(
        "some runs would take over {LONGEST_PLAIN:.0e} iterations, which is too long to compute here"
    ))
}

impl Times {
    /// Records the times of the next block down.
    pub fn push_block(
        &mut self,
        chain: &mut dyn Chain,
        block: Range<usize>,
        aim: Aim,
        ticker: &Ticker,
    ) -> Result<()> {
        let mut solver = Solver::new(chain, block.clone(), self, aim, ticker);
        if matches!(aim, Aim::Below(limit) if limit.is_finite() && solver.exceeds(limit)?) {
            solver.equations.fill(Equation::Infinite);
        } else {
            let depth = FIRST_DEPTH.max(solver.depth.float());
            check_size(solver.chain, &block, (depth.into(), MAX_BAND), ticker)?;
            let equation = |is_doomed| if is_doomed { Equation::Infinite } else { Equation::Open };
            let is_doomed = doomed(solver.chain, &block, solver.above, ticker)?;
            solver.equations = is_doomed.into_iter().map(equation).collect();
        }
        let (factors, times) = solver.settled_times()?;
        let is_long = times.iter().any(|time| time.float() >= LONGEST_PLAIN);
        if is_long && solver.above.states.values.is_none() {
            return Err(too_long());
        }
        let fine = match factors.filter(|_| aim == Aim::Differences && !is_long) {
            Some(factors) => Some(solver.refine(&factors, vec![Fine::default(); block.len()])?),
            None => None,
        };
        let (equations, counts) = (solver.equations, solver.iterations.map(|each| each.1));
        if let Some((iterations, counts)) = self.iterations.as_mut().zip(counts) {
            iterations.push_block(&block, &equations, counts.into_iter().map(Cost::of));
        }
        if is_long {
            self.remaining.turn_wide();
        }
        match fine {
            Some(fine) => self.push_fine(&block, &equations, fine),
            None => {
                self.remaining.push_block(&block, &equations, times.into_iter().map(Cost::of_wide));
            }
        }
        Ok(())
    }

    /// The same with [`Aim::Differences`], for a policy on the way to the best one. `equations` says
    /// which states have an infinite time and which are capped, and more are capped as needed.
    /// The times are refined from `guess`.
    pub fn push_capped_block(
        &mut self,
        chain: &mut dyn Chain,
        block: Range<usize>,
        equations: &mut Vec<Equation>,
        guess: Vec<Fine>,
        ticker: &Ticker,
    ) -> Result<()> {
        let mut solver = Solver::new(chain, block.clone(), self, Aim::Differences, ticker);
        solver.equations = std::mem::take(equations);
        check_size(solver.chain, &block, (FIRST_DEPTH.into(), MAX_BAND), ticker)?;
        let factors = solver.capped_factors()?;
        let fine = solver.refine(&factors, guess)?;
        *equations = solver.equations;
        self.push_fine(&block, equations, fine);
        Ok(())
    }
}
