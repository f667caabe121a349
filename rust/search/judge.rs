//! What the searches for the GA's parameters need, whether at one level or over a whole sweep.

use super::Trial;
use crate::error::Result;
use crate::numerics::cost::Cost;
use crate::process::Point;

pub trait Judge {
    /// A handle for a point, which holds until the next is lent.
    fn lend(&mut self, point: Point) -> f64;
    fn cost(&mut self, parameter: f64) -> Result<Cost>;
    /// See [`crate::process::Process::prospect`].
    fn prospect(&mut self, parameter: f64, rival: Cost, enough: f64) -> Result<f64>;
}

impl Judge for Trial<'_, '_> {
    fn lend(&mut self, point: Point) -> f64 {
        self.process.lend(point)
    }

    fn cost(&mut self, parameter: f64) -> Result<Cost> {
        Ok(self.choose(parameter)?.cost)
    }

    fn prospect(&mut self, parameter: f64, rival: Cost, enough: f64) -> Result<f64> {
        self.process.prospect(self.state, parameter, (self.objective, rival), enough, self.ticker)
    }
}
