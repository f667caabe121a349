//! What a change of parameter at a single level would bring.

use crate::error::{Result, require};
use crate::numerics::cost::Cost;
use crate::process::{Model, Process};
use crate::search::{Method, Space, Trial};
use crate::sweep::Solution;
use crate::watch::{Watch, in_parallel};

/// A real parameter is placed only so well: a difference within this many times the rounding
/// noise, `2e-10` of the time spent on the level, is not an improvement.
const REAL_SLACK: f64 = 1e4;
/// Ties are not transitive, so on a plateau two searches can end a few times the noise apart.
const TIE_SLACK: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub struct Improvement {
    pub fitness: usize,
    pub parameter: f64,
    /// In iterations, or in expected gain if the drift is what counts.
    pub amount: f64,
}

fn check_levels(model: Model, levels: &[usize]) -> Result<()> {
    let target = model.problem.target;
    require(levels.iter().all(|&fitness| fitness < target), || {
        format!("levels must be below the target, {target}")
    })
}

/// The largest improvement beyond rounding that the plain search finds at any of `levels`.
pub fn verify(
    model: Model,
    space: Space,
    solution: &Solution,
    by_drift: bool,
    levels: &[usize],
    watch: &dyn Watch,
) -> Result<Option<Improvement>> {
    check_levels(model, levels)?;
    let problem = model.problem;
    let remaining = (!by_drift).then_some(&solution.remaining);
    let upper = |&l: &usize| if problem.is_reflected(l) { problem.n - l } else { l };
    let mut levels: Vec<usize> = levels.iter().map(upper).filter(|&l| l < problem.target).collect();
    levels.sort_unstable();
    levels.dedup();

    // On the calling thread, which is where a plugin's own code runs.
    let process = &mut Process::new(model, watch);
    let mut own: Vec<Cost> = vec![];
    for &fitness in &levels {
        let mut trial = Trial { process, state: problem.state(fitness), remaining };
        own.push(trial.choose(solution.policy[fitness])?.cost);
    }
    let slack =
        if matches!(space, Space::Rates(..) | Space::Grid(..)) { REAL_SLACK } else { TIE_SLACK };
    let found = in_parallel(levels.len(), watch, |index| {
        let (fitness, own) = (levels[index], own[index]);
        let process = &mut Process::new(model, watch);
        let mut trial = Trial { process, state: problem.state(fitness), remaining };
        let best = space.search(model, Method::Plain).best(&mut trial)?;
        let amount = own.minus(best.cost);
        let real = amount > slack * own.noise.max(best.cost.noise);
        Ok(real.then_some(Improvement { fitness, parameter: best.parameter, amount }))
    })?;
    Ok(found.into_iter().flatten().max_by(|a, b| a.amount.total_cmp(&b.amount)))
}

/// The iterations lost by using a parameter at one level and the solution's policy above it:
/// a row for each of `parameters`, with an entry for each of `levels`.
pub fn regrets(
    model: Model,
    solution: &Solution,
    parameters: &[f64],
    levels: &[usize],
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    check_levels(model, levels)?;
    let row = |process: &mut Process, parameter: &dyn Fn(usize) -> f64| {
        let time = |&fitness: &usize| {
            let state = model.problem.state(fitness);
            let mut trial = Trial { process, state, remaining: Some(&solution.remaining) };
            Ok(trial.choose(parameter(fitness))?.cost)
        };
        levels.iter().map(time).collect::<Result<Vec<Cost>>>()
    };
    let own = row(&mut Process::new(model, watch), &|fitness| solution.policy[fitness])?;
    let rows = in_parallel(parameters.len(), watch, |index| {
        let times = row(&mut Process::new(model, watch), &|_| parameters[index])?;
        Ok(times.iter().zip(&own).map(|(time, own)| time.minus(*own)).collect::<Vec<_>>())
    })?;
    Ok(rows.concat())
}
