//! The ways to arrive at a policy.

use crate::error::Result;
use crate::process::Process;
use crate::search::{Method, Space, Trial, Worker};
use crate::sweep::{Solution, sweep};
use crate::transitions::CUTOFF;
use crate::watch::{Portion, Watch, in_parallel};

/// Levels per task when the search follows the optimum. One task holds the whole middle, where
/// a fresh start could miss a dip: half of this exceeds `2 sqrt(n)` for every `n`.
const FOLLOWED_LEVELS: usize = 1 << 14;
const SCANNED_LEVELS: usize = 1 << 6;
/// A static parameter is given up once a level takes this many times the best one's longest.
const GIVE_UP: f64 = 16.0;

/// The policy that minimises the remaining time at every level.
pub fn optimise(
    process: &dyn Process,
    space: Space,
    method: Method,
    watch: &dyn Watch,
) -> Result<Solution> {
    let mut search = space.search(process, method);
    sweep(&mut Worker::new(process, watch), |trial, _| search.best(trial), |_, _| true)
}

/// The times of a given policy. It is not read where a level has no choice of its own.
pub fn evaluate(process: &dyn Process, policy: &[f64], watch: &dyn Watch) -> Result<Solution> {
    process.settings().check_policy(policy)?;
    let choose = |trial: &mut Trial, level: usize| trial.choose(policy[level]);
    sweep(&mut Worker::new(process, watch), choose, |_, _| true)
}

/// The policy that maximises the expected gain, for [`evaluate`].
///
/// Levels are independent. They are split in a way that does not depend on the threads.
pub fn drift_policy(
    process: &dyn Process,
    space: Space,
    method: Method,
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let settings = process.settings();
    let size = if space.can_be_followed(process) { FOLLOWED_LEVELS } else { SCANNED_LEVELS };
    let shift = size - (settings.n / 2 + size / 2) % size;
    let parts = in_parallel((settings.target + shift).div_ceil(size), watch, |part| {
        let first = (part * size).saturating_sub(shift);
        let end = ((part + 1) * size - shift).min(settings.target);
        let (worker, mut search) =
            (&mut Worker::new(process, watch), space.search(process, method));
        let mut policy = vec![0.0; end - first];
        for level in (first..end).rev().filter(|&level| process.chooser(level) == level) {
            let mut trial = worker.trial(process.state(level), None);
            policy[level - first] = search.best(&mut trial)?.parameter;
        }
        Ok(policy)
    })?;
    Ok(parts.concat())
}

/// The expected times with each of `values` as the static parameter.
///
/// The fast method starts with those that leave the last level soonest, and gives an infinite
/// time to any that falls far behind the best so far.
pub fn static_times(
    process: &dyn Process,
    values: &[f64],
    method: Method,
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let (fast, worker) = (method == Method::Fast, &mut Worker::new(process, watch));
    let lowest = if fast { process.lowest_static_start() } else { 0 };
    let last = process.state(process.settings().target - 1);
    let mut order = Vec::with_capacity(values.len());
    for (index, &value) in values.iter().enumerate() {
        if worker.process.can_leave(last, value)? {
            let iteration = worker.process.iteration(last, value, CUTOFF, &mut worker.ticker)?;
            order.push((iteration.cost / iteration.moves.total(), index));
        }
    }
    order.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut times = vec![f64::INFINITY; values.len()];
    let (mut best, mut limit) = (f64::INFINITY, f64::MAX);
    let each = 1.0 / order.len() as f64;
    for (turn, (wait, index)) in order.into_iter().enumerate() {
        if wait > limit {
            break;
        }
        let mut given_up = false;
        let go_on = |state, time| {
            given_up = time > limit;
            !given_up && state > lowest
        };
        let portion = Portion(watch, turn as f64 * each, (turn + 1) as f64 * each);
        let worker = &mut Worker::new(process, &portion);
        let solution = sweep(worker, |trial, _| trial.choose(values[index]), go_on)?;
        if !given_up {
            times[index] = solution.expected(process);
        }
        if fast && times[index] < best {
            (best, limit) = (times[index], (GIVE_UP * solution.remaining.longest()).min(f64::MAX));
        }
    }
    Ok(times)
}
