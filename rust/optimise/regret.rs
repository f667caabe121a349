//! What other parameters would lose, level by level.

use crate::analyse::{Aim, Remaining, TIED_ADVANTAGE, Times};
use crate::model::{Decided, Level, Parameter, Policy, Process, State};
use crate::numerics::{Cost, ROUNDING, Real};
use crate::optimise::search::{Goal, Worker};
use crate::runtime::error::Result;
use crate::runtime::watch::{Watch, in_parallel};

/// Where each level needs its own copy of the times, so many are held at once.
const CENTRED_AT_ONCE: usize = 64;

/// By how much the time of another parameter at a state exceeds that of the policy's own. NaN if
/// both are infinite, or if the rounding of times near the largest float hides it.
fn loss(times: &Remaining, state: State, other: Cost, own: Cost) -> f64 {
    let are_floats = other.is_finite() && own.is_finite();
    match times.states.block(state) {
        None if are_floats => return other.minus(own),
        Some(_) if are_floats && !times.is_wide() => {
            let tie = (TIED_ADVANTAGE / ROUNDING * other.noise).min(ROUNDING * own.high);
            let loss = other.minus(times.cost_at(state));
            return if loss.abs() > tie.max(2.0 * other.noise) { loss } else { 0.0 };
        }
        _ => {}
    }
    match (other.wide(), own.wide()) {
        (None, None) => f64::NAN,
        (None, Some(_)) => f64::INFINITY,
        (Some(_), None) => f64::NEG_INFINITY,
        (Some(other), Some(own)) => {
            // Such a time is held by its logarithm.
            let is_visible = ((other / own).float() - 1.0).abs() > ROUNDING * own.ln();
            if is_visible { (other - own).float() } else { f64::NAN }
        }
    }
}

/// The evaluations lost by using a parameter until a level is left, and then the policy: for each of
/// `parameters`, which are rows with an entry for each of `levels`.
pub fn regrets<T: Parameter, P: Process<Parameter = T> + Clone>(
    process: &P,
    policy: &[T],
    parameters: &[T],
    levels: &[Level],
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let (states, worker) = (process.states(), &mut Worker::new(process, watch));
    let chain = &mut Decided(&mut worker.process, Policy::ByLevel(policy));
    let times = Times::of(chain, Aim::Differences, &worker.ticker)?;
    let time = |worker: &mut Worker<P>, seen: &Remaining, level: Level, parameter: &T| {
        if states.is_final(level) {
            return Ok(Cost::of(0.0));
        }
        Ok(worker.objective(states.state(level), Goal::Time(seen)).at(parameter.clone())?.cost)
    };
    let (rows, unit) = (Vec::from_iter(parameters.chunks(levels.len())), states.settings.offspring);
    let at_once = if times.needs_centring() { CENTRED_AT_ONCE } else { levels.len() };
    let mut regrets = vec![0.0; parameters.len()];
    for (first, part) in (0..).step_by(at_once).zip(levels.chunks(at_once)) {
        let centred = part.iter().map(|&level| times.seen_from(states.state(level)));
        let centred = Vec::from_iter(centred.filter(|_| times.needs_centring()));
        let seen = |index: usize| centred.get(index).map_or(&times.remaining, |each| each.as_ref());
        let own = part.iter().enumerate();
        let own = own.map(|(index, &level)| time(worker, seen(index), level, &policy[level.0]));
        let own = own.collect::<Result<Vec<Cost>>>()?;
        let losses = in_parallel(rows.len(), watch, &|row| {
            let worker = &mut Worker::new(process, watch);
            let regret = |(index, (&level, parameter)): (usize, (&Level, &T))| {
                let is_unused = states.is_final(level) || *parameter == policy[level.0];
                if is_unused && own[index].is_known() {
                    return Ok(0.0);
                }
                let other = time(worker, seen(index), level, parameter)?;
                Ok(unit as f64 * loss(seen(index), states.state(level), other, own[index]))
            };
            part.iter().zip(&rows[row][first..]).enumerate().map(regret).collect::<Result<Vec<_>>>()
        })?;
        for (row, losses) in regrets.chunks_mut(levels.len()).zip(losses) {
            row[first..first + part.len()].copy_from_slice(&losses);
        }
    }
    Ok(regrets)
}
