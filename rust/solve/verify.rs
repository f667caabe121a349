//! What a change of parameter at a single level would bring.

use crate::error::{Result, require};
use crate::numerics::cost::{Choice, Cost, ROUNDING};
use crate::process::onemax::proof::{self, Landscape};
use crate::process::{Process, SAFE_SPREAD};
use crate::search::{Method, RESOLUTION, Space, Worker};
use crate::solve::sweep::Solution;
use crate::watch::{Watch, in_parallel};

/// A real parameter is placed only so well: a difference within this many times the rounding
/// noise, `2e-10` of the time spent on the level, is not an improvement.
const REAL_SLACK: f64 = 1e4;
/// Ties are not transitive, so on a plateau two searches can end a few times the noise apart.
pub const TIE_SLACK: f64 = 8.0;
/// Beyond this time, probabilities that matter are lost to underflow, and the proof is not tried.
const LONGEST_PROVED: f64 = 1e250;
/// Beyond this time, the tails that a cost leaves out can outweigh the rounding of its level.
const HUGE_TIME: f64 = 1e12;
const LEVELS_A_TASK: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Improvement {
    pub level: usize,
    pub parameter: f64,
    /// In units of time, or in expected gain if the drift is what counts.
    pub amount: f64,
}

pub fn check_levels(process: &dyn Process, levels: &[usize]) -> Result<()> {
    let target = process.settings().target;
    require(levels.iter().all(|&level| level < target), || {
        format!("levels must be below the target, {target}")
    })
}

pub struct Verdict {
    /// The largest one beyond the tolerance.
    pub improvement: Option<Improvement>,
    /// Whether every parameter was covered, rather than searched among.
    pub is_proof: bool,
    /// An improvement counts beyond this share of the terms that a level's cost is summed from.
    pub tolerance: f64,
}

/// Looks for a better parameter at each of `levels`: by proof if that is possible, unless
/// `exhaustive` asks for the plain search.
pub fn verify(
    process: &dyn Process,
    space: Space,
    solution: &Solution,
    (by_drift, exhaustive): (bool, bool),
    levels: &[usize],
    watch: &dyn Watch,
) -> Result<Verdict> {
    check_levels(process, levels)?;
    let settings = process.settings();
    let objective = (!by_drift).then_some(&solution.remaining);
    let choosers = levels.iter().map(|&level| process.chooser(level));
    let mut levels: Vec<usize> = choosers.filter(|&level| level < settings.target).collect();
    levels.sort_unstable();
    levels.dedup();

    // On the calling thread, which is where a plugin's own code runs.
    let worker = &mut Worker::new(process, watch);
    let mut own: Vec<Cost> = vec![];
    for &level in &levels {
        let mut trial = worker.trial(process.state(level), objective);
        own.push(trial.choose(solution.policy[level])?.cost);
    }
    let is_finite = |cost: &Cost| cost.is_finite() && cost.high.abs() > 1.0 / LONGEST_PROVED;
    let is_tame =
        objective.is_none_or(|times| !times.any_doomed() && times.longest() < LONGEST_PROVED);
    let provable = process.lone_mutation().filter(|&mutation| {
        !exhaustive && proof::covers(mutation, space) && is_tame && own.iter().all(is_finite)
    });
    let by_ranges = provable.filter(|_| !matches!(space, Space::Choices(..)));
    let landscape = by_ranges.and(objective).map(|times| Landscape::new(times, settings.n));
    let is_whole = matches!(space, Space::Strengths(..) | Space::Choices(..));
    let slack = if is_whole { TIE_SLACK } else { REAL_SLACK };

    let margin = |cost: Cost| {
        let is_huge = cost.is_finite() && cost.high > HUGE_TIME;
        let cut = objective.filter(|_| is_huge).map(|times| SAFE_SPREAD * process.cutoff(times));
        cost.grain() + cut.map_or(0.0, |share| share * cost.high)
    };

    // For each level, the best parameter and whether the proof found it.
    let size = if by_ranges.is_some() { LEVELS_A_TASK } else { 1 };
    let found = in_parallel(levels.len().div_ceil(size), watch, |task| {
        let (worker, mut found) = (&mut Worker::new(process, watch), vec![]);
        for (&level, &cost) in levels.iter().zip(&own).skip(task * size).take(size) {
            let trial = &mut worker.trial(process.state(level), objective);
            let own = (Choice { parameter: solution.policy[level], cost }, margin(cost));
            let prove = |mutation| proof::best(trial, (mutation, landscape.as_ref()), space, own);
            found.push(match by_ranges.map(prove).transpose()?.flatten() {
                Some(best) => (best, true),
                None => (space.search(process, Method::Plain).best(trial)?, false),
            });
        }
        Ok(found)
    })?;
    let mut verdict =
        Verdict { improvement: None, is_proof: provable.is_some(), tolerance: slack * ROUNDING };
    for ((&level, &cost), (best, by_proof)) in
        levels.iter().zip(&own).zip(found.into_iter().flatten())
    {
        verdict.is_proof &= by_proof || by_ranges.is_none();
        // The proof has applied the tolerance itself.
        let noise = margin(cost).max(slack * cost.noise.max(best.cost.noise));
        let least = verdict.improvement.map_or(0.0, |known| known.amount);
        let least = if by_proof { least } else { least.max(noise) };
        let is_same = (best.parameter / solution.policy[level] - 1.0).abs() < RESOLUTION;
        if cost.minus(best.cost) > least && (by_proof || is_whole || !is_same) {
            // A table's sums round otherwise than those of the policy's own choice.
            let better = worker.trial(process.state(level), objective).choose(best.parameter)?;
            let amount = cost.minus(better.cost);
            if amount > least {
                verdict.improvement =
                    Some(Improvement { level, parameter: best.parameter, amount });
            }
        }
    }
    Ok(verdict)
}
