//! The ways to arrive at a policy.

use crate::error::Result;
use crate::process::Process;
use crate::search::{Given, Method, Space, Trial, Worker};
use crate::solve::sweep::{Scope, Solution, sweep};
use crate::watch::{Watch, in_parallel};

/// Levels per task when the search follows the optimum. One task holds the whole middle, where
/// a fresh start could miss a dip: half of this exceeds `2 sqrt(n)` for every `n`.
const FOLLOWED_LEVELS: usize = 1 << 14;
/// Otherwise there are this many tasks, of at least so many levels.
const SCANNED_TASKS: usize = 8;
const FEWEST_LEVELS: usize = 1 << 6;

/// The policy that minimises the remaining time at every level.
pub fn optimise(
    process: &dyn Process,
    space: Space,
    method: Method,
    scope: Scope,
    watch: &dyn Watch,
) -> Result<Solution> {
    let mut search = space.search(process, method);
    sweep(&mut Worker::new(process, watch), scope, &mut *search, |_, _| true)
}

/// The times of a given policy. It is not read where a level has no choice of its own.
pub fn evaluate(
    process: &dyn Process,
    policy: &[f64],
    method: Method,
    scope: Scope,
    watch: &dyn Watch,
) -> Result<Solution> {
    process.settings().check_policy(policy)?;
    let mut given = Given::new(method);
    let choose = &mut |trial: &mut Trial| given.choose(trial, policy[process.level(trial.state)]);
    sweep(&mut Worker::new(process, watch), scope, choose, |_, _| true)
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
    let size = if space.can_be_followed(process) {
        FOLLOWED_LEVELS
    } else {
        (settings.n / SCANNED_TASKS).clamp(FEWEST_LEVELS, FOLLOWED_LEVELS / 4)
    };
    let shift = size - (settings.n / 2 + size / 2) % size;
    let parts = in_parallel((settings.target + shift).div_ceil(size), watch, |part| {
        let first = (part * size).saturating_sub(shift);
        let end = ((part + 1) * size - shift).min(settings.target);
        let (worker, mut search) =
            (&mut Worker::new(process, watch), space.search(process, method));
        let mut policy = vec![0.0; end - first];
        let mut level = end;
        while level > first {
            level -= 1;
            if process.chooser(level) == level {
                let mut trial = worker.trial(process.state(level), None);
                trial.lowest = first;
                policy[level - first] = search.best(&mut trial)?.parameter;
                level = search.revisit().map_or(level, |again| again + 1);
            }
        }
        Ok(policy)
    })?;
    Ok(parts.concat())
}
