//! Which levels a run visits, and what it loses at each against a rival.

use super::forward::{Forward, HIDDEN, typical_and_longest};
use super::remaining::{DEEPEST_CUTOFF, cutoff_for};
use crate::algorithms::transitions::Gains;
use crate::model::{Level, Query, State};
use crate::numerics::{Real, Wide};
use crate::runtime::error::{Result, require};

/// Below this, probabilities have too few digits to say where a run lands.
const RAREST_EXIT: f64 = 1e-310;

/// What is counted at the states of a block. At any other, a run arrives at most once.
#[derive(Clone, Copy, PartialEq)]
enum Count {
    FirstVisits,
    Iterations,
}

impl Forward<'_> {
    /// The probability that a run is ever at each level.
    pub fn visits(&mut self) -> Result<Vec<f64>> {
        let mut visits = self.counts(Count::FirstVisits)?;
        for phases in visits[self.states.target().0..].chunks_mut(self.states.width) {
            phases.fill(phases.iter().sum());
        }
        visits.iter_mut().for_each(|visit| *visit = visit.min(1.0));
        Ok(self.states.by_level(visits))
    }

    /// For each level of a policy and each phase of a rule: its share of the iterations at that
    /// level. They are NaN where no run gets, or where one can stay for ever.
    pub fn phase_shares(&mut self) -> Result<Vec<f64>> {
        // The rarest starts are what the lowest levels see.
        self.needs_rare_moves |= self.states.start().len() <= self.states.settings.n;
        let is_wide = self.is_wide || self.needs_rare_moves && self.states.fixed_start().is_none();
        if is_wide { self.phase_shares_in::<Wide>() } else { self.phase_shares_in::<f64>() }
    }

    fn phase_shares_in<R: Real>(&mut self) -> Result<Vec<f64>> {
        let (states, mut counts) = (self.states.clone(), self.counts_in::<R>(Count::Iterations)?);
        let width = states.width;
        for State(stuck) in self.stuck_states()? {
            counts[stuck / width * width..][..width].fill(R::default());
        }
        counts[states.target().0..].fill(R::default());
        let of_level = |level| {
            let counts = &counts[states.state(Level(level)).0 / width * width..][..width];
            let total = Some(R::sum(counts.iter().copied())).filter(|total| total.is_positive());
            counts.iter().map(move |&count| total.map_or(f64::NAN, |total| (count / total).float()))
        };
        Ok((0..states.policy_length()).flat_map(of_level).collect())
    }

    fn counts(&mut self, count: Count) -> Result<Vec<f64>> {
        match self.is_wide {
            true => Ok(self.counts_in(count)?.into_iter().map(Wide::float).collect()),
            false => self.counts_in(count),
        }
    }

    fn counts_in<R: Real>(&mut self, count: Count) -> Result<Vec<R>> {
        let (mut visits, target, mut moves) = (self.start::<R>(), self.states.target(), vec![]);
        for state in State(0).up_to(target) {
            if let Some(block) = self.states.block(state) {
                if state.0 == block.start && visits[block.clone()].iter().any(|p| p.is_positive()) {
                    let (entering, region) =
                        (visits[block.clone()].to_vec(), self.region(block.clone(), false)?);
                    region.carry(&mut visits);
                    if count == Count::FirstVisits {
                        visits[block].copy_from_slice(&region.hits(
                            &entering,
                            self.states.width,
                            &self.ticker,
                        )?);
                    }
                }
                continue;
            }
            self.ticker.reach(state.0 as f64 / target.0 as f64);
            let visit = visits[state.0];
            if visit.is_positive() {
                self.moves::<R>(state, &mut moves)?;
                let leave = R::sum(moves.iter().map(|&(_, probability)| probability));
                for &(to, probability) in moves.iter().filter(|(_, p)| p.is_positive()) {
                    visits[to.0] = visits[to.0] + visit * (probability / leave);
                }
                let least = if self.states.values.is_some() { 0.0 } else { RAREST_EXIT };
                require(leave > least.into() || !self.chain.can_leave(state)?, || {
                    format!(
                        "the visits are unknown, since the probability of leaving fitness {} is \
                         below the smallest float",
                        self.states.level(state).0
                    )
                })?;
            }
        }
        Ok(visits)
    }

    /// Each level's share of the evaluations that this chain takes beyond a rival, whose remaining
    /// evaluations are given by level: the probability of a visit, times what leaving by this chain
    /// and going on as the rival costs beyond the rival's own time. In a block it is that for one
    /// iteration, times the iterations made.
    ///
    /// Where huge times differ by little, `lows` holds what their floats leave out.
    pub fn shares(&mut self, rival: &[f64], lows: Option<&[f64]>) -> Result<Vec<f64>> {
        let states = self.states.clone();
        let (typical, longest) = typical_and_longest(&states, rival);
        self.cutoff = self.cutoff.min(cutoff_for(lows.map_or(typical, |_| 1.0), longest));
        let depth = Wide::from((HIDDEN / longest).max(DEEPEST_CUTOFF));
        self.depth = if depth < self.depth { depth } else { self.depth };
        let (counts, mut shares) =
            (self.counts(Count::Iterations)?, vec![0.0; states.policy_length()]);
        let unit = states.settings.offspring as f64;
        let pair = |Level(level)| (rival[level], lows.map_or(0.0, |lows| lows[level]));
        for state in State(0).up_to(states.target()) {
            let block = states.block(state);
            if counts[state.0] > 0.0 {
                let cutoff =
                    block.as_ref().map_or(self.cutoff, |_| self.depth.float().max(DEEPEST_CUTOFF));
                let iteration =
                    self.chain.iteration(Query { state, cutoff, ticker: &self.ticker })?;
                let (floor, here) = (states.floor(state), pair(states.level(state)));
                let change = |(gain, probability): (usize, f64)| {
                    let there = pair(states.level(floor + gain));
                    probability * ((there.0 - here.0) + (there.1 - here.1))
                };
                let loss = unit * iteration.cost
                    + iteration.lists().flat_map(Gains::iter).map(change).sum::<f64>();
                let leave = if block.is_some() { 1.0 } else { iteration.moves.total() };
                shares[states.level(state).0] += counts[state.0] * (loss / leave);
            }
        }
        let stuck = self.stuck_states()?;
        stuck.into_iter().for_each(|state| shares[states.level(state).0] = f64::INFINITY);
        Ok(shares)
    }
}
