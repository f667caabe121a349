//! A problem with an algorithm whose parameter is still open.

use super::iteration::{CostMoments, Iteration, Outcome};
use super::parameter::Parameter;
use super::states::{RangeTest, State, States};
use crate::error::Result;
use crate::watch::Ticker;

/// It holds the memory that one thread works in, so each thread has a clone. It is asked only
/// about states below the target, and about parameters in its domain.
pub trait Process: Clone + Send + Sync {
    type Parameter: Parameter;

    fn states(&self) -> &States;

    /// Probabilities below `cutoff` times the largest may be left out. A cutoff below the usual
    /// one also asks for relative accuracy in the smallest.
    fn iteration(
        &mut self,
        state: State,
        parameter: &Self::Parameter,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Iteration<'_>>;

    /// Whether `test` holds for a range of states that an iteration can move to, however rarely.
    fn can_land(&mut self, _: State, _: &Self::Parameter, test: RangeTest) -> Result<bool>;

    /// Whether an iteration is known to reach `goal` or beyond without fail, in one unit of time.
    /// Such a parameter beats one whose probability only rounds to 1.
    fn is_certain(&mut self, _: State, _: &Self::Parameter, goal: State) -> Result<bool>;

    /// The expected progress in a unit of time.
    fn drift(&mut self, _: State, _: &Self::Parameter, _: &mut Ticker) -> Result<f64>;

    /// None if every iteration takes one unit of time.
    fn varying_cost(&mut self) -> Option<&mut dyn VaryingCost<Self::Parameter>>;
}

/// The cost of an iteration together with its move, since the two are correlated.
pub trait VaryingCost<T> {
    fn moments(&mut self, _: State, _: &T, cutoff: f64, _: &mut Ticker) -> Result<CostMoments>;
    fn outcomes(&mut self, _: State, _: &T, cutoff: f64, _: &mut Ticker) -> Result<Vec<Outcome>>;
}
