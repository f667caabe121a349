//! A chain whose runs end as soon as their value reaches a target.

use omrs_model::{
    Chain, CostMoments, Gains, Process, Query, RangeTest, RareRow, Row, State, States,
};
use omrs_runtime::Result;

/// From a state that has reached the target, a run moves to the first final state at no cost.
pub struct Stopped<'a> {
    chain: &'a mut dyn Chain,
    target: f64,
    last_move: Gains,
}

impl<'a> Stopped<'a> {
    pub fn new(chain: &'a mut dyn Chain, target: f64) -> Self {
        Self { chain, target, last_move: Gains::default() }
    }

    fn has_reached(&self, state: State) -> bool {
        self.states().value(state) >= self.target
    }
}

impl Process for Stopped<'_> {
    type Parameter = ();

    fn states(&self) -> &States {
        self.chain.states()
    }

    fn row(&mut self, query: Query, (): &()) -> Result<Row<'_>> {
        if !self.has_reached(query.state) {
            return self.chain.row(query, &());
        }
        let states = self.chain.states();
        self.last_move.set_single(states.first_final.0 - states.floor(query.state).0, 1.0);
        Ok(Row::new(&self.last_move, 0.0))
    }

    fn can_land(&mut self, state: State, (): &(), test: RangeTest) -> Result<bool> {
        let end = self.states().first_final;
        if self.has_reached(state) {
            Ok(test(end, end))
        } else {
            self.chain.can_land(state, &(), test)
        }
    }

    fn rare_row(&mut self, query: Query, (): &()) -> Result<Option<RareRow>> {
        let row = self.chain.rare_row(query, &())?;
        let last = RareRow { moves: vec![(self.states().first_final, 1.0.into())], cost: 0.0 };
        Ok(if self.has_reached(query.state) { row.and(Some(last)) } else { row })
    }

    fn stay(&mut self, query: Query, (): &()) -> Result<Option<f64>> {
        if self.has_reached(query.state) { Ok(None) } else { self.chain.stay(query, &()) }
    }

    fn rare_cost_moments(&mut self, query: Query, (): &()) -> Result<Option<CostMoments>> {
        if self.has_reached(query.state) {
            Ok(None)
        } else {
            self.chain.rare_cost_moments(query, &())
        }
    }

    fn cost_moments(&mut self, query: Query, (): &()) -> Result<Option<CostMoments>> {
        if self.has_reached(query.state) { Ok(None) } else { self.chain.cost_moments(query, &()) }
    }
}
