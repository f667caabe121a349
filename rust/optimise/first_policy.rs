//! A policy for a block that finishes from every state from which any does.
//!
//! A state has a way out once a parameter can take it to one that has, without a risk of an infinite
//! time. Those that are left have an infinite time, so the others are looked at again.

use std::ops::Range;

use omrs_model::{Parameter, State};
use omrs_numerics::{Accuracy, Choice, Cost};
use omrs_runtime::Result;

use crate::improve::Improver;
use crate::search::Goal;

/// A state that has no way out of its block yet is first taken to be this many times slower than
/// any other.
const FIRST_PENALTY: f64 = 1e3;
/// A state takes the parameter of the one before without a search, if that risks less of the penalty.
const LIKELY: f64 = 0.25;
const HIGHEST_PENALTY: f64 = Accuracy::LONGEST_FLOAT_TIME;

/// Whether some state from `first` to `last` is in a block and marked there.
fn any_marked(marks: &[bool], block: &Range<usize>, first: State, last: State) -> bool {
    (first.0..block.end.min(last.0 + 1)).any(|state| marks[state - block.start])
}

impl<T: Parameter> Improver<'_, '_, T> {
    /// Sets the block's part of the policy, and returns which states have an infinite time.
    pub(crate) fn first_policy(&mut self) -> Result<Vec<bool>> {
        let (above, ticker) = (&self.times.remaining, &self.worker.ticker);
        if let Some(found) = self.search.first_policy(&self.block, above, ticker)? {
            self.policy[self.block.clone()].clone_from_slice(&found.parameters);
            return Ok(found.is_infinite);
        }
        let mut is_infinite = vec![false; self.block.len()];
        loop {
            let rest = self.likely_ways_out(&is_infinite)?;
            let rest = self.rare_ways_out(rest, &is_infinite)?;
            if rest.is_empty() {
                return Ok(is_infinite);
            }
            rest.into_iter().for_each(|state| is_infinite[state.0 - self.block.start] = true);
        }
    }

    /// Gives states a likely way out. The search finds the likeliest if all states without one cost
    /// a penalty. Returns the states that are left, but for those known to have an infinite time.
    fn likely_ways_out(&mut self, is_infinite: &[bool]) -> Result<Vec<State>> {
        let first = self.block.start;
        let mut rest: Vec<State> = self.states().filter(|at| !is_infinite[at.0 - first]).collect();
        self.times.rewind(State(self.block.end - 1));
        let longest = self.times.remaining.longest().max(self.block.len() as f64);
        let mut penalty = (FIRST_PENALTY * longest).min(HIGHEST_PENALTY);
        loop {
            self.pretend_times(is_infinite, &rest, penalty);
            let (before, mut left, mut last) = (rest.len(), vec![], None);
            for state in rest {
                let objective =
                    &mut self.worker.objective(state, Goal::Time(&self.times.remaining));
                let is_likely = |choice: &Choice<T>| choice.cost.high < LIKELY * penalty;
                let best =
                    match last.take().map(|last| objective.at(last)).transpose()?.filter(is_likely)
                    {
                        Some(likely) => likely,
                        None => {
                            let parameter = self.search.best(objective)?.parameter;
                            objective.at(parameter)?
                        }
                    };
                last = Some(best.parameter.clone());
                self.policy[state.0] = best.parameter;
                match best.cost.minus(Cost::of(penalty)) < 0.0 {
                    true => self.times.remaining.push(state, Cost::of(0.0)),
                    false => left.push(state),
                }
            }
            // Down and up in turn, so that a way out spreads far in either direction.
            left.reverse();
            rest = left;
            if rest.is_empty() || rest.len() == before && penalty == HIGHEST_PENALTY {
                return Ok(rest);
            }
            if rest.len() == before {
                penalty = (penalty * penalty).min(HIGHEST_PENALTY);
            }
        }
    }

    /// Records the penalty as the time of the states without a way out, and 0 as that of the others.
    fn pretend_times(&mut self, is_infinite: &[bool], without: &[State], penalty: f64) {
        self.times.rewind(State(self.block.end - 1));
        for state in self.states() {
            let time = if is_infinite[state.0 - self.block.start] {
                Cost::INFINITE
            } else {
                Cost::of(0.0)
            };
            self.times.remaining.push(state, time);
        }
        without.iter().for_each(|&state| self.times.remaining.push(state, Cost::of(penalty)));
    }

    /// Gives the `rest` of the states any way out, though it be too rare for a float. Returns those
    /// that have none.
    fn rare_ways_out(&mut self, mut rest: Vec<State>, is_infinite: &[bool]) -> Result<Vec<State>> {
        let (block, times) = (self.block.clone(), &self.times.remaining);
        let samples = if rest.is_empty() { vec![] } else { self.search.samples() };
        let mut is_out: Vec<bool> = is_infinite.iter().map(|is_infinite| !is_infinite).collect();
        rest.iter().for_each(|state| is_out[state.0 - block.start] = false);
        loop {
            let before = rest.len();
            // A process may take long to prepare a parameter, so each is tried on all states in turn.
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
                        self.policy[state.0] = parameter.clone();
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
