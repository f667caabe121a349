//! The backward sweep, which decides the parameters as the times of their chain become known.

use super::improve::Improver;
use super::solvable::Solvable;
use crate::algorithms::transitions::CUTOFF;
use crate::analyse::{Aim, Remaining, Times};
use crate::model::{Decided, Level, Parameter, Policy, State};
use crate::optimise::search::{Goal, Method, Search, Shortcut, Worker};
use crate::runtime::error::Result;

/// What is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    Levels,
    /// Only the expected time, so levels that cannot move it may be left out. The parameter at
    /// each must do as well as that of the level above would, to within a factor of `n`.
    Start,
}

impl Scope {
    /// What is swept for it by a method.
    pub fn within(self, method: Method) -> Self {
        if method.uses(Shortcut::RareStarts) { self } else { Self::Levels }
    }
}

pub struct Solution<T> {
    /// The parameter for each level below [`crate::model::States::policy_length`].
    pub policy: Vec<T>,
    pub times: Times,
}

/// How the parameters of a block come about.
pub enum Blocks<'a, T> {
    Searched,
    Given(Policy<'a, T>, Aim),
}

/// Goes down from the target, letting `search` pick the parameter at each state given the times
/// above, for as long as `go_on` holds of the times so far and the last state among them.
pub fn sweep<T: Parameter, P: Solvable<T>>(
    worker: &mut Worker<P>,
    scope: Scope,
    (search, blocks): (&mut dyn Search<T>, Blocks<T>),
    mut go_on: impl FnMut(&Remaining, State) -> bool,
) -> Result<Solution<T>> {
    let states = worker.process.states().clone();
    let (target, start) = (states.target(), states.fixed_start());
    let mut policy = vec![T::default(); states.policy_length()];
    let mut times = Times::new(&mut Decided(&mut worker.process, Policy::ByLevel(&policy)));
    let (lowest, rare) = match (scope, start) {
        (Scope::Start, Some(start)) => (states.floor(start), None),
        (Scope::Start, None) => (State(0), worker.process.rare_starts()),
        (Scope::Levels, _) => (State(0), None),
    };
    let likely_last = rare.map_or(lowest, |rare| rare.0);
    let (mut state, share) = (target, 1.0 / (target.0 as f64 - likely_last.0 as f64));
    while state > lowest {
        state.0 -= 1;
        worker.ticker.reach(((target.0 - state.0) as f64 * share).min(1.0));
        if let Some(block) = states.block(state) {
            state = State(block.start);
            if let Blocks::Given(given, aim) = blocks {
                for state in block.clone().map(State) {
                    policy[states.level(state).0] = given.at(&states, state).clone();
                }
                times.push_block(
                    &mut Decided(&mut worker.process, given),
                    block,
                    aim,
                    &worker.ticker,
                )?;
            } else {
                Improver { worker, search, policy: &mut policy, times: &mut times, block }.run()?;
            }
            if go_on(&times.remaining, state) {
                continue;
            }
            break;
        }
        let mut objective = worker.objective(state, Goal::Time(&times.remaining));
        objective.lowest = likely_last.min(state);
        let choice = search.best(&mut objective)?;
        if let Some(again) = search.redo() {
            times.rewind(again);
            state = again + 1;
            continue;
        }
        let chain = &mut Decided(&mut worker.process, Policy::Static(&choice.parameter));
        if times.remaining.widen(chain, state, choice.cost)? {
            state.0 += 1;
            continue;
        }
        times.push(chain, state, choice.cost, &worker.ticker)?;
        policy[states.level(state).0] = choice.parameter;
        let is_enough = |(first, probability): (State, f64)| {
            // No state below takes longer to leave than this one, so none is stuck, and all
            // together cannot take longer than this.
            let Times { remaining, .. } = &times;
            let longest = remaining.longest() + (states.count() as f64).powi(2) * choice.cost.high;
            first == state
                && !remaining.any_infinite()
                && probability * longest < CUTOFF * remaining.expected()
        };
        if !go_on(&times.remaining, state) || rare.is_some_and(is_enough) {
            break;
        }
    }
    for state in target.up_to(State(states.count())) {
        // A final level has no use for a parameter, but it gets one that is valid.
        let Level(level) = states.level(state);
        if level < policy.len() {
            let around = (0..level).rev().chain(level..policy.len());
            policy[level] =
                match (&blocks, around.into_iter().find(|&at| !states.is_final(Level(at)))) {
                    (_, Some(open)) => policy[open].clone(),
                    (Blocks::Given(given, _), None) => given.at(&states, state).clone(),
                    (Blocks::Searched, None) if level > 0 => policy[0].clone(),
                    (Blocks::Searched, None) => {
                        search.best(&mut worker.objective(state, Goal::Drift))?.parameter
                    }
                };
        }
    }
    Ok(Solution { policy, times })
}
