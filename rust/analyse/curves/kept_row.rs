//! The row of one state, as it is kept to be used in many steps.

use omrs_model::{Gains, Outcome, Query, State};
use omrs_numerics::Accuracy;
use omrs_runtime::{Result, require};

use super::delays::Delays;
use crate::forward::Forward;

/// Runs in the middle of an iteration are held by the cost that they have spent, up to so much.
const MAX_STEPPED_COST: f64 = 1e7;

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
        let cutoff = match self.states.block(state) {
            Some(_) => Accuracy::cutoff_for_steps(self.cutoff, self.depth),
            None => self.cutoff,
        };
        let query = Query { state, cutoff, ticker: &self.ticker };
        let row = self.chain.row(query, &())?;
        let (leave, cost, lists) = (row.total().min(1.0), row.cost, row.lists.to_vec());
        let (floor, mut delays) = (self.states.floor(state).0, None);
        if leave > 0.0 && !self.chain.every_cost_is_one() {
            let outcomes = match self.chain.outcomes(query, &())? {
                Some(outcomes) => outcomes,
                None => {
                    let cost = self.whole_cost(state, cost)?;
                    vec![Outcome { cost, stay: 1.0 - leave, lists: lists.clone() }]
                }
            };
            delays = Some(Box::new(Delays::new(&outcomes, state.0 - floor)));
        }
        Ok(KeptRow { leave, floor, lists, delays })
    }

    fn whole_cost(&self, state: State, cost: f64) -> Result<usize> {
        require(cost.fract() == 0.0 && cost <= MAX_STEPPED_COST, || {
            format!(
                "budgets and quantiles need whole costs up to {MAX_STEPPED_COST:.0e}, but an \
                 iteration at {} costs {cost:e}",
                self.states.labels.name(state)
            )
        })?;
        Ok(cost as usize)
    }
}
