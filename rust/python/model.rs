//! A process, with everything that can be computed for it.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::convert::{Array, Matrix, Rows, from_rows, to_rows};
use super::job::Job;
use super::kind::{Kind, Source, with_process};
use super::plugin::Floats;
use crate::chain::{Forward, Remaining, Times};
use crate::error::{Result, require};
use crate::model::{Decided, Level, Parameter, Policy, Process};
use crate::process::{Oll, Variant, best_portfolio};
use crate::search::{Axis, Method};
use crate::simulate::{Runs, Simulated};
use crate::solve::{self, Scope, Solution};
use crate::watch::{Ticker, Watch};

/// The mean time in the process's unit, the mean iterations, and where a run can get stuck.
type Means = (f64, f64, Option<usize>);
/// Those, the policy, the remaining times, and the remaining iterations if they differ.
type Swept<'py> = (Means, Matrix<'py>, Array<'py>, Option<Array<'py>>);
/// A policy and its remaining times.
type Solved<'py> = (Rows<'py>, Floats<'py>);
/// An improvement's level, parameter and amount; whether it was a proof; and the tolerance.
type Verified<'py> = (Option<(usize, Matrix<'py>, f64)>, bool, f64);
type Object<'py> = Bound<'py, PyAny>;
type Indices<'py> = PyReadonlyArray1<'py, usize>;
/// A run's evaluations and fitnesses in turn, and its best point.
type Trace<'py> = (Array<'py, u64>, Array<'py, bool>);
/// The evaluations, the final level and perhaps the trace of each run.
type Outcomes<'py> = (Array<'py, u64>, Array<'py, usize>, Vec<Trace<'py>>);

#[pyclass(frozen, module = "omrs._core")]
pub struct Model {
    kind: Kind,
    job: Py<Job>,
}

fn scope(whole: bool) -> Scope {
    if whole { Scope::Levels } else { Scope::Start }
}

fn column<'py, T>(py: Python<'py>, rows: &[T], entry: impl Fn(&T) -> f64) -> Array<'py> {
    PyArray1::from_iter(py, rows.iter().map(entry))
}

impl Model {
    /// Work whose tasks call Python stays on the calling thread, where Ctrl-C reaches them.
    fn run<T: Send>(
        &self,
        py: Python,
        tasks_call_python: bool,
        work: impl FnOnce(&dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        let job = self.job.get();
        job.run(py, if tasks_call_python { 1 } else { job.threads }, work)
    }

    fn policy<T: Parameter>(&self, rows: &Rows) -> PyResult<Vec<T>> {
        let (policy, levels) = (from_rows(rows)?, self.kind.policy_length());
        require(policy.len() == levels, || format!("a policy needs {levels} entries"))?;
        Ok(policy)
    }

    fn levels(&self, levels: Indices) -> PyResult<Vec<Level>> {
        let (levels, target) = (levels.as_slice()?, self.kind.policy_length());
        let is_valid = levels.iter().all(|&level| level < target);
        require(is_valid, || format!("levels must be below {target}"))?;
        Ok(levels.iter().copied().map(Level).collect())
    }

    fn swept<'py, P: Process + Clone>(
        &self,
        py: Python<'py>,
        process: &P,
        work: impl FnOnce(&dyn Watch) -> Result<Solution<P::Parameter>> + Send,
    ) -> PyResult<Swept<'py>> {
        let (Solution { policy, times }, stuck_at) = self.run(py, true, |watch| {
            let (solution, copy) = (work(watch)?, &mut process.clone());
            let chain = &mut Decided(copy, Policy::ByLevel(&solution.policy));
            let stuck_at = solution.times.stuck_at(chain, &Ticker::new(watch))?;
            Ok((solution, stuck_at.map(|level| level.0)))
        })?;
        let Times { remaining, iterations, .. } = times;
        let time = remaining.expected();
        let means = (time, iterations.as_ref().map_or(time, Remaining::expected), stuck_at);
        let array = |times: Remaining| times.into_levels().into_pyarray(py);
        Ok((means, to_rows(py, policy)?, array(remaining), iterations.map(array)))
    }

    fn forward<T: Send>(
        &self,
        (policy, remaining): Solved,
        work: impl FnOnce(&mut Forward) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (py, remaining) = (policy.py(), remaining.as_slice()?);
        with_process!(self.kind, |process| {
            let policy = self.policy(&policy)?;
            let chain = &mut Decided(process, Policy::ByLevel(&policy));
            self.run(py, false, |watch| work(&mut Forward::new(chain, remaining, watch)))
        })
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        mutation: Object,
        values: Option<Vec<f64>>,
        settings: Object,
        job: Py<Job>,
    ) -> PyResult<Self> {
        Ok(Self { kind: Kind::new(mutation, values, settings)?, job })
    }

    fn optimise<'py>(
        &self,
        space: Object<'py>,
        method: Method,
        whole: bool,
    ) -> PyResult<Swept<'py>> {
        with_process!(self.kind, |process| {
            let (py, space, how) = (space.py(), &space.extract()?, (method, scope(whole)));
            self.swept(py, process, |watch| solve::optimise(process, space, how, watch))
        })
    }

    fn evaluate<'py>(
        &self,
        policy: Rows<'py>,
        method: Method,
        whole: bool,
    ) -> PyResult<Swept<'py>> {
        with_process!(self.kind, |process| {
            let (py, policy, how) = (policy.py(), self.policy(&policy)?, (method, scope(whole)));
            self.swept(py, process, |watch| solve::evaluate(process, &policy, how, watch))
        })
    }

    fn drift<'py>(
        &self,
        space: Object<'py>,
        method: Method,
        is_refined: bool,
    ) -> PyResult<Matrix<'py>> {
        with_process!(self.kind, |process| {
            let (py, space) = (space.py(), &space.extract()?);
            let work = |watch: &dyn Watch| solve::drift_policy(process, space, method, watch);
            to_rows(py, self.run(py, is_refined, work)?)
        })
    }

    fn statics<'py>(&self, values: Rows<'py>, method: Method) -> PyResult<Array<'py>> {
        with_process!(self.kind, |process| {
            let (py, values) = (values.py(), from_rows(&values)?);
            let work = |watch: &dyn Watch| solve::static_times(process, &values, method, watch);
            Ok(self.run(py, true, work)?.into_pyarray(py))
        })
    }

    /// The GA's best static parameter in a space that is no list, and its expected time.
    fn best_static<'py>(&self, space: Object<'py>, method: Method) -> PyResult<(Matrix<'py>, f64)> {
        let (py, settings) = (space.py(), self.kind.settings);
        match self.kind.source {
            Source::Genetic(Variant::Lambda(step)) => {
                let (oll, range) =
                    (Oll::new(step, settings)?, space.extract::<Axis<f64>>()?.ends());
                let best = self.run(py, true, |watch| oll.best_static(range, method, watch))?;
                Ok((to_rows(py, vec![best.parameter])?, best.cost.high))
            }
            Source::Genetic(Variant::Free(step)) => {
                let (oll, axes) = (Oll::new(step, settings)?, space.extract()?);
                let best = self.run(py, true, |watch| oll.best_static(&axes, method, watch))?;
                Ok((to_rows(py, vec![best.parameter])?, best.cost.high))
            }
            _ => Err(PyValueError::new_err("this space is scanned by its points")),
        }
    }

    fn portfolio(&self, py: Python, strengths: Vec<usize>, size: usize) -> PyResult<Vec<usize>> {
        self.run(py, true, |watch| best_portfolio(self.kind.settings, &strengths, size, watch))
    }

    fn verify<'py>(
        &self,
        space: Object<'py>,
        is_refined: bool,
        policy: Rows,
        how: (bool, bool),
        levels: Indices,
    ) -> PyResult<Verified<'py>> {
        let (py, levels) = (space.py(), self.levels(levels)?);
        with_process!(self.kind, |process| {
            let (space, policy) = (&space.extract()?, self.policy(&policy)?);
            let work =
                |watch: &dyn Watch| solve::verify(process, space, &policy, how, &levels, watch);
            let found = self.run(py, is_refined, work)?;
            let improvement = match found.improvement {
                Some(each) => Some((each.level.0, to_rows(py, vec![each.parameter])?, each.amount)),
                None => None,
            };
            Ok((improvement, found.is_proof, found.tolerance))
        })
    }

    fn regrets<'py>(
        &self,
        policy: Rows<'py>,
        parameters: Rows,
        levels: Indices,
    ) -> PyResult<Array<'py>> {
        let (py, levels) = (policy.py(), self.levels(levels)?);
        with_process!(self.kind, |process| {
            let (policy, tried) = (self.policy(&policy)?, from_rows(&parameters)?);
            let work = |watch: &dyn Watch| solve::regrets(process, &policy, &tried, &levels, watch);
            Ok(self.run(py, matches!(self.kind.source, Source::Python(_)), work)?.into_pyarray(py))
        })
    }

    fn fine_times<'py>(&self, policy: Rows<'py>) -> PyResult<(Array<'py>, Array<'py>)> {
        let py = policy.py();
        let times = with_process!(self.kind, |process| {
            let policy = self.policy(&policy)?;
            let chain = &mut Decided(process, Policy::ByLevel(&policy));
            self.run(py, true, |watch| Times::of(chain, &Ticker::new(watch)))?
        });
        let (highs, lows) = times.fine_evaluations();
        Ok((highs.into_pyarray(py), lows.into_pyarray(py)))
    }

    fn visits<'py>(&self, py: Python<'py>, solved: Solved) -> PyResult<Array<'py>> {
        Ok(self.forward(solved, |chain| chain.visits())?.into_pyarray(py))
    }

    fn shares<'py>(
        &self,
        solved: Solved,
        rival: Floats<'py>,
        lows: Option<Floats>,
    ) -> PyResult<Array<'py>> {
        let (py, rival) = (rival.py(), rival.as_slice()?);
        let lows = lows.as_ref().map(Floats::as_slice).transpose()?;
        Ok(self.forward(solved, |chain| chain.shares(rival, lows))?.into_pyarray(py))
    }

    fn fixed_target<'py>(&self, solved: Solved, targets: Floats<'py>) -> PyResult<[Array<'py>; 2]> {
        let (py, targets) = (targets.py(), targets.as_slice()?);
        let times = self.forward(solved, |chain| chain.fixed_target(targets))?;
        Ok([column(py, &times, |time| time.0), column(py, &times, |time| time.1)])
    }

    fn fixed_budget<'py>(
        &self,
        solved: Solved,
        budgets: PyReadonlyArray1<'py, u64>,
    ) -> PyResult<[Array<'py>; 3]> {
        let (py, budgets) = (budgets.py(), budgets.as_slice()?);
        let rows = self.forward(solved, |chain| chain.fixed_budget(budgets))?;
        Ok([
            column(py, &rows, |row| row.fitness.0),
            column(py, &rows, |row| row.fitness.1),
            column(py, &rows, |row| row.probability_done),
        ])
    }

    fn quantiles<'py>(
        &self,
        py: Python<'py>,
        solved: Solved,
        asked: Vec<f64>,
    ) -> PyResult<Array<'py>> {
        Ok(self.forward(solved, |chain| chain.quantiles(&asked))?.into_pyarray(py))
    }

    fn simulate<'py>(
        &self,
        policy: Rows<'py>,
        count: usize,
        seed: u64,
        budget: u64,
        traced: bool,
    ) -> PyResult<Outcomes<'py>> {
        let (py, runs) = (policy.py(), Runs { count, seed, budget, traced });
        let runs = with_process!(self.kind, |process| {
            let policy = self.policy(&policy)?;
            self.run(py, false, |watch| process.simulate(&policy, runs, watch))?
        });
        let evaluations = PyArray1::from_iter(py, runs.iter().map(|run| run.evaluations));
        let levels = PyArray1::from_iter(py, runs.iter().map(|run| run.level));
        let traces = runs.into_iter().filter_map(|run| run.trace).map(|trace| {
            let numbers = trace.records.into_iter().flat_map(|(when, level)| [when, level as u64]);
            (PyArray1::from_iter(py, numbers), trace.best_point.into_pyarray(py))
        });
        Ok((evaluations, levels, traces.collect()))
    }
}
