//! What a process tells the strategies: which searches to use, and what it can prove.

use std::ops::Range;

use crate::chain::Remaining;
use crate::error::Result;
use crate::model::{Policy, Process, State};
use crate::numerics::cost::Choice;
use crate::search::{AnySearch, Goal, Method, Objective, Search, Space};

/// What a sweep asks for, whatever the parameters to choose from.
pub trait Solvable: Process {
    /// What gives a policy's choice at each state, with its cost.
    fn given<'a>(&'a self, policy: Policy<'a, Self::Parameter>, _: Method) -> AnySearch<'a, Self> {
        Box::new(Given(policy))
    }

    /// A state, and a bound of the probability of a random start below it. With any one parameter,
    /// no state below may be harder to leave.
    fn rare_starts(&self) -> Option<(State, f64)> {
        None
    }

    /// Whether the times from a state upward prove that a static parameter's expected time is
    /// above `limit`.
    fn exceeds(&self, _: &Self::Parameter, _: &Remaining, _: State, _limit: f64) -> bool {
        false
    }
}

pub trait Searchable: Solvable {
    type Space: Space;

    fn search<'a>(&'a self, space: &'a Self::Space, method: Method) -> AnySearch<'a, Self>;

    /// The levels that have a choice, in the parts that threads search for the largest drift.
    fn parts(&self, _: &Self::Space) -> Vec<Range<usize>>;

    fn proof<'a>(&'a self, _: &'a Self::Space, _: Goal<'a>) -> Option<Box<dyn Proof<Self> + 'a>> {
        None
    }
}

/// The capability of covering a whole space by bounds.
pub trait Proof<P: Process>: Sync {
    /// `own`, if no parameter beats it by over `margin`; otherwise one that no other beats. None if
    /// that is left to the plain search.
    fn best(
        &self,
        objective: &mut Objective<P>,
        own: Choice<P::Parameter>,
        margin: f64,
    ) -> Result<Option<Choice<P::Parameter>>>;
}

/// The search that has no choice.
pub struct Given<'a, T>(pub Policy<'a, T>);

impl<P: Process> Search<P> for Given<'_, P::Parameter> {
    fn best(&mut self, objective: &mut Objective<P>) -> Result<Choice<P::Parameter>> {
        objective.at(self.0.at(objective.process.states(), objective.state).clone())
    }
}
