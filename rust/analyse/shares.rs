//! What a chain loses against a rival at each state.
//!
//! The share of a state is the iterations made there, times what one of them and going on as the
//! rival costs beyond the rival's own time. The shares add up to the difference of the two times.

use omrs_model::{Query, State};
use omrs_numerics::{Accuracy, Real};
use omrs_runtime::Result;

use crate::forward::{Forward, Magnitudes};
use crate::visits::Count;

pub struct Rival<'a> {
    /// Its remaining time from each state of the chain, as the sum of two floats.
    pub time: &'a dyn Fn(State) -> (f64, f64),
    pub magnitudes: Magnitudes,
    /// Whether the second float holds the digits that huge times differ by.
    pub is_fine: bool,
    /// How much of its time one unit of the chain's cost is.
    pub unit: f64,
}

impl Forward<'_> {
    /// The share of each group of `width` consecutive states that is not final, in the rival's unit.
    /// It is infinite where a run can get stuck. The rival has one time in each group.
    pub fn shares(&mut self, rival: &Rival, width: usize) -> Result<Vec<f64>> {
        let Magnitudes { typical, longest, .. } = rival.magnitudes;
        let smallest_difference = if rival.is_fine { 1.0 } else { typical };
        self.cutoff = self.cutoff.min(Accuracy::cutoff_for(smallest_difference, longest));
        self.depth = self.depth.min(Accuracy::depth_for_changes(longest));
        if let Some(shares) = self.over_layers(|ascent| ascent.shares(rival))? {
            return Ok(shares);
        }
        let mut shares = self.counts(Count::Iterations)?;
        shares.truncate(self.states.first_final.0);
        for (state, share) in shares.iter_mut().enumerate().filter(|(_, count)| **count > 0.0) {
            *share *= self.loss(State(state), rival)?;
        }
        self.stuck_states()?.into_iter().for_each(|state| shares[state.0] = f64::INFINITY);
        Ok(shares.chunks(width).map(|group| group.iter().sum()).collect())
    }

    /// What is lost in one iteration at a state of a block, or in a whole visit to a single state.
    fn loss(&mut self, state: State, rival: &Rival) -> Result<f64> {
        let is_single = self.states.block(state).is_none();
        let cutoff =
            if is_single { self.cutoff } else { self.depth.float().max(Accuracy::DEEPEST_CUTOFF) };
        let row = self.chain.row(Query { state, cutoff, ticker: &self.ticker }, &())?;
        let here = (rival.time)(state);
        let change = |(to, probability): (State, f64)| {
            let there = (rival.time)(to);
            probability * ((there.0 - here.0) + (there.1 - here.1))
        };
        let changes: f64 = row.moves(self.states.floor(state)).map(change).sum();
        let loss = rival.unit * row.cost + changes;
        Ok(if is_single { loss / row.total() } else { loss })
    }
}
