//! What a change of parameter at a single level would bring.

use crate::error::{Result, require};
use crate::numerics::cost::Cost;
use crate::process::Process;
use crate::search::{Method, Space, Worker};
use crate::sweep::Solution;
use crate::watch::{Watch, in_parallel};

/// A real parameter is placed only so well: a difference within this many times the rounding
/// noise, `2e-10` of the time spent on the level, is not an improvement.
const REAL_SLACK: f64 = 1e4;
/// Ties are not transitive, so on a plateau two searches can end a few times the noise apart.
const TIE_SLACK: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub struct Improvement {
    pub level: usize,
    pub parameter: f64,
    /// In units of time, or in expected gain if the drift is what counts.
    pub amount: f64,
}

fn check_levels(process: &dyn Process, levels: &[usize]) -> Result<()> {
    let target = process.settings().target;
    require(levels.iter().all(|&level| level < target), || {
        format!("levels must be below the target, {target}")
    })
}

/// The largest improvement beyond rounding that the plain search finds at any of `levels`.
pub fn verify(
    process: &dyn Process,
    space: Space,
    solution: &Solution,
    by_drift: bool,
    levels: &[usize],
    watch: &dyn Watch,
) -> Result<Option<Improvement>> {
    check_levels(process, levels)?;
    let target = process.settings().target;
    let remaining = (!by_drift).then_some(&solution.remaining);
    let choosers = levels.iter().map(|&level| process.chooser(level));
    let mut levels: Vec<usize> = choosers.filter(|&level| level < target).collect();
    levels.sort_unstable();
    levels.dedup();

    // On the calling thread, which is where a plugin's own code runs.
    let worker = &mut Worker::new(process, watch);
    let mut own: Vec<Cost> = vec![];
    for &level in &levels {
        let mut trial = worker.trial(process.state(level), remaining);
        own.push(trial.choose(solution.policy[level])?.cost);
    }
    let slack = if matches!(space, Space::Strengths(..) | Space::Choices(..)) {
        TIE_SLACK
    } else {
        REAL_SLACK
    };
    let found = in_parallel(levels.len(), watch, |index| {
        let (level, own) = (levels[index], own[index]);
        let worker = &mut Worker::new(process, watch);
        let mut trial = worker.trial(process.state(level), remaining);
        let best = space.search(process, Method::Plain).best(&mut trial)?;
        let amount = own.minus(best.cost);
        let real = amount > slack * own.noise.max(best.cost.noise);
        Ok(real.then_some(Improvement { level, parameter: best.parameter, amount }))
    })?;
    Ok(found.into_iter().flatten().max_by(|a, b| a.amount.total_cmp(&b.amount)))
}

/// The evaluations lost by using a parameter at one level and the solution's policy above it:
/// for each of `parameters`, which are rows with an entry for each of `levels`.
pub fn regrets(
    process: &dyn Process,
    solution: &Solution,
    parameters: &[f64],
    levels: &[usize],
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    check_levels(process, levels)?;
    let unit = process.unit() as f64;
    require(!levels.is_empty() && parameters.len().is_multiple_of(levels.len()), || {
        "the parameters must be rows with an entry for each level".into()
    })?;
    let row = |parameters: &[f64]| {
        let worker = &mut Worker::new(process, watch);
        let time = |(&level, &parameter): (&usize, &f64)| {
            let mut trial = worker.trial(process.state(level), Some(&solution.remaining));
            Ok(trial.choose(parameter)?.cost)
        };
        levels.iter().zip(parameters).map(time).collect::<Result<Vec<Cost>>>()
    };
    let own = row(&levels.iter().map(|&level| solution.policy[level]).collect::<Vec<_>>())?;
    let rows: Vec<&[f64]> = parameters.chunks(levels.len()).collect();
    let losses = in_parallel(rows.len(), watch, |index| {
        let times = row(rows[index])?;
        Ok(times.iter().zip(&own).map(|(time, own)| unit * time.minus(*own)).collect::<Vec<_>>())
    })?;
    Ok(losses.concat())
}
