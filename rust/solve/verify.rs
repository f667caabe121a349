//! What a change of parameter at a single level would bring.

use super::solvable::Searchable;
use crate::chain::{Aim, SAFE_SPREAD, Times};
use crate::error::Result;
use crate::model::{Decided, Level, Parameter, Policy};
use crate::numerics::{Choice, Cost, ROUNDING, TIE_SLACK};
use crate::search::{Goal, Method, RESOLUTION, Space, Worker};
use crate::watch::{Watch, in_parallel};

/// A real parameter is placed only so well: a difference within this many times the rounding
/// noise, `2e-10` of the time spent on the level, is not an improvement.
const REAL_SLACK: f64 = 1e4;
/// Beyond this time, probabilities that matter are lost to underflow, and the proof is not tried.
const LONGEST_PROVED: f64 = 1e250;
/// Beyond this time, the tails that a cost leaves out can outweigh the rounding of its level.
const TAILS_MATTER: f64 = 1e12;
/// The times of a block round a little otherwise each time that they are found.
const BLUR_SLACK: f64 = 4.0;
const LEVELS_A_TASK: usize = 64;

pub struct Improvement<T> {
    pub level: Level,
    pub parameter: T,
    /// In units of time, or in expected gain if the drift is what counts.
    pub amount: f64,
}

pub struct Verdict<T> {
    /// The largest one beyond the tolerance.
    pub improvement: Option<Improvement<T>>,
    /// Whether every parameter was covered, rather than searched among.
    pub is_proof: bool,
    /// The levels that a proof has left to a search which may have missed something.
    pub unproved: Vec<Level>,
    /// An improvement counts beyond this share of the terms that a level's cost is summed from.
    pub tolerance: f64,
}

fn are_same<T: Parameter>(a: &T, b: &T) -> bool {
    let [a, b] = [a, b].map(|each| T::to_numbers(vec![each.clone()]));
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= RESOLUTION * b.abs())
}

/// Looks for a better parameter at each of `levels`: by proof if that is possible, unless
/// `exhaustive` asks for the plain search.
pub fn verify<T: Parameter, P: Searchable<T>>(
    process: &P,
    space: &P::Space,
    policy: &[T],
    (by_drift, exhaustive): (bool, bool),
    levels: &[Level],
    watch: &dyn Watch,
) -> Result<Verdict<T>> {
    // On the calling thread, which is where a plugin's own code runs.
    let (states, worker) = (process.states(), &mut Worker::new(process, watch));
    let chain = &mut Decided(&mut worker.process, Policy::ByLevel(policy));
    let times = Times::of(chain, Aim::Differences, &worker.ticker)?;
    let remaining = &times.remaining;
    let levels: &Vec<Level> = &levels.iter().copied().filter(|&at| !states.is_final(at)).collect();
    let goal = if by_drift { Goal::Drift } else { Goal::Time(remaining) };
    let mut at = |level, parameter| worker.objective(states.state(level), goal).at(parameter);
    let own = levels.iter().map(|&level| at(level, policy[level.0].clone()));
    let own = own.collect::<Result<Vec<_>>>()?;

    let is_in_range =
        |own: &Choice<_>| own.cost.is_finite() && own.cost.high.abs() > 1.0 / LONGEST_PROVED;
    let is_provable = own.iter().all(is_in_range)
        && (by_drift || !remaining.any_infinite() && remaining.longest() < LONGEST_PROVED);
    let proof = (is_provable && !exhaustive).then(|| process.proof(space, goal)).flatten();
    let margin = |level, cost: Cost| {
        let state = states.state(level);
        if !by_drift && states.block(state).is_some() {
            return BLUR_SLACK * times.blur(state, cost);
        }
        let tails_matter = cost.is_finite() && cost.high > TAILS_MATTER && !by_drift;
        cost.grain() + if tails_matter { SAFE_SPREAD * remaining.cutoff() * cost.high } else { 0.0 }
    };

    // For each level, the best parameter and whether the proof found it.
    let size = if proof.is_some() { LEVELS_A_TASK } else { 1 };
    let found = in_parallel(levels.len().div_ceil(size), watch, &|task| {
        let (worker, mut found) = (&mut Worker::new(process, watch), vec![]);
        for (&level, own) in levels.iter().zip(&own).skip(task * size).take(size) {
            let objective = &mut worker.objective(states.state(level), goal);
            let proved = proof
                .as_ref()
                .map(|proof| proof.best(objective, own.clone(), margin(level, own.cost)));
            found.push(match proved.transpose()?.flatten() {
                Some(best) => (best, true),
                None => (process.search(space, Method::PLAIN).best(objective)?, false),
            });
        }
        Ok(found)
    })?;

    let slack = if space.is_discrete() { TIE_SLACK } else { REAL_SLACK };
    let (mut improvement, mut unproved) = (None::<Improvement<_>>, vec![]);
    for ((&level, own), (best, by_proof)) in levels.iter().zip(own).zip(found.into_iter().flatten())
    {
        unproved.extend((proof.is_some() && !by_proof && !space.is_discrete()).then_some(level));
        // The proof has applied the tolerance itself.
        let noise = margin(level, own.cost).max(slack * own.cost.noise.max(best.cost.noise));
        let known = improvement.as_ref().map_or(0.0, |known| known.amount);
        let least = if by_proof { known } else { known.max(noise) };
        let is_other =
            by_proof || space.is_discrete() || !are_same(&best.parameter, &own.parameter);
        if own.cost.minus(best.cost) > least && is_other {
            // A table's sums round otherwise than those of the policy's own choice.
            let Choice { parameter, cost } = at(level, best.parameter)?;
            if own.cost.minus(cost) > least {
                improvement = Some(Improvement { level, parameter, amount: own.cost.minus(cost) });
            }
        }
    }
    let is_proof = proof.is_some() && unproved.is_empty();
    Ok(Verdict { improvement, is_proof, unproved, tolerance: slack * ROUNDING })
}
