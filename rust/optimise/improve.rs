//! The best parameters for a block, by policy iteration.
//!
//! It ends only when no parameter has a sure advantage at any state, however small that is beside
//! the times: `chain/differences.rs` says why. A policy on the way may be far slower than the best
//! one. Its times are capped where floats end, as if a run could stop there at that price. If the
//! best policy never pays the price, it is the best without a cap too.

use std::ops::Range;

use super::solvable::Solvable;
use crate::analyse::{Equation, LONGEST_PLAIN, Times};
use crate::model::{Decided, Parameter, Policy, State, States};
use crate::numerics::{Choice, Fine};
use crate::optimise::search::{Goal, Objective, Search, Worker};
use crate::runtime::error::{Error, Result, require};

/// An advantage is sure beyond this many times its rounding noise.
const CAUTION: f64 = 1.0;
/// A round that lowers no time by this share is idle. It may still prepare a gain, one state after
/// the other, so the idle rounds in a row may be as many as the states, and these more.
const PROGRESS: f64 = 1e-13;
const SPARE_ROUNDS: usize = 64;

/// A good parameter often spreads by one state in a round. Such rounds need only try the parameters
/// of the states up to this far away.
const NEAR: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Among {
    All,
    Neighbours,
}

/// What the times of a round are refined from.
#[derive(Clone, Copy)]
enum Start {
    Afresh,
    /// Between two equally good regions rounding decides, and it can decide otherwise in each round.
    /// This keeps the rounding of the states that have not changed, so the times only fall.
    FromLastTimes,
}

pub struct Improver<'a, 'w, T, P> {
    pub worker: &'a mut Worker<'w, P>,
    pub search: &'a mut dyn Search<T>,
    pub policy: &'a mut [T],
    pub times: &'a mut Times,
    pub block: Range<usize>,
}

fn too_slow() -> Error {
    Error::Invalid(format!(
        "the best policy cannot be found, since runs can go back and even that policy takes over \
         {LONGEST_PLAIN:.0e} iterations from some level. Take a smaller n"
    ))
}

/// The best of the parameters that a policy has around the objective's state.
fn best_nearby<T: Parameter>(
    objective: &mut Objective<T>,
    policy: &[T],
    states: &States,
    block: &Range<usize>,
) -> Result<Choice<T>> {
    let State(state) = objective.state;
    let around = state.saturating_sub(NEAR).max(block.start)..block.end.min(state + NEAR + 1);
    let mut parameters: Vec<&T> = around.map(|at| &policy[states.level(State(at)).0]).collect();
    parameters.dedup();
    let none = Choice::untried(parameters[0].clone());
    parameters
        .into_iter()
        .try_fold(none, |best, each| Ok(best.or_better(objective.at(each.clone())?)))
}

impl<T: Parameter, P: Solvable<T>> Improver<'_, '_, T, P> {
    pub(super) fn states(&self) -> impl DoubleEndedIterator<Item = State> + use<T, P> {
        self.block.clone().rev().map(State)
    }

    pub(super) fn level(&self, state: State) -> usize {
        self.times.remaining.states.level(state).0
    }

    fn evaluate(&mut self, equations: &mut Vec<Equation>, from: Start) -> Result<()> {
        let guess = match from {
            Start::Afresh => vec![Fine::default(); self.block.len()],
            Start::FromLastTimes => self.times.fine_times(&self.block),
        };
        self.times.rewind(State(self.block.end - 1));
        let Worker { process, ticker } = &mut self.worker;
        let chain = &mut Decided(process, Policy::ByLevel(self.policy));
        self.times.push_capped_block(chain, self.block.clone(), equations, guess, ticker)
    }

    /// The parameter with the largest sure advantage at a state, if any has one.
    fn better(&mut self, state: State, among: Among) -> Result<Option<T>> {
        let times = self.times.seen_from(state);
        let objective = &mut self.worker.objective(state, Goal::Time(&times));
        let best = match among {
            Among::Neighbours => best_nearby(objective, self.policy, &times.states, &self.block)?,
            Among::All => {
                // A table's sums round otherwise than the rows that the times come from.
                let parameter = self.search.best(objective)?.parameter;
                objective.at(parameter)?
            }
        };
        Ok(times.is_improved(state, best.cost).then_some(best.parameter))
    }

    /// Changes each parameter that another one beats. Returns whether there was any.
    fn improve(&mut self, equations: &mut [Equation], among: Among) -> Result<bool> {
        let mut changes = vec![];
        self.times.remaining.caution = Some(CAUTION);
        for state in self.states() {
            let equation = &mut equations[state.0 - self.block.start];
            if *equation == Equation::Infinite {
                continue;
            }
            let (level, better) = (self.level(state), self.better(state, among)?);
            let is_new =
                |better: &T| *equation == Equation::Capped || *better != self.policy[level];
            if let Some(parameter) = better.filter(is_new) {
                *equation = Equation::Open;
                changes.push((level, parameter));
            }
        }
        self.times.remaining.caution = None;
        let is_changed = !changes.is_empty();
        changes.into_iter().for_each(|(level, parameter)| self.policy[level] = parameter);
        Ok(is_changed)
    }

    /// Sets the block's part of the policy, and records its times.
    pub fn run(mut self) -> Result<()> {
        if self.times.remaining.is_wide() {
            return Err(too_slow());
        }
        let mut equations = self.first_policy()?;
        self.evaluate(&mut equations, Start::Afresh)?;
        let (mut idle, mut among) = (0, Among::Neighbours);
        loop {
            let before: Vec<f64> =
                self.states().map(|state| self.times.remaining.get(state)).collect();
            let is_changed = self.improve(&mut equations, among)?;
            if is_changed {
                let from = if idle == 0 { Start::Afresh } else { Start::FromLastTimes };
                self.evaluate(&mut equations, from)?;
            }
            let is_lower =
                |(state, time)| self.times.remaining.get(state) < (1.0 - PROGRESS) * time;
            (idle, among) = match (self.states().zip(before).any(is_lower), among) {
                (true, _) => (0, Among::Neighbours),
                (false, Among::Neighbours) => (idle, Among::All),
                (false, Among::All) if is_changed => (idle + 1, Among::All),
                (false, Among::All) => break,
            };
            require(idle < self.block.len() + SPARE_ROUNDS, || {
                "the best policy cannot be found, since rounding hides which one it is".into()
            })?;
        }
        if equations.contains(&Equation::Capped) { Err(too_slow()) } else { Ok(()) }
    }
}
