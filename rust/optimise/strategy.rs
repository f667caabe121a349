//! The ways to arrive at a policy.

use super::solvable::{Searchable, Solvable};
use super::sweep::{Blocks, Scope, Solution, sweep};
use crate::analyse::Aim;
use crate::model::{Level, Parameter, Policy};
use crate::optimise::search::{Goal, Method, Worker};
use crate::runtime::error::Result;
use crate::runtime::watch::{Watch, in_parallel};

/// The policy that minimises the remaining time at every level.
pub fn optimise<T: Parameter, P: Searchable<T>>(
    process: &P,
    space: &P::Space,
    (method, scope): (Method, Scope),
    watch: &dyn Watch,
) -> Result<Solution<T>> {
    let (worker, mut search) = (&mut Worker::new(process, watch), process.search(space, method));
    sweep(worker, scope.within(method), (&mut *search, Blocks::Searched), |_, _| true)
}

/// The times of a policy.
pub fn evaluate<T: Parameter, P: Solvable<T>>(
    process: &P,
    policy: &[T],
    (method, scope): (Method, Scope),
    watch: &dyn Watch,
) -> Result<Solution<T>> {
    let policy = Policy::ByLevel(policy);
    let chooser = (&mut *process.given(policy, method) as _, Blocks::Given(policy, Aim::Times));
    sweep(&mut Worker::new(process, watch), scope.within(method), chooser, |_, _| true)
}

/// The policy that maximises the expected gain, for [`evaluate`].
///
/// Levels are independent. They are split in a way that does not depend on the threads.
pub fn drift_policy<T: Parameter, P: Searchable<T>>(
    process: &P,
    space: &P::Space,
    method: Method,
    watch: &dyn Watch,
) -> Result<Vec<T>> {
    let (states, parts) = (process.states(), process.parts(space));
    let found = in_parallel(parts.len(), watch, &|index| {
        let (worker, mut search) =
            (&mut Worker::new(process, watch), process.search(space, method));
        let (first, mut level) = (parts[index].start, parts[index].end);
        let mut policy = vec![T::default(); level - first];
        while level > first {
            level -= 1;
            let mut objective = worker.objective(states.state(Level(level)), Goal::Drift);
            objective.lowest = states.state(Level(first));
            policy[level - first] = search.best(&mut objective)?.parameter;
            level = search.redo().map_or(level, |again| states.level(again).0 + 1);
        }
        Ok(policy)
    })?;
    let mut policy = vec![T::default(); states.policy_length()];
    parts.into_iter().zip(found).for_each(|(part, found)| policy[part].clone_from_slice(&found));
    Ok(policy)
}
