//! A kind of run, with everything that can be computed for it.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::job::Job;
use super::kind::{Asked, Kind};
use super::plugin::Floats;
use super::points::PyPoints;
use super::space::PySpace;
use crate::watch::Silent;
use crate::{Chain, Method, Model, Result, Runs, Scope, Solution};

type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;
type Indices<'py> = PyReadonlyArray1<'py, usize>;
/// The mean time in the process's unit, the mean iterations, and where a run can get stuck.
type Means = (f64, f64, Option<usize>);
/// Those, the policy, the remaining times, and the remaining iterations if they differ.
type Swept<'py> = (Means, Array<'py>, Array<'py>, Option<Array<'py>>);
/// An improvement's level, parameter and amount; whether it was a proof; and the tolerance.
type Verified = (Option<(usize, f64, f64)>, bool, f64);
/// A run's evaluations and fitnesses in turn, and its best point.
type Trace<'py> = (Array<'py, u64>, Array<'py, bool>);
/// The evaluations, the final fitness and perhaps the trace of each run.
type Simulated<'py> = (Array<'py, u64>, Array<'py, usize>, Vec<Trace<'py>>);

#[pyclass(frozen, name = "Model", module = "omrs._core")]
pub struct PyModel {
    kind: Kind,
    job: Py<Job>,
}

fn method(plain: bool) -> Method {
    if plain { Method::Plain } else { Method::Fast }
}

fn scope(whole: bool) -> Scope {
    if whole { Scope::Levels } else { Scope::Start }
}

fn column<'py, T>(py: Python<'py>, rows: &[T], entry: impl Fn(&T) -> f64) -> Array<'py> {
    PyArray1::from_iter(py, rows.iter().map(entry))
}

impl PyModel {
    fn swept<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&dyn Model, &dyn crate::Watch) -> Result<Solution> + Send,
    ) -> PyResult<Swept<'py>> {
        let (means, (policy, times, iterations)) = self.run(py, true, |model, watch| {
            let solution = work(model, watch)?;
            let (time, iterations) = solution.expected(model);
            Ok(((time, iterations, solution.stuck_at), solution.into_arrays(model)))
        })?;
        let iterations = iterations.map(|iterations| iterations.into_pyarray(py));
        Ok((means, policy.into_pyarray(py), times.into_pyarray(py), iterations))
    }

    /// Work whose tasks call Python stays on the calling thread, where Ctrl-C reaches them.
    fn run<T: Send>(
        &self,
        py: Python,
        tasks_call_python: bool,
        work: impl FnOnce(&dyn Model, &dyn crate::Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        let job = self.job.get();
        let threads = if tasks_call_python { 1 } else { job.threads };
        job.run(py, threads, |watch| work(&*self.kind.model()?, watch))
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
        points: Py<PyPoints>,
        values: Option<Vec<f64>>,
        settings: Asked,
        job: Py<Job>,
    ) -> PyResult<Self> {
        Ok(Self { kind: Kind::new(mutation, points, values, settings)?, job })
    }

    fn weights<'py>(&self, py: Python<'py>, parameter: f64) -> PyResult<Array<'py>> {
        let n = self.kind.settings.n;
        let weights = self.run(py, true, |_, _| self.kind.mutation()?.weights(n, parameter))?;
        let mut probabilities = vec![0.0; n + 1];
        probabilities[weights.support()].copy_from_slice(weights.of(weights.support()));
        Ok(probabilities.into_pyarray(py))
    }

    fn points<'py>(&self, py: Python<'py>, space: &PySpace, plain: bool) -> PyResult<Array<'py>> {
        Ok(space.get().points(&*self.kind.model()?, method(plain)).into_pyarray(py))
    }

    fn optimise<'py>(
        &self,
        py: Python<'py>,
        space: &PySpace,
        plain: bool,
        whole: bool,
    ) -> PyResult<Swept<'py>> {
        self.swept(py, |model, watch| {
            crate::optimise(model, space.get(), method(plain), scope(whole), watch)
        })
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        policy: Floats,
        plain: bool,
        whole: bool,
    ) -> PyResult<Swept<'py>> {
        let policy = policy.as_slice()?;
        self.swept(py, |model, watch| {
            crate::evaluate(model, policy, method(plain), scope(whole), watch)
        })
    }

    fn drift<'py>(&self, py: Python<'py>, space: &PySpace, plain: bool) -> PyResult<Array<'py>> {
        let policy = self.run(py, space.calls_python(), |model, watch| {
            crate::drift_policy(model, space.get(), method(plain), watch)
        })?;
        Ok(policy.into_pyarray(py))
    }

    fn statics<'py>(&self, py: Python<'py>, values: Floats, plain: bool) -> PyResult<Array<'py>> {
        let values = values.as_slice()?;
        let times = self.run(py, true, |model, watch| {
            crate::static_times(model, values, method(plain), watch)
        })?;
        Ok(times.into_pyarray(py))
    }

    fn best_static(&self, py: Python, space: &PySpace, plain: bool) -> PyResult<(f64, f64)> {
        self.run(py, true, |model, watch| {
            crate::best_static(model, space.get(), method(plain), watch)
        })
    }

    fn portfolio(&self, py: Python, strengths: Vec<usize>, size: usize) -> PyResult<Vec<usize>> {
        self.run(py, true, |_, watch| {
            crate::best_portfolio(self.kind.settings, &strengths, size, watch)
        })
    }

    fn verify(
        &self,
        py: Python,
        space: &PySpace,
        policy: Floats,
        by_drift: bool,
        exhaustive: bool,
        levels: Indices,
    ) -> PyResult<Verified> {
        let (policy, levels) = (policy.as_slice()?, levels.as_slice()?);
        let found = self.run(py, space.calls_python(), |model, watch| {
            let solution =
                crate::evaluate(model, policy, Method::Plain, Scope::Levels, &Silent(watch))?;
            crate::verify(model, space.get(), &solution, (by_drift, exhaustive), levels, watch)
        })?;
        let improvement = found.improvement.map(|each| (each.level, each.parameter, each.amount));
        Ok((improvement, found.is_proof, found.tolerance))
    }

    fn regrets<'py>(
        &self,
        py: Python<'py>,
        policy: Floats,
        parameters: Floats,
        levels: Vec<usize>,
    ) -> PyResult<Array<'py>> {
        let (policy, parameters) = (policy.as_slice()?, parameters.as_slice()?);
        let regrets = self.run(py, self.kind.calls_python(), |model, watch| {
            let solution =
                crate::evaluate(model, policy, Method::Plain, Scope::Levels, &Silent(watch))?;
            crate::regrets(model, &solution, parameters, &levels, watch)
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
        lows: Option<Floats>,
    ) -> PyResult<Array<'py>> {
        let (rival, lows) = (rival.as_slice()?, lows.as_ref().map(Floats::as_slice).transpose()?);
        Ok(self.forward(chain, |chain| chain.shares(rival, lows))?.into_pyarray(py))
    }

    fn fine_times<'py>(
        &self,
        py: Python<'py>,
        policy: Floats,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let policy = policy.as_slice()?;
        let (highs, lows) = self.run(py, true, |model, watch| {
            let solution =
                crate::evaluate(model, policy, Method::Plain, Scope::Levels, &Silent(watch))?;
            Ok(solution.fine_times(model))
        })?;
        Ok((highs.into_pyarray(py), lows.into_pyarray(py)))
    }

    fn fixed_target<'py>(
        &self,
        py: Python<'py>,
        chain: (Floats, Floats),
        targets: Floats,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let targets = targets.as_slice()?;
        let times = self.forward(chain, |chain| chain.fixed_target(targets))?;
        Ok((column(py, &times, |time| time.mean), column(py, &times, |time| time.std)))
    }

    fn fixed_budget<'py>(
        &self,
        py: Python<'py>,
        chain: (Floats, Floats),
        budgets: PyReadonlyArray1<u64>,
    ) -> PyResult<(Array<'py>, Array<'py>, Array<'py>)> {
        let budgets = budgets.as_slice()?;
        let rows = self.forward(chain, |chain| chain.fixed_budget(budgets))?;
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
        probabilities: Vec<f64>,
    ) -> PyResult<Array<'py>> {
        Ok(self.forward(chain, |chain| chain.quantiles(&probabilities))?.into_pyarray(py))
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
        let runs = self.run(py, false, |model, watch| model.simulate(policy, runs, watch))?;
        let evaluations = PyArray1::from_iter(py, runs.iter().map(|run| run.evaluations));
        let fitness = PyArray1::from_iter(py, runs.iter().map(|run| run.level));
        let flat = |trace: Box<crate::Trace>| {
            let numbers = trace.records.into_iter().flat_map(|(when, level)| [when, level as u64]);
            (PyArray1::from_iter(py, numbers), trace.best_point.into_pyarray(py))
        };
        Ok((evaluations, fitness, runs.into_iter().filter_map(|run| run.trace).map(flat).collect()))
    }
}
