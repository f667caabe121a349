//! The best parameters for a block, by policy iteration.
//!
//! Each round gives every state the parameter with the largest advantage, and solves the block again.
//! It ends only when no parameter has a sure advantage at any state, however small that is beside
//! the times. A run may collect it at every visit.

use std::ops::Range;

use omrs_analyse::{Remaining, Times, Wanted};
use omrs_model::{Parameter, Policy, State};
use omrs_numerics::{Choice, Fine, Wide};
use omrs_runtime::{Result, Shortcut, require};

use crate::search::{Goal, Objective, Search};
use crate::solvable::Worker;

/// A gain often spreads from each state to the next. So a state's time is lowered at once, for the next
/// to see. And most rounds try only the parameters of the states nearby, and those close to the best.
pub const NEIGHBOUR_ROUNDS: Shortcut = Shortcut("neighbour-rounds");
/// How far away those states are at most.
const NEAR: usize = 2;

/// A time is lowered by this share of what it has gained, so that it stays an upper bound.
const SURE_SHARE: f64 = 1.0 - 1e-9;

/// An advantage is sure beyond this many times its rounding noise.
const CAUTION: f64 = 1.0;
/// A round that lowers no time by this share is idle. It may still prepare a gain, one state after
/// the other, so the idle rounds in a row may be as many as the states, and these more.
const PROGRESS: f64 = 1e-13;
const SPARE_ROUNDS: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Among {
    All,
    Neighbours,
}

/// What the times of a round are refined from.
enum Guess {
    Zero,
    /// Between two equally good regions rounding decides, and it can decide otherwise in each round.
    /// Going on from the last times keeps their rounding, so that the times only fall.
    LastTimes,
}

pub struct Improver<'a, 'w, T> {
    pub worker: &'a mut Worker<'w, T>,
    pub search: &'a mut dyn Search<T>,
    /// The parameters of all states.
    pub policy: &'a mut [T],
    pub times: &'a mut Times,
    pub block: Range<usize>,
}

impl<T: Parameter> Improver<'_, '_, T> {
    /// Sets the block's part of the policy, and records its times.
    pub fn run(mut self, has_neighbour_rounds: bool) -> Result<()> {
        let is_infinite = self.first_policy()?;
        self.solve(&is_infinite, Guess::Zero)?;
        let after_progress = if has_neighbour_rounds { Among::Neighbours } else { Among::All };
        let (mut among, mut idle_rounds) = (after_progress, 0);
        loop {
            let before = self.block_times();
            let is_changed = self.improve(&is_infinite, among, has_neighbour_rounds)?;
            if is_changed {
                self.solve(
                    &is_infinite,
                    if idle_rounds > 0 { Guess::LastTimes } else { Guess::Zero },
                )?;
            }
            let is_lower = |(now, then): (Wide, Wide)| now < then * (1.0 - PROGRESS).into();
            if self.block_times().into_iter().zip(before).any(is_lower) {
                (among, idle_rounds) = (after_progress, 0);
            } else if among == Among::Neighbours {
                among = Among::All;
            } else if is_changed {
                idle_rounds += 1;
            } else {
                return self.settle_ties(&is_infinite);
            }
            require(idle_rounds < self.block.len() + SPARE_ROUNDS, || {
                "the best policy cannot be found, since rounding hides which one it is".into()
            })?;
        }
    }

    /// The states of the block, descending.
    pub(crate) fn states(&self) -> impl DoubleEndedIterator<Item = State> + use<T> {
        self.block.clone().rev().map(State)
    }

    fn block_times(&self) -> Vec<Wide> {
        self.states().map(|state| self.times.remaining.real(state)).collect()
    }

    fn solve(&mut self, is_infinite: &[bool], guess: Guess) -> Result<()> {
        let guess = match guess {
            Guess::LastTimes => self.times.fine_times(&self.block),
            Guess::Zero => vec![Fine::default(); self.block.len()],
        };
        let (mut chain, ticker) = self.worker.chain(Policy::ByState(self.policy));
        self.times.solve_block_again(&mut chain, self.block.clone(), is_infinite, guess, ticker)
    }

    /// Changes each parameter that another one beats. Returns whether there was any.
    fn improve(&mut self, is_infinite: &[bool], among: Among, spreads: bool) -> Result<bool> {
        let (first, mut is_changed) = (self.block.start, false);
        self.times.remaining.caution = Some(CAUTION);
        for state in self.states().filter(|state| !is_infinite[state.0 - first]) {
            let better = self.better(state, among)?.filter(|new| new.0 != self.policy[state.0]);
            if let Some((parameter, excess)) = better {
                (self.policy[state.0], is_changed) = (parameter, true);
                if spreads {
                    self.times.lower(state, excess * SURE_SHARE.into());
                }
            }
        }
        self.times.remaining.caution = None;
        Ok(is_changed)
    }

    /// The parameter with the largest sure advantage at a state, if any has one, and the excess of its
    /// time over the state's own.
    fn better(&mut self, state: State, among: Among) -> Result<Option<(T, Wide)>> {
        let Self { worker, search, policy, times, block } = self;
        let centring = times.centring(state, || worker.process.landings(state));
        times.remaining.centred(centring.as_ref(), |times| {
            let objective = &mut worker.objective(state, Goal::Time(times));
            let best = match among {
                Among::Neighbours => {
                    let first = state.0.saturating_sub(NEAR).max(block.start);
                    let best =
                        best_of(objective, &policy[first..block.end.min(state.0 + NEAR + 1)])?;
                    search.near(objective, best)?
                }
                Among::All => {
                    // A search's own sums may round otherwise than the rows that the times come from.
                    let parameter = search.best(objective)?.parameter;
                    objective.at(parameter)?
                }
            };
            Ok(times
                .is_improved(state, best.cost)
                .then(|| (best.parameter, times.excess(state, best.cost))))
        })
    }

    /// Takes the parameters that the search prefers, where they tie. Ties that rounding has made
    /// can add up to a loss, and then all are taken back.
    fn settle_ties(&mut self, is_infinite: &[bool]) -> Result<()> {
        let (first, best) = (self.block.start, self.policy[self.block.clone()].to_vec());
        for state in self.states().filter(|state| !is_infinite[state.0 - first]) {
            if let Some(parameter) = self.preferred_tie(state)? {
                self.policy[state.0] = parameter;
            }
        }
        if self.policy[self.block.clone()] == best {
            return Ok(());
        }
        let before = self.block_times();
        self.times.rewind(State(self.block.end - 1));
        let (mut chain, ticker) = self.worker.chain(Policy::ByState(self.policy));
        self.times.solve_block(&mut chain, self.block.clone(), Wanted::Times, ticker)?;
        let times = &self.times.remaining;
        let is_as_good = |(state, then): (State, Wide)| match times.is_infinite(state, state) {
            true => is_infinite[state.0 - first],
            false => times.real::<Wide>(state) <= then * (1.0 + PROGRESS).into(),
        };
        if !self.states().zip(before).all(is_as_good) {
            self.policy[self.block.clone()].clone_from_slice(&best);
        }
        self.solve(is_infinite, Guess::Zero)
    }

    fn preferred_tie(&mut self, state: State) -> Result<Option<T>> {
        let Self { worker, search, policy, times, .. } = self;
        let preferred = search.preferred_to(state, &policy[state.0]);
        if preferred.is_empty() {
            return Ok(None);
        }
        let centring = times.centring(state, || worker.process.landings(state));
        times.remaining.centred(centring.as_ref(), |times: &Remaining| {
            for parameter in preferred {
                let other = worker.objective(state, Goal::Time(times)).at(parameter)?;
                if other.cost.is_finite() && times.excess(state, other.cost) == Wide::ZERO {
                    return Ok(Some(other.parameter));
                }
            }
            Ok(None)
        })
    }
}

fn best_of<T: Parameter>(objective: &mut Objective<T>, parameters: &[T]) -> Result<Choice<T>> {
    let mut best = Choice::untried(parameters[0].clone());
    for same in parameters.chunk_by(T::eq) {
        best = best.or_better(objective.at(same[0].clone())?);
    }
    Ok(best)
}
