//! What the GA's searches minimise: the cost at one level, or the time of a static parameter.

use omrs_model::Parameter;
use omrs_numerics::{Choice, Cost};
use omrs_optimise::{Followable, Objective, Search, Statics};
use omrs_runtime::Result;

use super::efficiency::Efficiency;
use crate::oll::process::Oll;

/// The number of sweeps is not known, so each counts for this share of the progress that is left.
const SHARE_OF_A_SWEEP: f64 = 0.01;

pub trait Costs<T> {
    fn cost(&mut self, parameter: T) -> Result<Cost>;

    /// An upper bound of the parameter's benefit for each evaluation, where a rival of this cost
    /// has 1. So below 1 it loses. No work is spent on lowering a bound that is below `enough`.
    fn efficiency(&mut self, parameter: T, rival: Cost, enough: f64) -> Result<f64>;

    /// Whether this is the cost at one level. It then has quick bounds, and each further child
    /// adds less benefit than the one before, as far as higher levels are better.
    fn is_at_level(&self) -> bool {
        false
    }
}

/// A search over a range, which remembers the local minima that it found.
pub trait Finder<T> {
    fn find(&mut self, costs: &mut dyn Costs<T>) -> Result<Choice<T>>;

    /// As [`Followable::follow`].
    fn follow(&mut self, costs: &mut dyn Costs<T>) -> Result<Option<Choice<T>>>;

    /// As [`Followable::again`].
    fn again(&mut self, costs: &mut dyn Costs<T>) -> Result<Choice<T>> {
        self.find(costs)
    }
}

/// A [`Finder`] that goes from level to level.
pub struct ByLevel<'a, T, F> {
    pub oll: &'a Oll<T>,
    pub bounds: Option<Efficiency>,
    pub finder: F,
}

impl<T: Parameter, F: Finder<T>> Search<T> for ByLevel<'_, T, F> {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        self.finder.find(&mut AtLevel { oll: self.oll, objective, bounds: self.bounds.as_mut() })
    }
}

impl<T: Parameter, F: Finder<T>> Followable<T> for ByLevel<'_, T, F> {
    fn follow(&mut self, objective: &mut Objective<T>) -> Result<Option<Choice<T>>> {
        self.finder.follow(&mut AtLevel { oll: self.oll, objective, bounds: self.bounds.as_mut() })
    }

    fn again(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        self.finder.again(&mut AtLevel { oll: self.oll, objective, bounds: self.bounds.as_mut() })
    }
}

struct AtLevel<'o, 't, T> {
    oll: &'o Oll<T>,
    objective: &'o mut Objective<'t, T>,
    bounds: Option<&'o mut Efficiency>,
}

impl<T: Parameter> Costs<T> for AtLevel<'_, '_, T> {
    fn cost(&mut self, parameter: T) -> Result<Cost> {
        Ok(self.objective.at(parameter)?.cost)
    }

    fn efficiency(&mut self, parameter: T, rival: Cost, enough: f64) -> Result<f64> {
        let Self { oll, objective, bounds: Some(bounds) } = self else { return Ok(f64::INFINITY) };
        bounds.at_most(oll, objective, &parameter, rival, enough)
    }

    fn is_at_level(&self) -> bool {
        true
    }
}

impl<T: Parameter> Costs<T> for Statics<'_, T> {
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
