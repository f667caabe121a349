//! The iteration of one state, as it is kept to be made many times.

use super::delays::Delays;
use super::forward::Forward;
use super::remaining::DEEPEST_CUTOFF;
use crate::algorithms::transitions::Gains;
use crate::model::{Query, State};
use crate::numerics::Real;
use crate::runtime::error::Result;

/// A run makes at most `10^37` iterations, so moves this much rarer than the cutoff never count.
const SHALLOWER: f64 = 1e-37;

#[derive(Default)]
pub struct Row {
    /// The probability of any move.
    pub leave: f64,
    /// The state that the moves are counted from.
    pub floor: usize,
    pub moves: Gains,
    pub others: Vec<Gains>,
    /// Where the cost varies: the runs that are in the middle of an iteration.
    pub delays: Option<Box<Delays>>,
}

impl Forward<'_> {
    pub(super) fn row(&mut self, state: State) -> Result<Row> {
        if state >= self.states.target() {
            return Ok(Row::default());
        }
        let deep = self.depth.float().max(DEEPEST_CUTOFF).max(self.cutoff * SHALLOWER);
        let cutoff = self.states.block(state).map_or(self.cutoff, |_| deep.min(self.cutoff));
        let query = Query { state, cutoff, ticker: &self.ticker };
        let iteration = self.chain.iteration(query)?;
        let leave = iteration.lists().map(Gains::total).sum::<f64>().min(1.0);
        let (moves, others) = (iteration.moves.clone(), iteration.others.to_vec());
        let outcomes = if leave > 0.0 { self.chain.outcomes(query)? } else { None };
        let floor = self.states.floor(state).0;
        let delays = outcomes.map(|outcomes| Box::new(Delays::new(&outcomes, state.0 - floor)));
        Ok(Row { leave, floor, moves, others, delays })
    }
}
