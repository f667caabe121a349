//! What the passes forward from the start share.

use std::ops::Range;

use super::reach::Reach;
use super::remaining::{DEEPEST_CUTOFF, LONGEST_PLAIN, cutoff_for};
use crate::model::{Chain, Moves, Query, State, States};
use crate::numerics::{Real, Wide};
use crate::runtime::error::Result;
use crate::runtime::watch::{Ticker, Watch};

/// The moves that are left out of a block may hide this share of a result.
pub(super) const HIDDEN: f64 = 1e-16;

pub struct Forward<'a> {
    pub(super) chain: &'a mut dyn Chain,
    pub(super) states: States,
    pub(super) ticker: Ticker<'a>,
    /// The cutoff that keeps rare visits to very slow levels in the means and variances.
    pub(super) cutoff: f64,
    /// The same for the moves of a block, which a run makes again and again.
    pub(super) depth: Wide,
    /// The remaining time at the start, or the longest finite one; and that one.
    pub(super) typical_time: f64,
    pub(super) longest_time: f64,
    /// Whether all remaining times are.
    pub(super) is_finite: bool,
    /// Whether squares of times may overflow, and whether moves too rare for a float may matter.
    pub(super) is_wide: bool,
    pub(super) needs_rare_moves: bool,
    /// Whether the time is so nearly certain that its variance comes from what rounds away in 1.
    pub(super) is_nearly_certain: bool,
}

/// Of some times by level: that of a start in the middle of their range, and the longest finite
/// one.
pub(super) fn typical_and_longest(states: &States, times: &[f64]) -> (f64, f64) {
    let start = states.start();
    let longest = times.iter().copied().filter(|time| time.is_finite()).fold(1.0, f64::max);
    (times[states.level(start[(start.len() - 1) / 2].0).0].max(1.0), longest)
}

impl<'a> Forward<'a> {
    /// `remaining` holds the chain's own remaining times by level, and then any longer one that a
    /// later phase of a rule has.
    pub fn new(chain: &'a mut dyn Chain, remaining: &[f64], watch: &'a dyn Watch) -> Self {
        let (states, ticker) = (chain.states().clone(), Ticker::new(watch));
        let (typical, longest) = typical_and_longest(&states, remaining);
        let typical_time = typical.min(longest);
        let cutoff = cutoff_for(1.0, (longest / typical_time).powi(2));
        let is_finite = remaining.iter().all(|time| time.is_finite());
        let is_wide =
            !is_finite || longest.powi(2 + i32::from(states.has_blocks())) > LONGEST_PLAIN;
        let depth = match states.values {
            None => cutoff.into(),
            Some(_) if !is_finite => Wide::ZERO,
            Some(_) => Wide::from(HIDDEN * typical_time / longest) / longest.into(),
        };
        let needs_rare_moves = states.values.is_some() && (!is_finite || cutoff <= DEEPEST_CUTOFF);
        Self {
            chain,
            states,
            ticker,
            cutoff,
            depth,
            typical_time,
            longest_time: longest,
            is_finite,
            is_wide,
            needs_rare_moves,
            is_nearly_certain: false,
        }
    }

    /// Lists the moves from a state, and returns the cost of its iteration.
    pub(super) fn moves<R: Real>(&mut self, state: State, moves: &mut Moves<R>) -> Result<f64> {
        let query = Query { state, cutoff: self.cutoff, ticker: &self.ticker };
        moves.clear();
        if self.needs_rare_moves
            && let Some(wide) = self.chain.wide_moves(query)?
        {
            moves.extend(wide.into_iter().map(|(to, probability)| (to, R::of(probability))));
            return Ok(1.0);
        }
        let iteration = self.chain.iteration(query)?;
        moves.extend(iteration.moves.iter().map(|(gain, p)| (state + gain, p.into())));
        Ok(iteration.cost)
    }

    /// The probability that an iteration stays at a state, given that of leaving it.
    pub(super) fn stay(&mut self, state: State, leave: f64) -> Result<f64> {
        let query = Query { state, cutoff: self.cutoff, ticker: &self.ticker };
        let exact =
            if self.is_nearly_certain && leave > 0.5 { self.chain.stay(query)? } else { None };
        Ok(exact.unwrap_or((1.0 - leave).max(0.0)))
    }

    /// Whether a run can be at this state and never leave it. States must come in their order.
    pub(super) fn sticks(&mut self, state: State, reach: &mut Reach) -> Result<bool> {
        Ok(!self.is_finite && reach.arrives(state) && !reach.leaves(self.chain, state)?)
    }

    /// The same for a range of states, among which it can move both ways.
    pub(super) fn stuck_in(
        &mut self,
        range: &Range<usize>,
        reach: &mut Reach,
    ) -> Result<Vec<State>> {
        if self.is_finite { Ok(vec![]) } else { reach.stuck_in(self.chain, range, &self.ticker) }
    }

    /// The probability of starting in each state.
    pub(super) fn start<R: Real>(&self) -> Vec<R> {
        let mut probabilities = vec![R::default(); self.states.count()];
        if self.needs_rare_moves {
            self.states.wide_start().into_iter().for_each(|(at, p)| probabilities[at.0] = R::of(p));
        } else {
            self.states.start().into_iter().for_each(|(at, p)| probabilities[at.0] = p.into());
        }
        probabilities
    }
}
