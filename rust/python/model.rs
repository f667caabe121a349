//! A mutation on a problem, with everything that can be computed for it.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::job::Job;
use super::plugin::{Callback, Floats};
use super::space::PySpace;
use crate::{Chain, MUTATIONS, Method, Model, Mutation, Problem, Result, Runs, Solution};

type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;
type Indices<'py> = PyReadonlyArray1<'py, usize>;
/// The policy, the remaining times, the expected iterations and where it is stuck.
type Swept<'py> = (Array<'py>, Array<'py>, f64, Option<usize>);
/// A run's evaluations and fitnesses in turn, and its best point.
type Trace<'py> = (Array<'py, u64>, Array<'py, bool>);
/// The evaluations, the final fitness and perhaps the trace of each run.
type Simulated<'py> = (Array<'py, u64>, Array<'py, usize>, Vec<Trace<'py>>);

enum Source {
    Rust(&'static dyn Mutation),
    Python(Callback),
}

#[pyclass(frozen, name = "Model", module = "omrs._core")]
pub struct PyModel {
    source: Source,
    problem: Problem,
    job: Py<Job>,
}

fn method(plain: bool) -> Method {
    if plain { Method::Plain } else { Method::Fast }
}

fn swept(py: Python, solution: Solution) -> Swept {
    let (expected, stuck_at) = (solution.expected_iterations(), solution.stuck_at);
    let (policy, remaining) = solution.into_arrays();
    (policy.into_pyarray(py), remaining.into_pyarray(py), expected, stuck_at)
}

fn column<'py, T>(py: Python<'py>, rows: &[T], entry: impl Fn(&T) -> f64) -> Array<'py> {
    PyArray1::from_iter(py, rows.iter().map(entry))
}

impl PyModel {
    fn model(&self) -> Model<'_> {
        let mutation = match &self.source {
            Source::Rust(mutation) => *mutation,
            Source::Python(callback) => callback,
        };
        Model { mutation, problem: self.problem }
    }

    /// Work whose tasks call Python stays on the calling thread, where Ctrl-C reaches them.
    fn run<T: Send>(
        &self,
        py: Python,
        tasks_call_python: bool,
        work: impl FnOnce(Model, &dyn crate::Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        let job = self.job.get();
        let threads = if tasks_call_python { 1 } else { job.threads };
        job.run(py, threads, |watch| work(self.model(), watch))
    }

    fn forward<T: Send>(
        &self,
        (policy, remaining): (Floats, Floats),
        work: impl FnOnce(&mut Chain) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (py, policy, remaining) = (policy.py(), policy.as_slice()?, remaining.as_slice()?);
        self.run(py, false, |model, watch| work(&mut Chain::new(model, policy, remaining, watch)?))
    }
}

#[pymethods]
impl PyModel {
    #[new]
    fn new(
        mutation: Bound<PyAny>,
        n: usize,
        offspring: usize,
        target: usize,
        mirror: bool,
        job: Py<Job>,
    ) -> PyResult<Self> {
        let source = match mutation.extract::<String>() {
            Ok(name) => MUTATIONS
                .iter()
                .find(|plugin| plugin.name == name)
                .map(|plugin| Source::Rust(plugin.mutation))
                .ok_or_else(|| PyValueError::new_err(format!("unknown mutation {name:?}")))?,
            Err(_) => Source::Python(Callback(mutation.unbind())),
        };
        Ok(Self { source, problem: Problem::new(n, offspring, target, mirror)?, job })
    }

    fn weights<'py>(&self, py: Python<'py>, parameter: f64) -> PyResult<Array<'py>> {
        let n = self.problem.n;
        let weights = self.run(py, true, |model, _| model.mutation.weights(n, parameter))?;
        let mut chances = vec![0.0; n + 1];
        chances[weights.support()].copy_from_slice(weights.of(weights.support()));
        Ok(chances.into_pyarray(py))
    }

    fn points<'py>(&self, py: Python<'py>, space: &PySpace, plain: bool) -> Array<'py> {
        space.get().points(self.model(), method(plain)).into_pyarray(py)
    }

    fn optimise<'py>(&self, py: Python<'py>, space: &PySpace, plain: bool) -> PyResult<Swept<'py>> {
        let solution = self.run(py, true, |model, watch| {
            crate::optimise(model, space.get(), method(plain), watch)
        })?;
        Ok(swept(py, solution))
    }

    fn evaluate<'py>(&self, py: Python<'py>, policy: Floats) -> PyResult<Swept<'py>> {
        let policy = policy.as_slice()?;
        Ok(swept(py, self.run(py, true, |model, watch| crate::evaluate(model, policy, watch))?))
    }

    fn drift<'py>(&self, py: Python<'py>, space: &PySpace, plain: bool) -> PyResult<Array<'py>> {
        let policy = self.run(py, space.calls_python(), |model, watch| {
            crate::drift_policy(model, space.get(), method(plain), watch)
        })?;
        Ok(policy.into_pyarray(py))
    }

    fn statics<'py>(&self, py: Python<'py>, values: Floats, plain: bool) -> PyResult<Array<'py>> {
        let values = values.as_slice()?;
        let iterations = self.run(py, true, |model, watch| {
            crate::static_iterations(model, values, method(plain), watch)
        })?;
        Ok(iterations.into_pyarray(py))
    }

    fn verify(
        &self,
        py: Python,
        space: &PySpace,
        policy: Floats,
        by_drift: bool,
        levels: Indices,
    ) -> PyResult<Option<(usize, f64, f64)>> {
        let (policy, levels) = (policy.as_slice()?, levels.as_slice()?);
        let found = self.run(py, space.calls_python(), |model, watch| {
            let solution = crate::evaluate(model, policy, watch)?;
            crate::verify(model, space.get(), &solution, by_drift, levels, watch)
        })?;
        Ok(found.map(|found| (found.fitness, found.parameter, found.amount)))
    }

    fn regrets<'py>(
        &self,
        py: Python<'py>,
        policy: Floats,
        parameters: Vec<f64>,
        levels: Vec<usize>,
    ) -> PyResult<Array<'py>> {
        let policy = policy.as_slice()?;
        let regrets = self.run(py, matches!(self.source, Source::Python(_)), |model, watch| {
            let solution = crate::evaluate(model, policy, watch)?;
            crate::regrets(model, &solution, &parameters, &levels, watch)
        })?;
        Ok(regrets.into_pyarray(py))
    }

    fn visits<'py>(&self, py: Python<'py>, chain: (Floats, Floats)) -> PyResult<Array<'py>> {
        Ok(self.forward(chain, |chain| chain.visits())?.into_pyarray(py))
    }

    fn shares<'py>(
        &self,
        py: Python<'py>,
        chain: (Floats, Floats),
        rival: Floats,
    ) -> PyResult<Array<'py>> {
        let rival = rival.as_slice()?;
        Ok(self.forward(chain, |chain| chain.shares(rival))?.into_pyarray(py))
    }

    fn fixed_target<'py>(
        &self,
        py: Python<'py>,
        chain: (Floats, Floats),
        targets: Indices,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let targets = targets.as_slice()?;
        let times = self.forward(chain, |chain| chain.fixed_target(targets))?;
        Ok((column(py, &times, |time| time.mean), column(py, &times, |time| time.std)))
    }

    fn fixed_budget<'py>(
        &self,
        py: Python<'py>,
        chain: (Floats, Floats),
        iterations: PyReadonlyArray1<u64>,
    ) -> PyResult<(Array<'py>, Array<'py>, Array<'py>)> {
        let iterations = iterations.as_slice()?;
        let rows = self.forward(chain, |chain| chain.fixed_budget(iterations))?;
        Ok((
            column(py, &rows, |row| row.fitness.mean),
            column(py, &rows, |row| row.fitness.std),
            column(py, &rows, |row| row.probability_done),
        ))
    }

    fn quantiles<'py>(
        &self,
        py: Python<'py>,
        chain: (Floats, Floats),
        chances: Vec<f64>,
    ) -> PyResult<Array<'py>> {
        Ok(self.forward(chain, |chain| chain.quantiles(&chances))?.into_pyarray(py))
    }

    fn simulate<'py>(
        &self,
        policy: Floats<'py>,
        count: usize,
        seed: u64,
        budget: u64,
        traced: bool,
    ) -> PyResult<Simulated<'py>> {
        let (py, policy, runs) =
            (policy.py(), policy.as_slice()?, Runs { count, seed, budget, traced });
        let runs =
            self.run(py, false, |model, watch| crate::simulate(model, policy, runs, watch))?;
        let evaluations = PyArray1::from_iter(py, runs.iter().map(|run| run.evaluations));
        let fitness = PyArray1::from_iter(py, runs.iter().map(|run| run.fitness));
        let flat = |run: crate::Run| {
            let numbers = run.trace.into_iter().flat_map(|(when, fitness)| [when, fitness as u64]);
            (PyArray1::from_iter(py, numbers), run.best_point.into_pyarray(py))
        };
        Ok((evaluations, fitness, runs.into_iter().filter(|_| traced).map(flat).collect()))
    }
}
