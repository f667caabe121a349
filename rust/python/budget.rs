//! The best policy for a fixed budget.

use numpy::{IntoPyArray, PyReadonlyArray2, PyUntypedArrayMethods};
use omrs_algorithms::{Decision, Level, Numbers};
use omrs_listing::{Aim, Budget, Plan};
use omrs_runtime::{Watch, require};
use omrs_simulate::Schedule;
use pyo3::prelude::*;

use crate::convert::{Array, OrRaise, Points, from_rows};
use crate::model::{Model, Subject, with_algorithm, with_listed};
use crate::results::Runs;

/// The best mean for each number of iterations, and the numbers of the policy.
///
/// `points` are the parameters of every level, on a grid of this `shape` if all between may be chosen
/// too. With `is_policy` each level has only its own. Without points, a process has its choices.
#[pyfunction]
#[pyo3(signature = (model, points, shape, iterations, *, is_success, is_policy))]
pub fn optimise_budget<'py>(
    model: Bound<'py, Model>,
    points: Option<Points>,
    shape: Vec<usize>,
    iterations: usize,
    is_success: bool,
    is_policy: bool,
) -> PyResult<(Array<'py>, Array<'py>)> {
    let (py, model) = (model.py(), model.get());
    let size = points.as_ref().map_or(1, |points| points.shape()[1]);
    let numbers = points.as_ref().map(|points| points.as_slice()).transpose()?;
    let fits = !is_policy || numbers.is_some_and(|all| all.len() == model.policy_length() * size);
    require(fits && size > 0 && [0, size].contains(&shape.len()), || {
        "these points do not fit".into()
    })
    .or_raise()?;
    let at = &|Level(level)| match (numbers, &model.subject) {
        (Some(all), _) if is_policy => all[level * size..][..size].to_vec(),
        (Some(all), _) => all.to_vec(),
        (None, Subject::Process(rows)) => {
            let choices = rows.get().0.rows.at(level).iter().filter(|row| row.is_choice);
            choices.map(|row| row.parameter.into()).collect()
        }
        (None, Subject::OnStrings(_)) => vec![],
    };
    let aim = if is_success { Aim::Success } else { Aim::Value };
    let budget = &Budget { size, points: at, shape: &shape, aim, iterations };
    let Plan { means, policy } = with_listed!(model, |listed| {
        let policy = &points.as_ref().filter(|_| is_policy).map(from_rows).transpose()?;
        model.run(py, |watch: &dyn Watch| {
            let listed = listed(policy.as_deref().map(Decision::Policy), watch)?;
            listed.optimise_budget(budget, Numbers::from_numbers, watch)
        })?
    });
    Ok((means.into_pyarray(py), policy.into_pyarray(py)))
}

/// Runs of such a policy. `numbers` are those of its `points`, by iterations left and level.
#[pyfunction]
pub fn simulate_budget(
    model: Bound<Model>,
    points: Points,
    numbers: PyReadonlyArray2<u32>,
    count: usize,
    seed: u64,
    budget: u64,
    traced: bool,
) -> PyResult<Runs> {
    let (model, schedule) =
        (model.get(), Schedule { numbers: numbers.as_slice()?, levels: numbers.shape()[1] });
    let are_points = schedule.numbers.iter().all(|&number| (number as usize) < points.shape()[0]);
    let fits = are_points && !numbers.is_empty() && schedule.levels == model.policy_length();
    require(fits, || "this policy does not fit".into()).or_raise()?;
    let (rule, draws, schedule) = (None, None, Some(schedule));
    model.simulate(
        &points,
        omrs_simulate::Runs { rule, draws, schedule, count, seed, budget, traced },
    )
}
