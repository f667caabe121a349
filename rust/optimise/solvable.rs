//! What a process tells the strategies: which searches to use, and what it can prove.

use std::ops::Range;

use crate::analyse::Remaining;
use crate::model::{Parameter, Policy, Process, State};
use crate::numerics::Choice;
use crate::optimise::search::{AnySearch, Goal, Method, Objective, Space};
use crate::runtime::error::Result;

/// What a sweep asks for, whatever the parameters to choose from.
pub trait Solvable<T: Parameter>: Process<Parameter = T> + Clone {
    /// What gives a policy's choice at each state, with its cost.
    fn given<'a>(&'a self, policy: Policy<'a, T>, _: Method) -> AnySearch<'a, T> {
        given(policy)
    }

    /// A state, and a bound of the probability of a random start below it. With any one parameter,
    /// no state below may be harder to leave.
    fn rare_starts(&self) -> Option<(State, f64)> {
        None
    }

    /// Whether the times from a state upward prove that a static parameter's expected time is
    /// above `limit`.
    fn exceeds(&self, _: &T, _: &Remaining, _: State, _limit: f64) -> bool {
        false
    }

    /// Whether they give that time in full, where [`Self::rare_starts`] cannot tell.
    fn suffices(&self, _: &T, _: &Remaining, _: State) -> bool {
        false
    }
}

pub trait Searchable<T: Parameter>: Solvable<T> {
    type Space: Space;

    fn search<'a>(&'a self, space: &'a Self::Space, method: Method) -> AnySearch<'a, T>;

    /// The levels that have a choice, in the parts that threads search for the largest drift.
    fn parts(&self, _: &Self::Space) -> Vec<Range<usize>>;

    fn proof<'a>(&'a self, _: &'a Self::Space, _: Goal<'a>) -> AnyProof<'a, T> {
        None
    }
}

/// The capability of covering a whole space by bounds.
pub trait Proof<T>: Sync {
    /// `own`, if no parameter beats it by over `margin`; otherwise one that no other beats. None if
    /// that is left to the plain search.
    fn best(&self, _: &mut Objective<T>, own: Choice<T>, margin: f64) -> Result<Option<Choice<T>>>;
}

pub type AnyProof<'a, T> = Option<Box<dyn Proof<T> + 'a>>;

/// The search that has no choice.
pub fn given<'a, T: Parameter>(policy: Policy<'a, T>) -> AnySearch<'a, T> {
    Box::new(move |objective: &mut Objective<T>| {
        objective.at(policy.at(objective.process.states(), objective.state).clone())
    })
}
