//! What the GA's searches minimise: the cost at one level, or the time of a static parameter.

use super::bounds::Efficiency;
use crate::error::Result;
use crate::model::Parameter;
use crate::numerics::Cost;
use crate::process::oll::process::Oll;
use crate::search::Objective;
use crate::solve::Statics;

/// The number of sweeps is not known, so each counts for this share of the progress that is left.
const SHARE_OF_A_SWEEP: f64 = 0.01;

pub trait Costs<T> {
    fn cost(&mut self, parameter: T) -> Result<Cost>;

    /// An upper bound of the parameter's benefit for each evaluation, where a rival of this cost
    /// has 1. So below 1 it loses. No work is spent on lowering a bound that is below `enough`.
    fn efficiency(&mut self, parameter: T, rival: Cost, enough: f64) -> Result<f64>;
}

pub struct AtLevel<'o, 't, T>(
    pub &'o Oll<T>,
    pub &'o mut Objective<'t, T>,
    pub Option<&'o mut Efficiency>,
);

impl<T: Parameter> Costs<T> for AtLevel<'_, '_, T> {
    fn cost(&mut self, parameter: T) -> Result<Cost> {
        Ok(self.1.at(parameter)?.cost)
    }

    fn efficiency(&mut self, parameter: T, rival: Cost, enough: f64) -> Result<f64> {
        let Self(oll, objective, Some(bounds)) = self else { return Ok(f64::INFINITY) };
        bounds.at_most(objective, oll.step(&parameter), rival, enough)
    }
}

impl<T: Parameter> Costs<T> for Statics<'_, Oll<T>> {
    fn cost(&mut self, parameter: T) -> Result<Cost> {
        let (done, width) = self.worker.ticker.window.get();
        let done = if width < 1.0 { done + width } else { 0.0 };
        self.worker.ticker.window.set((done, (1.0 - done) * SHARE_OF_A_SWEEP));
        self.time(&parameter).map(Cost::of)
    }

    fn efficiency(&mut self, parameter: T, rival: Cost, _: f64) -> Result<f64> {
        let time = self.cost(parameter)?.high;
        Ok(if time.is_finite() { (1.0 + rival.high) / (1.0 + time) } else { 0.0 })
    }
}
