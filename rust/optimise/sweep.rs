//! The sweep, which decides the parameters as the times of their chain become known:
//!
//! ```text
//! for each component, from the final states down:
//!     if it is one state:  choose the best parameter, given the times already known
//!     otherwise:           improve the policy until nothing changes
//!     record its times
//! ```
//!
//! A policy that is given takes the same way, with a search that has no choice.

use std::ops::Range;

use omrs_analyse::{Remaining, Times, Wanted};
use omrs_model::{Component, Parameter, Policy, Starts, State, States};
use omrs_runtime::{Method, Result, Shortcut, Watch};

use crate::improve::{Improver, NEIGHBOUR_ROUNDS};
use crate::search::{AnySearch, Goal, Space};
use crate::solvable::{Searchable, Solvable, Worker};

/// Leaves out the states that cannot move the expected time, where only that is asked for.
pub const RARE_STARTS: Shortcut = Shortcut("rare-starts");

/// What is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    EveryState,
    /// Only the expected time. A state that is left out keeps the default parameter and the time 0.
    Start,
}

pub struct Solution<T> {
    /// The parameter for each state that is not final.
    pub policy: Vec<T>,
    pub times: Times,
}

/// The policy that minimises the remaining time at every state.
pub fn optimise<T: Parameter, S: Space>(
    process: &dyn Searchable<T, Space = S>,
    space: &S,
    scope: Scope,
    method: &Method,
    watch: &dyn Watch,
) -> Result<Solution<T>> {
    let (worker, search) = (&mut Worker::new(process, watch), process.search(space, method));
    Sweep::new(worker, search, None, method).run(scope, &mut |_, _| true)
}

/// The times of a policy.
pub fn evaluate<T: Parameter>(
    process: &dyn Solvable<T>,
    policy: Policy<T>,
    scope: Scope,
    method: &Method,
    watch: &dyn Watch,
) -> Result<Solution<T>> {
    let (worker, search) = (&mut Worker::new(process, watch), process.given(policy, method));
    let given = Given { policy, wanted: Wanted::Times };
    Sweep::new(worker, search, Some(given), method).run(scope, &mut |_, _| true)
}

/// A policy that blocks take as it is, and what is wanted of their times.
#[derive(Clone, Copy)]
pub(crate) struct Given<'a, T> {
    pub policy: Policy<'a, T>,
    pub wanted: Wanted,
}

pub(crate) struct Sweep<'a, 'w, T> {
    worker: &'a mut Worker<'w, T>,
    search: AnySearch<'a, T>,
    given: Option<Given<'a, T>>,
    method: &'a Method,
    policy: Vec<T>,
    times: Times,
}

/// How far down a sweep goes.
struct Extent {
    lowest: State,
    /// A state above that, at which it will probably be able to stop.
    rare: Option<State>,
}

impl<'a, 'w, T: Parameter> Sweep<'a, 'w, T> {
    pub fn new(
        worker: &'a mut Worker<'w, T>,
        search: AnySearch<'a, T>,
        given: Option<Given<'a, T>>,
        method: &'a Method,
    ) -> Self {
        let policy = vec![T::default(); worker.process.states().first_final.0];
        let times = Times::at_final_states(&*worker.process);
        Self { worker, search, given, method, policy, times }
    }

    /// Sweeps for as long as `go_on` holds of the times so far and the last state among them.
    pub fn run(
        mut self,
        scope: Scope,
        go_on: &mut dyn FnMut(&Remaining, State) -> bool,
    ) -> Result<Solution<T>> {
        let states = self.worker.process.states().clone();
        let extent = self.extent(&states, scope);
        let likely_last = extent.rare.unwrap_or(extent.lowest);
        let share_of_a_state = 1.0 / (states.first_final.0 as f64 - likely_last.0 as f64);

        let mut descent = states.descent(extent.lowest);
        while let Some(component) = descent.next() {
            let (first, passed) = (component.first(), states.first_final.0 - component.end().0);
            self.worker.ticker.report_progress((passed as f64 * share_of_a_state).min(1.0));
            match component {
                Component::Single(state) => self.choose_at(state, likely_last)?,
                Component::Block(block) => self.solve_block(block)?,
            }
            if let Some(state) = self.search.redo() {
                self.times.rewind(state);
                descent.back_to(state);
            } else if !go_on(&self.times.remaining, first) || self.suffices_at(first, &extent)? {
                break;
            }
        }
        Ok(Solution { policy: self.policy, times: self.times })
    }

    /// Chooses the best parameter at a single state, and records its time.
    #[inline]
    fn choose_at(&mut self, state: State, likely_last: State) -> Result<()> {
        loop {
            let objective = &mut self.worker.objective(state, Goal::Time(&self.times.remaining));
            objective.lowest = likely_last.min(state);
            let best = self.search.best(objective)?;
            let Worker { process, ticker } = self.worker;
            if !self.times.widen_if_needed(&mut **process, state, &best.parameter, best.cost)? {
                self.times.record(&mut **process, state, &best.parameter, best.cost, ticker)?;
                self.policy[state.0] = best.parameter;
                return Ok(());
            }
        }
    }

    fn solve_block(&mut self, block: Range<usize>) -> Result<()> {
        let Some(Given { policy, wanted }) = self.given else {
            let Self { worker, search, policy, times, method, .. } = self;
            let improver = Improver { worker, search: &mut **search, policy, times, block };
            return improver.run(method.uses(NEIGHBOUR_ROUNDS));
        };
        block.clone().for_each(|state| self.policy[state] = policy.at(State(state)).clone());
        let (mut chain, ticker) = self.worker.chain(policy);
        self.times.solve_block(&mut chain, block, wanted, ticker)
    }

    fn extent(&self, states: &States, scope: Scope) -> Extent {
        if scope == Scope::EveryState || !self.method.uses(RARE_STARTS) {
            return Extent { lowest: State(0), rare: None };
        }
        match states.labels.possible_starts() {
            Starts::Only(starts) => {
                let first = starts.into_iter().min().unwrap_or_default();
                Extent { lowest: states.floor(first), rare: None }
            }
            Starts::Anywhere { .. } => {
                let is_static = matches!(self.given, Some(Given { policy: Policy::Static(_), .. }));
                Extent { lowest: State(0), rare: self.worker.process.rare_starts(is_static) }
            }
        }
    }

    /// Whether the states below this one are proved not to move the expected time.
    #[inline]
    fn suffices_at(&self, state: State, extent: &Extent) -> Result<bool> {
        let (process, times) = (&self.worker.process, &self.times.remaining);
        Ok(extent.rare == Some(state) && process.suffices(&self.policy[state.0], times, state)?)
    }
}
