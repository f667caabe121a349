//! The policy that gains most for a unit of cost, at each state by itself.

use omrs_model::{Parameter, State};
use omrs_runtime::{Method, Result, Watch, in_parallel};

use crate::search::{Goal, Search, Space};
use crate::solvable::{Part, Searchable, Worker};

/// The parameter with the largest drift, for each state that is not final.
///
/// The states are shared out in a way that does not depend on the threads. One that is in no part
/// keeps the default parameter.
pub fn drift_policy<T: Parameter, S: Space>(
    process: &dyn Searchable<T, Space = S>,
    space: &S,
    method: &Method,
    watch: &dyn Watch,
) -> Result<Vec<T>> {
    let parts = process.parts(space);
    let found = in_parallel(parts.len(), watch, &|index| {
        let worker = &mut Worker::new(process, watch);
        search_part(worker, &mut *process.search(space, method), &parts[index])
    })?;
    let mut policy = vec![T::default(); process.states().first_final.0];
    for (part, parameters) in parts.into_iter().zip(found) {
        part.states
            .step_by(part.step)
            .zip(parameters)
            .for_each(|(state, best)| policy[state] = best);
    }
    Ok(policy)
}

fn search_part<T: Parameter>(
    worker: &mut Worker<T>,
    search: &mut dyn Search<T>,
    Part { states, step }: &Part,
) -> Result<Vec<T>> {
    let mut parameters = vec![T::default(); states.len().div_ceil(*step)];
    let mut left = parameters.len();
    while left > 0 {
        left -= 1;
        let objective = &mut worker.objective(State(states.start + step * left), Goal::Drift);
        objective.lowest = State(states.start);
        parameters[left] = search.best(objective)?.parameter;
        if let Some(State(again)) = search.redo() {
            left = (again - states.start) / step + 1;
        }
    }
    Ok(parameters)
}
