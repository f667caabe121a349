//! What the GA's searches minimise: the cost at one level, or the time of a static parameter.

use super::bounds::Efficiency;
use crate::error::Result;
use crate::model::Parameter;
use crate::numerics::cost::Cost;
use crate::process::oll::process::Oll;
use crate::search::Objective;
use crate::solve::{Solvable, Statics};

/// The number of sweeps is not known, so each counts for this share of the progress that is left.
const SHARE_OF_A_SWEEP: f64 = 0.01;

pub trait Costs<T> {
    fn cost(&mut self, parameter: T) -> Result<Cost>;

    /// An upper bound of the parameter's benefit for each evaluation, where a rival of this cost
    /// has 1. So below 1 it loses. No work is spent on lowering a bound that is below `enough`.
    fn efficiency(&mut self, parameter: T, rival: Cost, enough: f64) -> Result<f64>;
}

pub struct AtLevel<'o, 't, 'a, T>(
    pub &'o mut Objective<'t, 'a, Oll<T>>,
    pub Option<&'o mut Efficiency>,
);

impl<T: Parameter> Costs<T> for AtLevel<'_, '_, '_, T> {
    fn cost(&mut self, parameter: T) -> Result<Cost> {
        Ok(self.0.at(parameter)?.cost)
    }

    fn efficiency(&mut self, parameter: T, rival: Cost, enough: f64) -> Result<f64> {
        let (step, Self(objective, bounds)) = (self.0.process.step(&parameter), self);
        let Some(bounds) = bounds else { return Ok(f64::INFINITY) };
        bounds.at_most((objective.state, step), (objective.goal, rival), enough, objective.ticker)
    }
}

impl<T: Parameter> Costs<T> for Statics<'_, Oll<T>>
where
    Oll<T>: Solvable<Parameter = T>,
{
    fn cost(&mut self, parameter: T) -> Result<Cost> {
        let (done, width) = self.worker.ticker.window;
        let done = if width < 1.0 { done + width } else { 0.0 };
        self.worker.ticker.window = (done, (1.0 - done) * SHARE_OF_A_SWEEP);
        self.time(&parameter).map(Cost::of)
    }

    fn efficiency(&mut self, parameter: T, rival: Cost, _: f64) -> Result<f64> {
        let time = self.cost(parameter)?.high;
        Ok(if time.is_finite() { (1.0 + rival.high) / (1.0 + time) } else { 0.0 })
    }
}
