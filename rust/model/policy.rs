//! A parameter for each state, and the chain that a process makes when it follows them.

use omrs_runtime::Result;

use super::process::{Process, RangeTest};
use super::row::{CostMoments, Outcome, Query, RareRow, Row};
use super::states::{State, States};

pub enum Policy<'a, T> {
    Static(&'a T),
    /// A parameter for each state that is not final.
    ByState(&'a [T]),
}

impl<T> Clone for Policy<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Policy<'_, T> {}

impl<'a, T> Policy<'a, T> {
    #[inline]
    pub fn at(&self, state: State) -> &'a T {
        match self {
            Self::Static(parameter) => parameter,
            Self::ByState(parameters) => &parameters[state.0],
        }
    }
}

/// A process that follows a policy.
pub struct PolicyChain<'a, P: Process + ?Sized> {
    process: &'a mut P,
    policy: Policy<'a, P::Parameter>,
}

impl<'a, P: Process + ?Sized> PolicyChain<'a, P> {
    pub fn new(process: &'a mut P, policy: Policy<'a, P::Parameter>) -> Self {
        Self { process, policy }
    }
}

impl<P: Process + ?Sized> Process for PolicyChain<'_, P> {
    type Parameter = ();

    fn states(&self) -> &States {
        self.process.states()
    }

    fn row(&mut self, query: Query, (): &()) -> Result<Row<'_>> {
        self.process.row(query, self.policy.at(query.state))
    }

    fn can_land(&mut self, state: State, (): &(), test: RangeTest) -> Result<bool> {
        self.process.can_land(state, self.policy.at(state), test)
    }

    fn rare_row(&mut self, query: Query, (): &()) -> Result<Option<RareRow>> {
        self.process.rare_row(query, self.policy.at(query.state))
    }

    fn stay(&mut self, query: Query, (): &()) -> Result<Option<f64>> {
        self.process.stay(query, self.policy.at(query.state))
    }

    fn certain_cost(&mut self, state: State, (): &(), destination: State) -> Result<Option<f64>> {
        self.process.certain_cost(state, self.policy.at(state), destination)
    }

    fn every_cost_is_one(&self) -> bool {
        self.process.every_cost_is_one()
    }

    fn cost_moments(&mut self, query: Query, (): &()) -> Result<Option<CostMoments>> {
        self.process.cost_moments(query, self.policy.at(query.state))
    }

    fn outcomes(&mut self, query: Query, (): &()) -> Result<Option<Vec<Outcome>>> {
        self.process.outcomes(query, self.policy.at(query.state))
    }
}
