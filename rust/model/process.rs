//! A problem with an algorithm whose parameter is still open.

use super::iteration::{CostMoments, Iteration, Moves, Outcome, Query};
use super::parameter::Parameter;
use super::states::{RangeTest, State, States};
use crate::numerics::Wide;
use crate::runtime::error::Result;
use crate::runtime::watch::Ticker;

/// It holds the memory that one thread works in, so each thread has a clone. It is asked only
/// about states below the target, and about parameters in its domain.
pub trait Process: Send + Sync {
    type Parameter: Parameter;

    fn states(&self) -> &States;

    fn iteration(&mut self, _: Query, _: &Self::Parameter) -> Result<Iteration<'_>>;

    /// All moves, however rare. None if a move too rare for an `f64` cannot move a finite time.
    fn wide_moves(&mut self, _: Query, _: &Self::Parameter) -> Result<Option<Moves<Wide>>>;

    /// The probability that an iteration stays at its state, with all its digits however small.
    /// None if it is known no better than as what the moves leave of 1.
    fn stay(&mut self, _: Query, _: &Self::Parameter) -> Result<Option<f64>> {
        Ok(None)
    }

    /// Whether `test` holds for a range of states that an iteration can move to, however rarely.
    fn can_land(&mut self, _: State, _: &Self::Parameter, test: RangeTest) -> Result<bool>;

    /// Whether an iteration is known to reach `goal` or beyond without fail, in one unit of time.
    /// Such a parameter beats one whose probability only rounds to 1.
    fn is_certain(&mut self, _: State, _: &Self::Parameter, goal: State) -> Result<bool>;

    /// The expected progress in a unit of time.
    fn drift(&mut self, _: State, _: &Self::Parameter, _: &Ticker) -> Result<f64>;

    /// None if every iteration takes one unit of time.
    fn varying_cost(&mut self) -> Option<&mut dyn VaryingCost<Self::Parameter>>;
}

/// The cost of an iteration together with its move, since the two are correlated.
pub trait VaryingCost<T> {
    fn moments(&mut self, _: Query, _: &T) -> Result<CostMoments>;
    fn outcomes(&mut self, _: Query, _: &T) -> Result<Vec<Outcome>>;
}
