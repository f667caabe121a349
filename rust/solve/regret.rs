//! What other parameters would lose, level by level.

use crate::chain::{Aim, Times};
use crate::error::Result;
use crate::model::{Decided, Level, Parameter, Policy, Process};
use crate::numerics::Cost;
use crate::search::{Goal, Worker};
use crate::watch::{Watch, in_parallel};

/// The evaluations lost by using a parameter until a level is left, and then the policy: for each of
/// `parameters`, which are rows with an entry for each of `levels`.
pub fn regrets<T: Parameter, P: Process<Parameter = T> + Clone>(
    process: &P,
    policy: &[T],
    parameters: &[T],
    levels: &[Level],
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let (states, Worker { process: copy, ticker }) =
        (process.states(), &mut Worker::new(process, watch));
    let times = Times::of(&mut Decided(copy, Policy::ByLevel(policy)), Aim::Differences, ticker)?;
    let row = |parameters: &[T]| {
        let worker = &mut Worker::new(process, watch);
        let time = |(&level, parameter): (&Level, &T)| {
            if states.is_final(level) {
                return Ok(Cost::of(0.0));
            }
            let mut objective = worker.objective(states.state(level), Goal::Time(&times.remaining));
            Ok(objective.at(parameter.clone())?.cost)
        };
        levels.iter().zip(parameters).map(time).collect::<Result<Vec<Cost>>>()
    };
    let own = row(&levels.iter().map(|level| policy[level.0].clone()).collect::<Vec<_>>())?;
    let (rows, unit) = (Vec::from_iter(parameters.chunks(levels.len())), states.settings.offspring);
    let losses = in_parallel(rows.len(), watch, &|index| {
        let loss = |((time, own), &level): ((&Cost, &Cost), &Level)| {
            let (state, loss) = (states.state(level), time.minus(*own));
            let blur = states.block(state).map_or(0.0, |_| times.blur(state, *own) + own.noise);
            if loss.abs() > blur { unit as f64 * loss } else { 0.0 }
        };
        Ok(row(rows[index])?.iter().zip(&own).zip(levels).map(loss).collect::<Vec<_>>())
    })?;
    Ok(losses.concat())
}
