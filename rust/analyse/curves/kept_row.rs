//! The row of one state, as it is kept to be used in many steps.

use omrs_model::{Gains, Query, State};
use omrs_numerics::Accuracy;
use omrs_runtime::Result;

use super::delays::Delays;
use super::timing::Timing;
use crate::forward::Forward;

#[derive(Default)]
pub struct KeptRow {
    /// The probability of any move.
    pub leave: f64,
    /// The state that the gains are counted from.
    pub floor: usize,
    pub lists: Vec<Gains>,
    /// Unless every cost is 1: the runs that are in the middle of an iteration.
    pub delays: Option<Box<Delays>>,
}

impl Forward<'_> {
    pub(super) fn kept_row(&mut self, state: State) -> Result<KeptRow> {
        if self.states.is_final(state) {
            return Ok(KeptRow::default());
        }
        let query = Query { state, cutoff: self.cutoff_for_steps(state), ticker: &self.ticker };
        let row = self.chain.row(query, &())?;
        let (leave, lists) = (row.total().min(1.0), row.lists.to_vec());
        let (floor, mut delays) = (self.states.floor(state).0, None);
        if leave > 0.0 && !self.chain.every_cost_is_one() {
            delays = Some(Box::new(Delays::new(&Timing::of(self.chain, query)?, floor)));
        }
        Ok(KeptRow { leave, floor, lists, delays })
    }

    pub(super) fn cutoff_for_steps(&self, state: State) -> f64 {
        match self.states.block(state) {
            Some(_) => Accuracy::cutoff_for_steps(self.cutoff, self.depth),
            None => self.cutoff,
        }
    }
}
