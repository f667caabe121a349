//! The one description of an iteration that the crates above ask for.

use omrs_runtime::Result;

use super::row::{CostMoments, Outcome, Query, RareRow, Row};
use super::states::{State, States};

/// What is chosen at each state. Of two equally good ones, the smaller is taken.
pub trait Parameter: Clone + Default + PartialOrd + Send + Sync + 'static {
    /// Whether each of its real numbers is within this share of the other's.
    fn is_near(&self, other: &Self, _share: f64) -> bool {
        self == other
    }
}

/// That of a chain, which has nothing left to choose.
impl Parameter for () {}

impl Parameter for usize {}

impl Parameter for f64 {
    fn is_near(&self, other: &Self, share: f64) -> bool {
        (self - other).abs() <= share * other.abs()
    }
}

impl<const SIZE: usize> Parameter for [f64; SIZE]
where
    Self: Default,
{
    fn is_near(&self, other: &Self, share: f64) -> bool {
        self.iter().zip(other).all(|(own, other)| own.is_near(other, share))
    }
}

/// A test of the states `first, first + period, ..., last`, with the period of the [`States`].
pub type RangeTest<'a> = &'a mut dyn FnMut(State, State) -> bool;

/// States, and a row for each state and parameter.
///
/// It holds the memory that one thread works in. It is asked only about states that are not final.
/// Three methods are required. The others refine the answers where floats or a mean fall short.
pub trait Process {
    type Parameter: Parameter;

    fn states(&self) -> &States;

    fn row(&mut self, query: Query, parameter: &Self::Parameter) -> Result<Row<'_>>;

    /// Whether `test` holds for a range of other states that an iteration can move to, even with a
    /// probability that underflows.
    fn can_land(
        &mut self,
        state: State,
        parameter: &Self::Parameter,
        test: RangeTest,
    ) -> Result<bool>;

    /// Whether an iteration can move at all, however rarely.
    fn can_leave(&mut self, state: State, parameter: &Self::Parameter) -> Result<bool> {
        self.can_land(state, parameter, &mut |_, _| true)
    }

    /// The row with every move, however rare. Times of any magnitude need it.
    fn rare_row(&mut self, _query: Query, _parameter: &Self::Parameter) -> Result<Option<RareRow>> {
        Ok(None)
    }

    /// The probability that an iteration makes none of the moves of its row, if that is known with
    /// more digits than as what they leave of 1.
    fn stay(&mut self, _query: Query, _parameter: &Self::Parameter) -> Result<Option<f64>> {
        Ok(None)
    }

    /// The cost of an iteration, if it is known to reach `destination` or a later state without fail, and
    /// no other parameter costs less there. It beats a parameter whose probability only rounds to 1.
    fn certain_cost(
        &mut self,
        _state: State,
        _parameter: &Self::Parameter,
        _destination: State,
    ) -> Result<Option<f64>> {
        Ok(None)
    }

    /// The mean number of iterations that a row stands for.
    fn iterations(&mut self, _query: Query, _parameter: &Self::Parameter) -> Result<f64> {
        Ok(1.0)
    }

    /// Whether every row costs exactly 1, so that a time is also a count of iterations.
    fn every_cost_is_one(&self) -> bool {
        false
    }

    /// The cost of an iteration by where it leads. None if it is always that of the row.
    fn cost_moments(
        &mut self,
        _query: Query,
        _parameter: &Self::Parameter,
    ) -> Result<Option<CostMoments>> {
        Ok(None)
    }

    /// The same for the moves of the rare row, if those are others.
    fn rare_cost_moments(
        &mut self,
        query: Query,
        parameter: &Self::Parameter,
    ) -> Result<Option<CostMoments>> {
        self.cost_moments(query, parameter)
    }

    /// The moves of an iteration by their cost. None if that is always the cost of the row.
    fn outcomes(
        &mut self,
        _query: Query,
        _parameter: &Self::Parameter,
    ) -> Result<Option<Vec<Outcome>>> {
        Ok(None)
    }
}

/// A process with every parameter decided: a Markov chain with costs.
pub trait Chain: Process<Parameter = ()> {}

impl<P: Process<Parameter = ()>> Chain for P {}
