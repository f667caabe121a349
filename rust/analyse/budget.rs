//! The fitness after a given budget, and the budget that finishes with a given probability.

use super::fate::Fate;
use super::flow::{
    Flow, MAX_ITERATIONS, NEGLIGIBLE_MASS, SAME_PROBABILITY, Snapshot, excess, reaches,
};
use super::forward::Forward;
use crate::algorithms::transitions::CUTOFF;
use crate::runtime::error::{Result, require};

/// Below this, a probability is not far enough above what the usual cutoffs leave out.
const SMALL_QUANTILE: f64 = 1e-9;

/// The GA's rules have many states, whose steps are costly, and take few evaluations.
const RULED_MASS: f64 = 1e-19;

impl Forward<'_> {
    fn negligible_mass(&mut self) -> f64 {
        if self.states.width > 1 && self.chain.cost_varies() { RULED_MASS } else { NEGLIGIBLE_MASS }
    }

    /// The fitness after each of the ascending `budgets` of evaluations, the first included.
    pub fn fixed_budget(&mut self, budgets: &[u64]) -> Result<Vec<Snapshot>> {
        require(budgets.is_sorted() && budgets.first() != Some(&0), || {
            "budgets must ascend from 1".into()
        })?;
        let unit = self.states.settings.offspring as u64;
        let last = budgets.last().map_or(0, |budget| budget / unit);
        let negligible = self.negligible_mass();
        let mut flow = Flow::new(self, last.into(), negligible)?;
        let mut snapshots = Vec::with_capacity(budgets.len());
        for &budget in budgets {
            flow.advance(((budget - 1) / unit).into(), None)?;
            snapshots.push(flow.snapshot());
        }
        Ok(snapshots)
    }

    /// The fewest evaluations after which a run is done with each of the ascending `probabilities`;
    /// infinite if too many runs get stuck.
    pub fn quantiles(&mut self, probabilities: &[f64]) -> Result<Vec<f64>> {
        let (unit, mut negligible) =
            (self.states.settings.offspring as f64, self.negligible_mass());
        if let Some(least) = probabilities.first().filter(|&&least| least < SMALL_QUANTILE) {
            negligible = negligible.min(least * CUTOFF);
            self.cutoff = self.cutoff.min(negligible);
        }
        let fate = if self.is_finite { None } else { Some(self.fate()?) };
        let mut flow = Flow::new(self, MAX_ITERATIONS, negligible)?;
        let quantile = |&probability: &f64| {
            // The probability of ever finishing is approached, but not attained, if runs can
            // linger.
            let is_beyond = |Fate { split, can_linger }: &Fate| {
                excess(*split, probability)
                    < if *can_linger { SAME_PROBABILITY } else { -SAME_PROBABILITY }
            };
            if fate.as_ref().is_some_and(is_beyond) {
                return Ok(f64::INFINITY);
            }
            flow.advance(MAX_ITERATIONS, Some(probability))?;
            require(flow.iterations < MAX_ITERATIONS, || {
                format!(
                    "the {probability} quantile is beyond the limit of {MAX_ITERATIONS:.0e} iterations"
                )
            })?;
            let reached = reaches(flow.split_now(), Some(probability));
            Ok(if reached { 1.0 + unit * flow.iterations as f64 } else { f64::INFINITY })
        };
        probabilities.iter().map(quantile).collect()
    }
}
