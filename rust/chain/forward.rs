//! What the passes forward from the start share.

use super::reach::Reach;
use super::remaining::cutoff_for;
use crate::error::Result;
use crate::model::{Chain, Iteration, Query, State, States};
use crate::watch::{Ticker, Watch};

pub struct Forward<'a> {
    pub(super) chain: &'a mut dyn Chain,
    pub(super) states: States,
    pub(super) ticker: Ticker<'a>,
    /// The cutoff that keeps rare visits to very slow levels in the means and variances.
    pub(super) cutoff: f64,
    /// The remaining time at the start, or the longest finite one.
    pub(super) typical_time: f64,
    /// Whether all remaining times are.
    pub(super) is_finite: bool,
}

/// Of some times by level: that of a start in the middle of their range, and the longest finite
/// one.
pub(super) fn typical_and_longest(states: &States, times: &[f64]) -> (f64, f64) {
    let start = states.start();
    let longest = times.iter().copied().filter(|time| time.is_finite()).fold(1.0, f64::max);
    (times[states.level(start[(start.len() - 1) / 2].0).0].max(1.0), longest)
}

impl<'a> Forward<'a> {
    /// `remaining` holds the chain's own remaining times, by level.
    pub fn new(chain: &'a mut dyn Chain, remaining: &[f64], watch: &'a dyn Watch) -> Self {
        let (states, ticker) = (chain.states().clone(), Ticker::new(watch));
        let (typical, longest) = typical_and_longest(&states, remaining);
        let typical_time = typical.min(longest);
        let cutoff = cutoff_for(1.0, (longest / typical_time).powi(2));
        let is_finite = remaining.iter().all(|time| time.is_finite());
        Self { chain, states, ticker, cutoff, typical_time, is_finite }
    }

    pub(super) fn iteration(&mut self, state: State) -> Result<Iteration<'_>> {
        self.chain.iteration(Query { state, cutoff: self.cutoff, ticker: &self.ticker })
    }

    /// Whether a run can be at this state and never leave it. States must come in their order.
    pub(super) fn sticks(&mut self, state: State, reach: &mut Reach) -> Result<bool> {
        Ok(!self.is_finite && reach.arrives(state) && !reach.leaves(self.chain, state)?)
    }

    /// The probability of starting in each state.
    pub(super) fn start(&self) -> Vec<f64> {
        let mut probabilities = vec![0.0; self.states.count()];
        self.states.start().into_iter().for_each(|(state, p)| probabilities[state.0] = p);
        probabilities
    }
}
