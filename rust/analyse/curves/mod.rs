//! The value after a given budget, and the budget that finishes with a given probability.

mod delays;
mod flow;
mod goal;
mod kept_row;
mod leap;
mod linger;
mod steps;

use flow::Flow;
pub use leap::LEAPS;
use omrs_numerics::Accuracy;
use omrs_runtime::{Method, Result, require};

use crate::forward::Forward;
use crate::statistics::MeanAndDeviation;

/// Below this, a probability is not far enough above what the usual cutoffs leave out.
const SMALL_QUANTILE: f64 = 1e-9;
/// The longest time that a quantile may take.
const MAX_STEPS: u128 = 1 << 120;

#[derive(Clone, Copy, Debug)]
pub struct Snapshot {
    pub value: MeanAndDeviation,
    pub probability_done: f64,
}

/// Runs that are cut off at a budget.
#[derive(Clone, Copy, Debug)]
pub struct Truncated {
    /// The mean of the time or the budget, whichever is less.
    pub spent: f64,
    /// The probability that a run is cut off.
    pub not_done: f64,
}

impl<'a> Forward<'a> {
    fn flow_to(&mut self, budgets: &[u64], method: &Method) -> Result<Flow<'_, 'a>> {
        require(budgets.is_sorted(), || "budgets must ascend".into())?;
        let last = budgets.last().copied().unwrap_or(0);
        let negligible = self.states.accuracy.negligible_probability();
        Flow::new(self, last.into(), negligible, method)
    }

    /// The runs that are cut off at each of the ascending `budgets`.
    pub fn truncated_times(&mut self, budgets: &[u64], method: &Method) -> Result<Vec<Truncated>> {
        let mut flow = self.flow_to(budgets, method)?;
        flow.spent = Some(0.0);
        let truncated = |&budget: &u64| {
            flow.advance(budget.into(), None)?;
            // If the flow has ended early, what is not done is stuck.
            let (not_done, left) = (flow.split().not_done, u128::from(budget) - flow.steps);
            Ok(Truncated {
                spent: flow.spent.unwrap_or_default() + not_done * left as f64,
                not_done,
            })
        };
        budgets.iter().map(truncated).collect()
    }

    /// The value after each of the ascending `budgets`. Only whole iterations count.
    pub fn fixed_budget(&mut self, budgets: &[u64], method: &Method) -> Result<Vec<Snapshot>> {
        let mut flow = self.flow_to(budgets, method)?;
        let snapshot = |&budget: &u64| {
            flow.advance(budget.into(), None)?;
            Ok(flow.snapshot())
        };
        budgets.iter().map(snapshot).collect()
    }

    /// The least budget within which a run is done with each of the ascending `probabilities`;
    /// infinite if too many runs get stuck.
    pub fn quantiles(&mut self, probabilities: &[f64], method: &Method) -> Result<Vec<f64>> {
        let mut negligible = self.states.accuracy.negligible_probability();
        if let Some(least) = probabilities.first().filter(|&&least| least < SMALL_QUANTILE) {
            negligible = negligible.min(least * Accuracy::CUTOFF);
            self.cutoff = self.cutoff.min(negligible);
        }
        let are_beyond = self.are_never_reached(probabilities)?;
        let always_finishes = self.magnitudes.are_finite;
        let mut flow = Flow::new(self, MAX_STEPS, negligible, method)?;
        let quantile = |(&probability, is_beyond): (&f64, bool)| {
            if is_beyond {
                return Ok(f64::INFINITY);
            }
            flow.advance(MAX_STEPS, Some(probability))?;
            let is_reached = flow.split().reaches(Some(probability));
            // Runs that seem stuck, though all finish, wait for a move that is too rare for a float.
            require(flow.steps < MAX_STEPS && (is_reached || !always_finishes), || {
                format!(
                    "the {probability} quantile is beyond the limit of {MAX_STEPS:.0e} iterations"
                )
            })?;
            Ok(if is_reached { flow.steps as f64 } else { f64::INFINITY })
        };
        probabilities.iter().zip(are_beyond).map(quantile).collect()
    }
}
