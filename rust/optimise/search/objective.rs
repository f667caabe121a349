//! What a search minimises at one state.

use std::ops::Range;

use omrs_analyse::Remaining;
use omrs_model::{Parameter, State, States};
use omrs_numerics::{Choice, Cost};
use omrs_runtime::{Result, Ticker};

use crate::solvable::Solvable;

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// The least remaining time, given those of the other states.
    Time(&'a Remaining),
    /// The largest drift. A search minimises its negative.
    Drift,
}

impl<'a> Goal<'a> {
    #[inline]
    pub fn remaining(self) -> Option<&'a Remaining> {
        if let Self::Time(remaining) = self { Some(remaining) } else { None }
    }

    /// The state beyond which nothing is to be gained.
    #[inline]
    pub fn destination(self, states: &States) -> State {
        match self {
            Self::Time(_) => states.first_final,
            Self::Drift => State(states.count - 1),
        }
    }

    /// What a search sees of a row with this cost that is certain to reach the destination.
    pub fn of_certain(self, states: &States, from: State, cost: f64) -> Cost {
        let gain = || states.value(self.destination(states)) - states.value(from);
        Cost::certain(if let Self::Time(_) = self { cost } else { -gain() / cost })
    }
}

/// A search is given descending states, and may remember what it found above.
pub trait Search<T> {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>>;

    /// A choice that is no worse than this one, from a look around it that takes little work.
    fn near(&mut self, _objective: &mut Objective<T>, choice: Choice<T>) -> Result<Choice<T>> {
        Ok(choice)
    }

    /// After a search: the state from which on down all must be searched again, if any.
    fn redo(&mut self) -> Option<State> {
        None
    }

    /// Some of its parameters, which between them can make every move that any can. Only a search
    /// that serves blocks is asked.
    fn samples(&self) -> Vec<T> {
        vec![]
    }

    /// A policy for a block, if the search knows its moves well enough to find one by itself.
    fn first_policy(
        &self,
        _block: &Range<usize>,
        _above: &Remaining,
        _ticker: &Ticker,
    ) -> Result<Option<FirstPolicy<T>>> {
        Ok(None)
    }

    /// The parameters that must replace this one at a state of a block if they are as good, the
    /// most preferred first.
    fn preferred_to(&self, _state: State, _parameter: &T) -> Vec<T> {
        vec![]
    }
}

/// A policy for a block that finishes from every state from which any does.
pub struct FirstPolicy<T> {
    pub parameters: Vec<T>,
    pub is_infinite: Vec<bool>,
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
    fn may_beat(&mut self, objective: &Objective<T>, parameter: &T, rival: Cost) -> Result<bool>;

    /// Whether the small parameters are the promising ones, which soonest rule out the others.
    fn favours_small(&self, _state: State) -> bool {
        true
    }
}

pub type AnyBounds<'a, T> = Option<Box<dyn Bounds<T> + 'a>>;

/// What of an objective does not depend on the parameter or on the process.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub state: State,
    pub goal: Goal<'a>,
    pub ticker: &'a Ticker<'a>,
}

pub struct Objective<'t, T> {
    pub process: &'t mut dyn Solvable<T>,
    pub ticker: &'t Ticker<'t>,
    pub state: State,
    /// The last state that the search will be given.
    pub lowest: State,
    pub goal: Goal<'t>,
}

impl<'t, T: Parameter> Objective<'t, T> {
    #[inline]
    pub fn place(&self) -> Place<'t> {
        Place { state: self.state, goal: self.goal, ticker: self.ticker }
    }

    #[inline]
    pub fn at(&mut self, parameter: T) -> Result<Choice<T>> {
        let cost = self.process.cost(self.place(), &parameter)?;
        Ok(Choice { parameter, cost })
    }

    pub fn is_certain(&mut self, parameter: &T) -> Result<bool> {
        let destination = self.goal.destination(self.process.states());
        Ok(self.process.certain_cost(self.state, parameter, destination)?.is_some())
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
            self.ticker.tick(self.process.states().count)?;
            if self.process.can_leave(self.state, &parameter)?
                && (!best.cost.is_known() || !best.cost.beats(self.at(parameter.clone())?.cost))
            {
                return Ok(Choice { parameter, ..best });
            }
        }
        Ok(best)
    }
}
