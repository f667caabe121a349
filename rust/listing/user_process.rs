//! A process that a user has written, and whose rows have all been listed.

use std::sync::Arc;

use omrs_model::{Process, Stored, StoredRows};
use omrs_optimise::{EveryChoice, NEIGHBOUR_ROUNDS};
use omrs_runtime::{Method, Result, Ticker, Watch};

use crate::listed::{Decision, Listed};
use crate::listing::{Level, Listing, Order, Prices};

/// A level is the index of a state among its rows.
pub struct UserProcess {
    pub rows: Arc<StoredRows>,
    pub start_cost: f64,
    method: Method,
}

impl UserProcess {
    pub fn new(rows: StoredRows, start_cost: f64) -> Self {
        // States that are numbered for an elimination are no neighbours.
        Self { rows: Arc::new(rows), start_cost, method: Method::Without(vec![NEIGHBOUR_ROUNDS]) }
    }

    /// With the rows that a decision uses, or with all. Fewer rows make smaller blocks, and often a
    /// single cost, so that a distribution can leap.
    pub fn listed(
        &self,
        narrowed_to: Option<Decision<usize>>,
        watch: &dyn Watch,
    ) -> Result<Listed<'_, usize, EveryChoice>> {
        let length = self.rows.count();
        narrowed_to.map_or(Ok(()), |decision| decision.check_length(length))?;
        let is_used = |index, parameter| {
            narrowed_to.is_none_or(|decision| decision.may_use(Level(index), &parameter))
        };
        let process = Stored::new(self.rows.clone(), &is_used, &Ticker::new(watch))?;
        let listing = Listing {
            states: process.states().clone(),
            order: Order::new(process.indices().to_vec(), length),
            length,
            policy_length: length,
            prices: Prices {
                unit: process.unit(),
                start: self.start_cost,
                lists_evaluations: true,
            },
        };
        Ok(Listed { process: Box::new(process), listing, method: &self.method })
    }
}
