//! What a change of parameter at a single level would bring.

use super::solvable::Searchable;
use crate::analyse::{Aim, SAFE_SPREAD, TIED_ADVANTAGE, Times};
use crate::model::{Decided, Level, Parameter, Policy, State};
use crate::numerics::{Choice, Cost, ROUNDING, TIE_SLACK};
use crate::optimise::search::{Goal, Method, RESOLUTION, Search, Space, Worker};
use crate::runtime::error::Result;
use crate::runtime::watch::{Watch, in_parallel};

/// A real parameter is placed only so well: a difference within this many times the rounding
/// noise, `2e-10` of the time spent on the level, is not an improvement.
const REAL_SLACK: f64 = 1e4;
/// Beyond this time, probabilities that matter are lost to underflow, and the proof is not tried.
const LONGEST_PROVED: f64 = 1e250;
/// Beyond this time, the tails that a cost leaves out can outweigh the rounding of its level.
const TAILS_MATTER: f64 = 1e12;
/// In a block, an advantage below this share of the time may come from the rounding of a tie far
/// away, such as that between two optima.
const EVIDENT: f64 = 1e-12;
const LEVELS_A_TASK: usize = 64;

pub struct Improvement<T> {
    pub level: Level,
    pub parameter: T,
    /// In units of time, or in expected gain if the drift is what counts.
    pub amount: f64,
}

impl<T> Improvement<T> {
    fn or_larger(known: Option<Self>, other: Self) -> Option<Self> {
        Some(known.filter(|known| known.amount >= other.amount).unwrap_or(other))
    }
}

pub struct Verdict<T> {
    /// The largest one beyond the tolerance.
    pub improvement: Option<Improvement<T>>,
    /// The levels of blocks at which single changes cannot decide. The policy is optimal there only
    /// if its times are those of the best policy.
    pub undecided: Vec<Level>,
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

/// What a search finds at a state of a block whose time is finite.
enum InBlock<T> {
    Optimal,
    Undecided,
    Improved(Improvement<T>),
}

/// Looks for an advantage beyond `slack` times its rounding noise.
fn check_in_block<T: Parameter, P: Searchable<T>>(
    worker: &mut Worker<P>,
    search: &mut dyn Search<T>,
    times: &Times,
    state: State,
    slack: f64,
) -> Result<InBlock<T>> {
    let mut seen = times.seen_from(state).into_owned();
    seen.caution = Some(slack);
    let objective = &mut worker.objective(state, Goal::Time(&seen));
    let parameter = search.best(objective)?.parameter;
    if !seen.is_improved(state, objective.at(parameter.clone())?.cost) {
        return Ok(InBlock::Optimal);
    }
    seen.caution = None;
    let Choice { parameter, cost } = worker.objective(state, Goal::Time(&seen)).at(parameter)?;
    let (level, amount) = (seen.states.level(state), seen.cost_at(state).minus(cost));
    Ok(match amount > EVIDENT * seen.get(state) {
        true => InBlock::Improved(Improvement { level, parameter, amount }),
        false => InBlock::Undecided,
    })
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
    let slack = if space.is_discrete() { TIE_SLACK } else { REAL_SLACK };
    let is_in_block = |level: &Level| !by_drift && states.block(states.state(*level)).is_some();
    // Times that are infinite, or near the largest float, have no differences to choose by.
    let has_differences =
        |level: &Level| !remaining.is_wide() && remaining.get(states.state(*level)).is_finite();
    let open = || levels.iter().copied().filter(|&level| !states.is_final(level));
    let mut undecided: Vec<Level> =
        open().filter(|level| is_in_block(level) && !has_differences(level)).collect();
    let (in_blocks, levels): (Vec<Level>, Vec<Level>) =
        open().partition(|level| is_in_block(level) && has_differences(level));

    let mut improvement = None;
    let checked = in_parallel(in_blocks.len(), watch, &|index| {
        let (worker, mut search) =
            (&mut Worker::new(process, watch), process.search(space, Method::PLAIN));
        check_in_block(worker, &mut *search, &times, states.state(in_blocks[index]), slack)
    })?;
    for (&level, found) in in_blocks.iter().zip(checked) {
        match found {
            InBlock::Optimal => {}
            InBlock::Undecided => undecided.push(level),
            InBlock::Improved(found) => improvement = Improvement::or_larger(improvement, found),
        }
    }

    let goal = if by_drift { Goal::Drift } else { Goal::Time(remaining) };
    let mut at = |level, parameter| worker.objective(states.state(level), goal).at(parameter);
    let own = levels.iter().map(|&level| at(level, policy[level.0].clone()));
    let own = own.collect::<Result<Vec<_>>>()?;

    let is_in_range =
        |own: &Choice<_>| own.cost.is_finite() && own.cost.high.abs() > 1.0 / LONGEST_PROVED;
    let is_provable = own.iter().all(is_in_range)
        && (by_drift || !remaining.any_infinite() && remaining.longest() < LONGEST_PROVED);
    let proof = (is_provable && !exhaustive).then(|| process.proof(space, goal)).flatten();
    let margin = |cost: Cost| {
        let tails_matter = cost.is_finite() && cost.high > TAILS_MATTER && !by_drift;
        cost.grain() + if tails_matter { SAFE_SPREAD * remaining.cutoff() * cost.high } else { 0.0 }
    };

    // For each level, the best parameter and whether the proof found it.
    let size = if proof.is_some() { LEVELS_A_TASK } else { 1 };
    let found = in_parallel(levels.len().div_ceil(size), watch, &|task| {
        let (worker, mut found) = (&mut Worker::new(process, watch), vec![]);
        for (&level, own) in levels.iter().zip(&own).skip(task * size).take(size) {
            let objective = &mut worker.objective(states.state(level), goal);
            let proved =
                proof.as_ref().map(|proof| proof.best(objective, own.clone(), margin(own.cost)));
            found.push(match proved.transpose()?.flatten() {
                Some(best) => (best, true),
                None => (process.search(space, Method::PLAIN).best(objective)?, false),
            });
        }
        Ok(found)
    })?;

    let mut unproved = vec![];
    for ((&level, own), (best, by_proof)) in levels.iter().zip(own).zip(found.into_iter().flatten())
    {
        unproved.extend((proof.is_some() && !by_proof && !space.is_discrete()).then_some(level));
        // The proof has applied the tolerance itself.
        let noise = margin(own.cost).max(slack * own.cost.noise.max(best.cost.noise));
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
    let tolerance = (slack * ROUNDING).max(if in_blocks.is_empty() { 0.0 } else { TIED_ADVANTAGE });
    Ok(Verdict { improvement, undecided, is_proof, unproved, tolerance })
}
