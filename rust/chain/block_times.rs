//! The remaining times of the states of a block, from those above it.

use std::ops::Range;

use super::block::{MAX_BAND, check_size, eliminate, read};
use super::elimination::Elimination;
use super::reach::doomed;
use super::remaining::{DEEPEST_CUTOFF, LONGEST_PLAIN, Remaining, SAFE_SPREAD, cutoff_for};
use super::times::Times;
use crate::error::{Error, Result};
use crate::model::{Chain, Moves, State};
use crate::numerics::{Cost, Real, Wide};
use crate::settings::MAX_NUMBERS;
use crate::transitions::CUTOFF;
use crate::watch::Ticker;

/// The first try is deep enough for times up to `10^10`.
const FIRST_DEPTH: f64 = 1e-24;
/// Each further try allows for times that turn out this many times longer.
const DEPTH_MARGIN: f64 = 1e3;
/// Differences are taken from a new home while the iterations at a state, times the size of the
/// terms of its time, are this many times the whole time: rounding could then cost `1e-10` of it.
const HARMLESS_BLUR: f64 = 1e6;
const MOST_HOMES: usize = 8;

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
    /// Whether each state has an infinite time. No other leads to such a one.
    is_doomed: Vec<bool>,
    /// Rarer moves are left out. That changes a time by at most this times the longest, relatively.
    depth: Wide,
    ticker: &'a Ticker<'a>,
}

impl Solver<'_> {
    /// Eliminates all states, and shows `note` the cost and the moves of each, with what those that
    /// leave the block add to its time. A run ends at a doomed state, at `home`, and otherwise with
    /// the probability `leak`.
    fn factor<R: Real>(
        &mut self,
        (home, leak): (Option<usize>, f64),
        mut note: impl FnMut(usize, f64, &[(State, R)], R),
    ) -> Result<Elimination<R>> {
        let (mut elimination, mut moves) = (Elimination::new(self.block.len()), Moves::new());
        let (above, block) = (self.above, &self.block);
        for (index, state) in block.clone().map(State).enumerate() {
            if self.is_doomed[index] || home == Some(index) {
                elimination.push([], 1.0.into(), self.ticker)?;
                continue;
            }
            let cost = read(self.chain, (state, self.depth), &mut moves, self.ticker)?
                .ok_or_else(too_long)?;
            let time = eliminate(
                &mut elimination,
                block,
                (&moves, leak.into()),
                |to| above.real(to),
                self.ticker,
            )?;
            note(index, cost, &moves, time);
        }
        Ok(elimination)
    }

    /// The factors, and the times. None if the moves that were read let some run go on for ever.
    fn times<R: Real>(&mut self, leak: f64) -> Result<(Elimination<R>, Option<Vec<Wide>>)> {
        let end = self.block.end;
        let (mut costs, counted) = (vec![R::default(); self.block.len()], self.iterations.take());
        let mut counts = if counted.is_some() { costs.clone() } else { vec![] };
        let elimination =
            self.factor((None, leak), |index, cost, moves: &[(State, R)], time| {
                costs[index] = time + cost.into();
                if let Some((above, _)) = &counted {
                    let exits = moves.iter().filter(|(to, _)| to.0 >= end);
                    counts[index] = R::sum(exits.map(|&(to, p)| p * above.real(to))) + 1.0.into();
                }
            })?;
        self.iterations = counted.map(|(above, _)| {
            elimination.backward::<R>(&mut counts);
            (above, counts.into_iter().map(R::float).collect())
        });
        let mut times: Vec<Wide> = costs.iter().map(|&cost| cost.into()).collect();
        elimination.backward::<R>(&mut costs);
        if costs.iter().all(|time| time.float() < LONGEST_PLAIN) {
            times = costs.into_iter().map(R::into).collect();
        } else {
            elimination.backward::<Wide>(&mut times);
        }
        let times = elimination.closed.is_empty().then_some(times);
        Ok((elimination, times))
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
        let depth = Wide::from(CUTOFF * SAFE_SPREAD) / longer(longest, &1.0.into());
        Ok((depth < self.depth).then(|| depth / DEPTH_MARGIN.into()))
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

    /// Finds each time again as its difference from that of a state nearby, where that rounds less.
    /// `sizes` holds the size of the terms that each time is summed from.
    ///
    /// A run that takes very long spends its time around a few homes. Until it is back at one, the
    /// times are short, and so are the terms of the differences.
    fn sharpen(
        &mut self,
        whole: &Elimination<f64>,
        times: &mut [Cost],
        sizes: &mut [f64],
    ) -> Result<()> {
        let (above, end, count) = (self.above, self.block.end, times.len());
        let share =
            |time: &Cost| if time.high > 0.0 { 1.0 / (time.high * count as f64) } else { 0.0 };
        let mut stays: Vec<f64> = times.iter().map(share).collect();
        whole.forward(&mut stays);
        // At first the home is the state above the block.
        let (mut home, mut base) = (None, above.at(State(end)));
        for _ in 0..MOST_HOMES {
            let (mut excess, mut size) = (vec![0.0; count], vec![0.0; count]);
            if home.is_some() || base.0 > 0.0 {
                let elimination =
                    self.factor((home, 0.0), |index, cost, moves: &[(State, f64)], _| {
                        (excess[index], size[index]) = (cost, cost);
                        for &(to, probability) in moves.iter().filter(|(to, _)| to.0 >= end) {
                            let (high, low) = above.at(to);
                            let term = probability * ((high - base.0) + (low - base.1));
                            (excess[index], size[index]) =
                                (excess[index] + term, size[index] + term.abs());
                        }
                    })?;
                elimination.backward(&mut excess);
                elimination.backward(&mut size);
                let least =
                    size.iter().copied().filter(|&size| size > 0.0).fold(f64::MAX, f64::min);
                for index in (0..count).filter(|&index| !self.is_doomed[index]) {
                    if size[index] < sizes[index] {
                        times[index] = Cost::new(base, excess[index], 0.0);
                        sizes[index] = size[index].max(least).min(sizes[index]);
                    }
                }
            }
            let blur = |&index: &usize| stays[index] * sizes[index];
            home = (0..count).max_by(|a, b| blur(a).total_cmp(&blur(b)));
            let Some(index) = home.filter(|index| blur(index) > HARMLESS_BLUR) else { break };
            (base, stays[index]) = ((times[index].high, times[index].low), 0.0);
        }
        Ok(())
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
        let (above, size) = (&self.remaining, block.len());
        let first = match aim {
            _ if above.states.values.is_none() => CUTOFF,
            Aim::Below(limit) => (CUTOFF * SAFE_SPREAD / limit).clamp(DEEPEST_CUTOFF, FIRST_DEPTH),
            _ => FIRST_DEPTH,
        };
        let (depth, is_doomed) = (first.into(), vec![false; size]);
        let iterations = self.iterations.as_ref().map(|above| (above, vec![]));
        let mut solver =
            Solver { chain, block: block.clone(), above, iterations, is_doomed, depth, ticker };
        if matches!(aim, Aim::Below(limit) if limit.is_finite() && solver.exceeds(limit)?) {
            solver.is_doomed.fill(true);
        } else {
            check_size(solver.chain, &block, (FIRST_DEPTH.max(first).into(), MAX_BAND), ticker)?;
            solver.is_doomed = doomed(solver.chain, &block, above, ticker)?;
        }
        let mut deeper = solver.deeper(Some(&[]))?;
        let (factors, times) = loop {
            if let Some(depth) = deeper {
                solver.depth = depth;
                check_size(solver.chain, &block, (depth, MAX_NUMBERS / 2), ticker)?;
            }
            let (factors, times) = match solver.depth < DEEPEST_CUTOFF.into() {
                true => (None, solver.times::<Wide>(0.0)?.1),
                false => solver.times(0.0).map(|(factors, times)| (Some(factors), times))?,
            };
            deeper = solver.deeper(times.as_deref())?;
            if let (None, Some(times)) = (deeper, times) {
                break (factors, times);
            }
        };

        let is_long = times.iter().any(|time| time.float() >= LONGEST_PLAIN);
        if is_long && above.states.values.is_none() {
            return Err(too_long());
        }
        let mut sizes: Vec<f64> = times.iter().map(|time| time.float()).collect();
        let mut times: Vec<Cost> = times.into_iter().map(Cost::of_wide).collect();
        if let (Aim::Differences, false, Some(factors)) = (aim, is_long, &factors) {
            solver.sharpen(factors, &mut times, &mut sizes)?;
        }
        let (is_doomed, counts) = (solver.is_doomed, solver.iterations.map(|each| each.1));
        if is_long {
            self.remaining.turn_wide();
        }
        for (index, state) in block.map(State).enumerate().rev() {
            self.remaining
                .push(state, if is_doomed[index] { Cost::INFINITE } else { times[index] });
            if let Some((iterations, counts)) = self.iterations.as_mut().zip(counts.as_ref()) {
                iterations.push(
                    state,
                    if is_doomed[index] { Cost::INFINITE } else { Cost::of(counts[index]) },
                );
            }
            if aim == Aim::Differences {
                self.note_size(state, sizes[index]);
            }
        }
        Ok(())
    }
}
