//! What a search minimises at one state.

use crate::analyse::Remaining;
use crate::model::{Decided, Parameter, Policy, Problem, Process, State, States};
use crate::numerics::{Choice, Cost};
use crate::runtime::error::Result;
use crate::runtime::watch::{Ticker, Watch};

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// The least remaining time, given those of the states above.
    Time(&'a Remaining),
    /// The largest drift. Its cost is the negated drift.
    Drift,
}

impl<'a> Goal<'a> {
    pub fn remaining(self) -> Option<&'a Remaining> {
        if let Self::Time(remaining) = self { Some(remaining) } else { None }
    }

    /// The state beyond which nothing is to be gained, and the cost of reaching it for certain.
    #[inline]
    pub fn ideal(self, states: &States, from: State) -> (State, Cost) {
        let optimum = State(states.count() - 1);
        match self {
            Self::Time(_) => (states.target(), Cost::certain(1.0)),
            Self::Drift => (optimum, Cost::certain(states.fitness(from) - states.fitness(optimum))),
        }
    }

    /// The strength from which on all have that cost, and the cost.
    pub fn certain_strengths(self, problem: &dyn Problem, from: State) -> Option<(usize, Cost)> {
        let (goal, cost) = self.ideal(problem.states(), from);
        problem.certain_from(from, goal).map(|least| (least, cost))
    }
}

/// A search is given descending states, and may remember what it found above.
pub trait Search<T> {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>>;

    /// After a search: the state from which on down all must be searched again, if any.
    fn redo(&mut self) -> Option<State> {
        None
    }

    /// Some of its parameters, which between them can make every move that any can. Only a search
    /// that serves blocks is asked.
    fn samples(&self) -> Vec<T> {
        vec![]
    }
}

pub type AnySearch<'a, T> = Box<dyn Search<T> + 'a>;

impl<T, F: FnMut(&mut Objective<T>) -> Result<Choice<T>>> Search<T> for F {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        self(objective)
    }
}

/// The capability of ruling a parameter out, by a proved bound, at little work.
pub trait Bounds<T> {
    /// False only if the parameter loses to a rival of this finite cost.
    fn may_beat(&mut self, _: &Objective<T>, _: &T, rival: Cost) -> Result<bool>;

    /// Whether the small parameters are the promising ones, which soonest rule out the others.
    fn favours_small(&self, _: State) -> bool {
        true
    }
}

pub type AnyBounds<'a, T> = Option<Box<dyn Bounds<T> + 'a>>;

/// What of an objective does not depend on the parameter.
pub type Place<'a> = (State, Goal<'a>, &'a Ticker<'a>);

/// Every process has this, compiled for itself, so that a cost takes one indirect call.
pub trait Costed<T>: Process<Parameter = T> {
    fn cost(&mut self, _: Place, parameter: &T) -> Result<Cost>;
}

impl<T, P: Process<Parameter = T>> Costed<T> for P {
    fn cost(&mut self, (state, goal, ticker): Place, parameter: &T) -> Result<Cost> {
        if let Goal::Time(remaining) = goal {
            return remaining.time(&mut Decided(self, Policy::Static(parameter)), state, ticker);
        }
        match goal.ideal(self.states(), state) {
            (optimum, cost) if self.is_certain(state, parameter, optimum)? => Ok(cost),
            _ => Ok(Cost::of(-self.drift(state, parameter, ticker)?)),
        }
    }
}

pub struct Objective<'t, T> {
    pub process: &'t mut dyn Costed<T>,
    pub ticker: &'t Ticker<'t>,
    pub state: State,
    /// The last state that the search will be given.
    pub lowest: State,
    pub goal: Goal<'t>,
}

impl<T: Parameter> Objective<'_, T> {
    #[inline]
    pub fn at(&mut self, parameter: T) -> Result<Choice<T>> {
        let cost = self.process.cost((self.state, self.goal, self.ticker), &parameter)?;
        Ok(Choice { parameter, cost })
    }

    pub fn is_certain(&mut self, parameter: &T) -> Result<bool> {
        let goal = self.goal.ideal(self.process.states(), self.state).0;
        self.process.is_certain(self.state, parameter, goal)
    }

    /// False only if a rival of this cost is proved better.
    pub fn may_beat(
        &mut self,
        parameter: &T,
        rival: Cost,
        bounds: &mut AnyBounds<T>,
    ) -> Result<bool> {
        match bounds {
            _ if rival.is_certain() => self.is_certain(parameter),
            Some(bounds) if rival.is_finite() => bounds.may_beat(self, parameter, rival),
            _ => Ok(true),
        }
    }

    /// [`Self::at`], but an infinite cost at no work if `rival` is proved better.
    pub fn challenge(
        &mut self,
        parameter: T,
        rival: Cost,
        bounds: &mut AnyBounds<T>,
    ) -> Result<Choice<T>> {
        match self.may_beat(&parameter, rival, bounds)? {
            true => self.at(parameter),
            false => Ok(Choice::untried(parameter)),
        }
    }

    /// Where all times overflow, or all drifts underflow, the first of the `candidates` that can
    /// leave the state, and is no worse, beats those that cannot.
    pub fn unstuck(
        &mut self,
        best: Choice<T>,
        candidates: impl Iterator<Item = T>,
    ) -> Result<Choice<T>> {
        for parameter in candidates.take_while(|_| best.cost.is_hopeless()) {
            self.ticker.tick(self.process.states().count())?;
            if self.process.can_land(self.state, &parameter, &mut |_, _| true)?
                && (!best.cost.is_known() || !best.cost.beats(self.at(parameter.clone())?.cost))
            {
                return Ok(Choice { parameter, ..best });
            }
        }
        Ok(best)
    }
}

/// One thread's copy of a process, and its count of work.
pub struct Worker<'a, P> {
    pub process: P,
    pub ticker: Ticker<'a>,
}

impl<'a, P: Process + Clone> Worker<'a, P> {
    pub fn new(process: &P, watch: &'a dyn Watch) -> Self {
        Self { process: process.clone(), ticker: Ticker::new(watch) }
    }

    pub fn objective<'t>(
        &'t mut self,
        state: State,
        goal: Goal<'t>,
    ) -> Objective<'t, P::Parameter> {
        let Self { process, ticker } = self;
        Objective { process, ticker, state, lowest: State(0), goal }
    }
}
