//! What other parameters would lose, level by level.

use super::verify::check_levels;
use crate::error::{Result, require};
use crate::numerics::cost::Cost;
use crate::process::Process;
use crate::search::Worker;
use crate::solve::sweep::Solution;
use crate::watch::{Watch, in_parallel};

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
