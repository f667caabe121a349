//! A Markov chain with costs: a process in which every parameter is decided.

use super::iteration::{CostMoments, Iteration, Moves, Outcome, Query};
use super::process::Process;
use super::states::{Level, RangeTest, State, States};
use crate::numerics::Wide;
use crate::runtime::error::Result;

/// The methods are those of a [`Process`], less the parameter. Rows are computed when asked for.
pub trait Chain {
    fn states(&self) -> &States;
    fn iteration(&mut self, _: Query) -> Result<Iteration<'_>>;
    fn wide_moves(&mut self, _: Query) -> Result<Option<Moves<Wide>>>;
    fn stay(&mut self, _: Query) -> Result<Option<f64>>;
    fn can_land(&mut self, _: State, test: RangeTest) -> Result<bool>;
    fn is_certain(&mut self, _: State) -> Result<bool>;

    /// If not, the next two have no answer.
    fn cost_varies(&mut self) -> bool;
    fn cost_moments(&mut self, _: Query) -> Result<Option<CostMoments>>;
    fn outcomes(&mut self, _: Query) -> Result<Option<Vec<Outcome>>>;

    /// Whether an iteration can move at all, however rarely.
    fn can_leave(&mut self, state: State) -> Result<bool> {
        self.can_land(state, &mut |_, _| true)
    }
}

pub enum Policy<'a, T> {
    Static(&'a T),
    /// A parameter for each level below [`States::policy_length`].
    ByLevel(&'a [T]),
}

impl<T> Clone for Policy<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Policy<'_, T> {}

impl<'a, T> Policy<'a, T> {
    #[inline]
    pub fn at(&self, states: &States, state: State) -> &'a T {
        match (self, states.level(state)) {
            (Self::Static(parameter), _) => parameter,
            (Self::ByLevel(policy), Level(level)) => &policy[level],
        }
    }
}

/// The chain of a process that follows a policy.
pub struct Decided<'a, P: Process>(pub &'a mut P, pub Policy<'a, P::Parameter>);

impl<'a, P: Process> Decided<'a, P> {
    #[inline(always)]
    fn at(&mut self, state: State) -> (&'a P::Parameter, &mut P) {
        (self.1.at(self.0.states(), state), self.0)
    }
}

impl<P: Process> Chain for Decided<'_, P> {
    fn states(&self) -> &States {
        self.0.states()
    }

    #[inline(always)]
    fn iteration(&mut self, query: Query) -> Result<Iteration<'_>> {
        let (parameter, process) = self.at(query.state);
        process.iteration(query, parameter)
    }

    fn wide_moves(&mut self, query: Query) -> Result<Option<Moves<Wide>>> {
        let (parameter, process) = self.at(query.state);
        process.wide_moves(query, parameter)
    }

    fn stay(&mut self, query: Query) -> Result<Option<f64>> {
        let (parameter, process) = self.at(query.state);
        process.stay(query, parameter)
    }

    fn can_land(&mut self, state: State, test: RangeTest) -> Result<bool> {
        let (parameter, process) = self.at(state);
        process.can_land(state, parameter, test)
    }

    #[inline(always)]
    fn is_certain(&mut self, state: State) -> Result<bool> {
        let (parameter, process) = self.at(state);
        process.is_certain(state, parameter, process.states().target())
    }

    fn cost_varies(&mut self) -> bool {
        self.0.varying_cost().is_some()
    }

    fn cost_moments(&mut self, query: Query) -> Result<Option<CostMoments>> {
        let (parameter, process) = self.at(query.state);
        process.varying_cost().map(|cost| cost.moments(query, parameter)).transpose()
    }

    fn outcomes(&mut self, query: Query) -> Result<Option<Vec<Outcome>>> {
        let (parameter, process) = self.at(query.state);
        process.varying_cost().map(|cost| cost.outcomes(query, parameter)).transpose()
    }
}
