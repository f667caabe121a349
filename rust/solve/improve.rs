//! The best parameters for a block, by policy iteration.

use std::ops::Range;

use super::solvable::Solvable;
use crate::chain::{Aim, LONGEST_PLAIN, Times, stuck};
use crate::error::{Result, require};
use crate::model::{Decided, Parameter, Policy, State};
use crate::numerics::{Choice, Cost};
use crate::search::{Goal, Search, Worker};

/// A state that has no way out of its block yet is first taken to be this many times slower than
/// any other.
const FIRST_PENALTY: f64 = 1e3;
/// A round that lowers no time by this share is idle. It may still improve levels that runs seldom
/// see, but after so many in a row, only rounding is left to choose by.
const PROGRESS: f64 = 1e-13;
const IDLE_ROUNDS: usize = 16;

/// A good parameter often spreads by one state in a round. Such rounds need only try the parameters
/// of the states up to this far away.
const NEAR: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Among {
    All,
    Neighbours,
}

pub struct Improver<'a, 'w, T, P> {
    pub worker: &'a mut Worker<'w, P>,
    pub search: &'a mut dyn Search<T>,
    pub policy: &'a mut [T],
    pub times: &'a mut Times,
    pub block: Range<usize>,
}

impl<T: Parameter, P: Solvable<T>> Improver<'_, '_, T, P> {
    fn states(&self) -> impl DoubleEndedIterator<Item = State> + use<T, P> {
        self.block.clone().rev().map(State)
    }

    fn level(&self, state: State) -> usize {
        self.times.remaining.states.level(state).0
    }

    fn check_range(&self) -> Result<()> {
        require(!self.times.remaining.is_wide(), || {
            format!(
                "the best policy cannot be found, since runs that can go back take over \
                 {LONGEST_PLAIN:.0e} iterations here. Take a smaller n"
            )
        })
    }

    /// Finds a policy that finishes from every state from which any does.
    ///
    /// A state has a way out once a parameter can take it to one that has, without a risk of an
    /// infinite time. The search looks for that if all other states cost a high penalty.
    fn start(&mut self) -> Result<()> {
        let (first, mut is_doomed) = (self.block.start, vec![false; self.block.len()]);
        loop {
            let mut rest: Vec<State> =
                self.states().filter(|at| !is_doomed[at.0 - first]).collect();
            self.times.rewind(State(self.block.end - 1));
            let mut penalty =
                FIRST_PENALTY * self.times.remaining.longest().max(self.block.len() as f64);
            loop {
                self.times.rewind(State(self.block.end - 1));
                for state in self.states() {
                    let time =
                        if is_doomed[state.0 - first] { Cost::INFINITE } else { Cost::of(0.0) };
                    self.times.remaining.push(state, time);
                }
                rest.iter().for_each(|&state| self.times.remaining.push(state, Cost::of(penalty)));
                let (before, mut left) = (rest.len(), vec![]);
                for state in rest {
                    let (best, level) = (self.best(state, Among::All)?, self.level(state));
                    self.policy[level] = best.parameter;
                    match best.cost.minus(Cost::of(penalty)) < 0.0 {
                        true => self.times.remaining.push(state, Cost::of(0.0)),
                        false => left.push(state),
                    }
                }
                left.reverse();
                rest = left;
                if rest.is_empty() || rest.len() == before && penalty == LONGEST_PLAIN {
                    break;
                }
                if rest.len() == before {
                    penalty = (penalty * penalty).min(LONGEST_PLAIN);
                }
            }
            if rest.is_empty() {
                return Ok(());
            }
            rest.into_iter().for_each(|state| is_doomed[state.0 - first] = true);
        }
    }

    /// The best parameter by the times as they are, or the best of those of the states around.
    fn best(&mut self, state: State, among: Among) -> Result<Choice<T>> {
        let (states, goal) = (&self.times.remaining.states, Goal::Time(&self.times.remaining));
        let objective = &mut self.worker.objective(state, goal);
        if among == Among::All {
            // A table's sums round otherwise than those of the policy's own choice.
            let best = self.search.best(objective)?;
            return objective.at(best.parameter);
        }
        let around = state.0.saturating_sub(NEAR).max(self.block.start)
            ..self.block.end.min(state.0 + NEAR + 1);
        let mut parameters: Vec<&T> =
            around.map(|at| &self.policy[states.level(State(at)).0]).collect();
        parameters.dedup();
        let none = Choice::untried(parameters[0].clone());
        parameters
            .into_iter()
            .try_fold(none, |best, each| Ok(best.or_better(objective.at(each.clone())?)))
    }

    fn evaluate(&mut self) -> Result<()> {
        self.times.rewind(State(self.block.end - 1));
        let chain = &mut Decided(&mut self.worker.process, Policy::ByLevel(self.policy));
        self.times.push_block(chain, self.block.clone(), Aim::Differences, &self.worker.ticker)?;
        self.check_range()
    }

    /// Changes each parameter that another one beats. Returns whether there was any.
    fn improve(&mut self, among: Among) -> Result<bool> {
        let mut changes = vec![];
        for state in self.states() {
            if self.times.remaining.get(state).is_finite() {
                let (level, goal) = (self.level(state), Goal::Time(&self.times.remaining));
                let own = self.worker.objective(state, goal).at(self.policy[level].clone())?.cost;
                let best = self.best(state, among)?;
                // A change that rounding can explain might close a cycle which no run leaves.
                if own.minus(best.cost)
                    > (own.noise + best.cost.noise).max(self.times.blur(state, own))
                {
                    changes.push((state, level, best.parameter));
                }
            }
        }
        // Should one do so all the same, it is taken back.
        let swap = |changes: &mut [(State, usize, T)], policy: &mut [T]| {
            changes
                .iter_mut()
                .for_each(|(_, level, other)| std::mem::swap(&mut policy[*level], other));
        };
        swap(&mut changes, self.policy);
        loop {
            let chain = &mut Decided(&mut self.worker.process, Policy::ByLevel(self.policy));
            let is_stuck = stuck(chain, &self.block, &self.worker.ticker)?;
            let mut closing: Vec<_> =
                changes.extract_if(.., |each| is_stuck[each.0.0 - self.block.start]).collect();
            if closing.is_empty() {
                return Ok(!changes.is_empty());
            }
            swap(&mut closing, self.policy);
        }
    }

    /// Sets the block's part of the policy, and records its times.
    pub fn run(mut self) -> Result<()> {
        self.check_range()?;
        self.start()?;
        self.evaluate()?;
        let (mut idle, mut among) = (0, Among::Neighbours);
        while idle < IDLE_ROUNDS {
            let before: Vec<f64> =
                self.states().map(|state| self.times.remaining.get(state)).collect();
            let is_changed = self.improve(among)?;
            if is_changed {
                self.evaluate()?;
            }
            let is_lower =
                |(state, time)| self.times.remaining.get(state) < (1.0 - PROGRESS) * time;
            (idle, among) = match (self.states().zip(before).any(is_lower), among) {
                (true, _) => (0, Among::Neighbours),
                (false, Among::Neighbours) => (idle, Among::All),
                (false, Among::All) if is_changed => (idle + 1, Among::All),
                (false, Among::All) => break,
            };
        }
        Ok(())
    }
}
