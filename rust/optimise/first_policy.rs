//! A policy for a block that finishes from every state from which any does.
//!
//! A state has a way out once a parameter can take it to one that has, without a risk of an infinite
//! time. Those that are left have an infinite time, so the others are looked at again.

use std::ops::Range;

use super::improve::Improver;
use super::solvable::Solvable;
use crate::analyse::{Equation, LONGEST_PLAIN};
use crate::model::{Parameter, State};
use crate::numerics::Cost;
use crate::optimise::search::Goal;
use crate::runtime::error::Result;

/// A state that has no way out of its block yet is first taken to be this many times slower than
/// any other.
const FIRST_PENALTY: f64 = 1e3;

/// Whether some state from `first` to `last` is in a block and marked there.
fn any_marked(marks: &[bool], block: &Range<usize>, first: State, last: State) -> bool {
    (first.0..block.end.min(last.0 + 1)).any(|state| marks[state - block.start])
}

impl<T: Parameter, P: Solvable<T>> Improver<'_, '_, T, P> {
    /// Sets the block's part of the policy, and returns which states have an infinite time.
    pub(super) fn first_policy(&mut self) -> Result<Vec<Equation>> {
        let (first, mut equations) = (self.block.start, vec![Equation::Open; self.block.len()]);
        loop {
            let rest = self.likely_ways_out(&equations)?;
            let rest = self.rare_ways_out(rest, &equations)?;
            if rest.is_empty() {
                return Ok(equations);
            }
            rest.into_iter().for_each(|state| equations[state.0 - first] = Equation::Infinite);
        }
    }

    /// Gives states their likeliest way out, which the search finds if all states without one cost
    /// a penalty. Returns the open states that are left.
    fn likely_ways_out(&mut self, equations: &[Equation]) -> Result<Vec<State>> {
        let (first, last) = (self.block.start, State(self.block.end - 1));
        let is_open = |state: &State| equations[state.0 - first] == Equation::Open;
        let mut rest: Vec<State> = self.states().filter(is_open).collect();
        self.times.rewind(last);
        let longest = self.times.remaining.longest().max(self.block.len() as f64);
        let mut penalty = (FIRST_PENALTY * longest).min(LONGEST_PLAIN);
        loop {
            self.times.rewind(last);
            for state in self.states() {
                let time = if is_open(&state) { Cost::of(0.0) } else { Cost::INFINITE };
                self.times.remaining.push(state, time);
            }
            rest.iter().for_each(|&state| self.times.remaining.push(state, Cost::of(penalty)));
            let (before, mut left) = (rest.len(), vec![]);
            for state in rest {
                let goal = Goal::Time(&self.times.remaining);
                let objective = &mut self.worker.objective(state, goal);
                let best = self.search.best(objective)?.parameter;
                let best = objective.at(best)?;
                let level = self.level(state);
                self.policy[level] = best.parameter;
                match best.cost.minus(Cost::of(penalty)) < 0.0 {
                    true => self.times.remaining.push(state, Cost::of(0.0)),
                    false => left.push(state),
                }
            }
            // Down and up in turn, so that a way out spreads far in either direction.
            left.reverse();
            rest = left;
            if rest.is_empty() || rest.len() == before && penalty == LONGEST_PLAIN {
                return Ok(rest);
            }
            if rest.len() == before {
                penalty = (penalty * penalty).min(LONGEST_PLAIN);
            }
        }
    }

    /// Gives the `rest` of the states any way out, though it be too rare for a float. Returns those
    /// that have none.
    fn rare_ways_out(
        &mut self,
        mut rest: Vec<State>,
        equations: &[Equation],
    ) -> Result<Vec<State>> {
        let (block, times) = (self.block.clone(), &self.times.remaining);
        let samples = if rest.is_empty() { vec![] } else { self.search.samples() };
        let mut is_out: Vec<bool> = equations.iter().map(|each| *each == Equation::Open).collect();
        rest.iter().for_each(|state| is_out[state.0 - block.start] = false);
        loop {
            let before = rest.len();
            // A plugin gives the weights of a parameter once for all states.
            for parameter in &samples {
                for &state in &rest {
                    let process = &mut self.worker.process;
                    let leads_out = &mut |first, last: State| {
                        last.0 >= block.end || any_marked(&is_out, &block, first, last)
                    };
                    let is_trap = &mut |first, last| times.is_infinite(first, last);
                    if process.can_land(state, parameter, leads_out)?
                        && !process.can_land(state, parameter, is_trap)?
                    {
                        self.policy[times.states.level(state).0] = parameter.clone();
                        is_out[state.0 - block.start] = true;
                    }
                    self.worker.ticker.tick(block.len())?;
                }
                rest.retain(|state| !is_out[state.0 - block.start]);
            }
            if rest.len() == before {
                return Ok(rest);
            }
            rest.reverse();
        }
    }
}
