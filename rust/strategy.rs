//! The ways to arrive at a policy.

use crate::error::Result;
use crate::process::{Model, Process};
use crate::search::{Method, Space, Trial};
use crate::sweep::{Solution, sweep};
use crate::watch::{Watch, in_parallel};

/// Levels per task when the search follows the optimum. One task holds the whole middle, where
/// a fresh start could miss a dip: half of this exceeds `2 sqrt(n)` for every `n`.
const FOLLOWED_LEVELS: usize = 1 << 14;
const SCANNED_LEVELS: usize = 1 << 6;
/// A start this many times `sqrt(n)` below the middle, ten standard deviations, is too rare to
/// move the expected time of a static parameter, whose progress is fastest down there.
const RARE_START: f64 = 5.0;
/// A static parameter is given up once a level takes this many times the best one's longest.
const GIVE_UP: f64 = 16.0;

/// The policy that minimises the remaining time at every level.
pub fn optimise(model: Model, space: Space, method: Method, watch: &dyn Watch) -> Result<Solution> {
    let mut search = space.search(model, method);
    sweep(&mut Process::new(model, watch), |trial| search.best(trial), |_, _| true)
}

/// The times of a given policy. Where the mirror algorithm plays the complement it is not read.
pub fn evaluate(model: Model, policy: &[f64], watch: &dyn Watch) -> Result<Solution> {
    model.problem.check_policy(policy)?;
    let choose = |trial: &mut Trial| trial.choose(policy[trial.level().fitness]);
    sweep(&mut Process::new(model, watch), choose, |_, _| true)
}

/// The policy that maximises the expected gain, for [`evaluate`].
///
/// Levels are independent. They are split in a way that does not depend on the threads.
pub fn drift_policy(
    model: Model,
    space: Space,
    method: Method,
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let problem = model.problem;
    let size = if space.can_be_followed(model) { FOLLOWED_LEVELS } else { SCANNED_LEVELS };
    let shift = size - (problem.n / 2 + size / 2) % size;
    let parts = in_parallel((problem.target + shift).div_ceil(size), watch, |part| {
        let first = (part * size).saturating_sub(shift);
        let end = ((part + 1) * size - shift).min(problem.target);
        let (process, mut search) = (&mut Process::new(model, watch), space.search(model, method));
        let mut policy = vec![0.0; end - first];
        for fitness in (first..end).rev().filter(|&fitness| !problem.is_reflected(fitness)) {
            let mut trial = Trial { process, state: problem.state(fitness), remaining: None };
            policy[fitness - first] = search.best(&mut trial)?.parameter;
        }
        Ok(policy)
    })?;
    Ok(parts.concat())
}

/// The expected iterations with each of `values` as the static parameter.
///
/// The fast method starts with those that leave the last level soonest, and gives an infinite
/// time to any that falls far behind the best so far.
pub fn static_iterations(
    model: Model,
    values: &[f64],
    method: Method,
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let (problem, fast) = (model.problem, method == Method::Fast);
    let process = &mut Process::new(model, watch);
    let margin = (RARE_START * (problem.n as f64).sqrt()) as usize;
    let lowest = match fast && !problem.mirror {
        true => (problem.n / 2).min(problem.target - 1).saturating_sub(margin),
        false => 0,
    };
    let last = problem.state(problem.target - 1);
    let mut order = Vec::with_capacity(values.len());
    for (index, &value) in values.iter().enumerate() {
        if process.can_leave(last, value)? {
            let moves = process.moves(last, value, crate::transitions::CUTOFF)?;
            order.push((1.0 / moves.total(), index));
        }
    }
    order.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut iterations = vec![f64::INFINITY; values.len()];
    let (mut best, mut limit) = (f64::INFINITY, f64::MAX);
    for (wait, index) in order {
        if wait > limit {
            break;
        }
        let mut given_up = false;
        let go_on = |state, time| {
            given_up = time > limit;
            !given_up && state > lowest
        };
        let solution = sweep(process, |trial| trial.choose(values[index]), go_on)?;
        if !given_up {
            iterations[index] = solution.expected_iterations();
        }
        if fast && iterations[index] < best {
            (best, limit) =
                (iterations[index], (GIVE_UP * solution.remaining.longest()).min(f64::MAX));
        }
    }
    Ok(iterations)
}
