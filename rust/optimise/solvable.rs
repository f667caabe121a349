//! What a process tells the strategies: which searches to use, and what it can prove.

use std::ops::Range;

use omrs_analyse::Remaining;
use omrs_model::{Parameter, Policy, PolicyChain, Process, Query, State, States};
use omrs_numerics::{Choice, Cost};
use omrs_runtime::{Method, Result, Ticker, Watch};

use crate::search::{AnySearch, Goal, Objective, Place, Space};

/// A process that can be swept. Only [`Self::fork`] is required.
pub trait Solvable<T: Parameter>: Process<Parameter = T> + Send + Sync {
    /// A copy for one thread to work in.
    fn fork(&self) -> Box<dyn Solvable<T> + '_>;

    /// What a search minimises. This is the one method that is compiled for each process, so a
    /// parameter takes a single indirect call.
    fn cost(&mut self, Place { state, goal, ticker }: Place, parameter: &T) -> Result<Cost> {
        if let Goal::Time(remaining) = goal {
            return remaining.time(self, state, parameter, ticker);
        }
        match self.certain_cost(state, parameter, goal.destination(self.states()))? {
            Some(cost) => Ok(goal.of_certain(self.states(), state, cost)),
            None => Ok(Cost::of(-self.drift(state, parameter, ticker)?)),
        }
    }

    /// The expected gain in value for a unit of cost.
    fn drift(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        let states = self.states().clone();
        let cutoff = states.accuracy.cutoff_without_times();
        let (own, row) =
            (states.value(state), self.row(Query { state, cutoff, ticker }, parameter)?);
        let changes = row.moves(states.floor(state)).map(|(to, p)| (states.value(to) - own, p));
        Ok(States::mean_change(changes) / row.cost)
    }

    /// Every state that any parameter can lead to from this one, if those are few.
    fn landings(&self, _state: State) -> Option<Vec<State>> {
        None
    }

    /// What gives a policy's choice at each state, with its cost.
    fn given<'a>(&'a self, policy: Policy<'a, T>, _method: &Method) -> AnySearch<'a, T> {
        given(policy)
    }

    /// A state below which runs start so rarely that a sweep may be able to stop there.
    fn rare_starts(&self, _is_static: bool) -> Option<State> {
        None
    }

    /// Whether it can: whether it is proved that the states below cannot move the expected time,
    /// given the parameter at that state and the times from there upward.
    fn suffices(&self, _parameter: &T, _times: &Remaining, _state: State) -> Result<bool> {
        Ok(false)
    }

    /// Whether the times from a state upward prove that the expected time of a static parameter is
    /// above `limit`.
    fn exceeds(&self, _parameter: &T, _times: &Remaining, _state: State, _limit: f64) -> bool {
        false
    }
}

/// A process whose parameters can be searched.
pub trait Searchable<T: Parameter>: Solvable<T> {
    type Space: Space;

    fn search<'a>(&'a self, space: &'a Self::Space, method: &'a Method) -> AnySearch<'a, T>;

    /// The states that have a choice, in the parts that threads search for the largest drift.
    fn parts(&self, _space: &Self::Space) -> Vec<Part> {
        vec![Part { states: 0..self.states().first_final.0, step: 1 }]
    }

    fn proof<'a>(&'a self, _space: &'a Self::Space, _goal: Goal<'a>) -> AnyProof<'a, T> {
        None
    }
}

/// Every `step`-th state of a range, from its first on.
pub struct Part {
    pub states: Range<usize>,
    pub step: usize,
}

/// The capability of covering a whole space by bounds.
pub trait Proof<T>: Sync {
    /// `own`, if no parameter beats it by over `margin`; otherwise one that no other beats. None if
    /// that is left to the plain search.
    fn best(
        &self,
        objective: &mut Objective<T>,
        own: Choice<T>,
        margin: f64,
    ) -> Result<Option<Choice<T>>>;
}

pub type AnyProof<'a, T> = Option<Box<dyn Proof<T> + 'a>>;

/// The search that has no choice.
pub fn given<'a, T: Parameter>(policy: Policy<'a, T>) -> AnySearch<'a, T> {
    Box::new(move |objective: &mut Objective<T>| objective.at(policy.at(objective.state).clone()))
}

/// One thread's copy of a process, and its count of work.
pub struct Worker<'a, T> {
    pub process: Box<dyn Solvable<T> + 'a>,
    pub ticker: Ticker<'a>,
}

impl<'a, T: Parameter> Worker<'a, T> {
    pub fn new(process: &'a dyn Solvable<T>, watch: &'a dyn Watch) -> Self {
        Self { process: process.fork(), ticker: Ticker::new(watch) }
    }

    #[inline]
    pub fn objective<'t>(&'t mut self, state: State, goal: Goal<'t>) -> Objective<'t, T> {
        let Self { process, ticker } = self;
        Objective { process: &mut **process, ticker, state, lowest: State(0), goal }
    }

    /// Its process as it follows a policy, and its ticker.
    pub fn chain<'t>(
        &'t mut self,
        policy: Policy<'t, T>,
    ) -> (PolicyChain<'t, dyn Solvable<T> + 't>, &'t Ticker<'t>) {
        (PolicyChain::new(&mut *self.process, policy), &self.ticker)
    }
}
