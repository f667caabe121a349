//! A process, with the ways to choose its parameters and to check them.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::chain::Chain;
use super::convert::{Array, Matrix, Rows, Timed, from_rows, timed, to_rows};
use super::job::Job;
use super::kind::{Kind, Problem, Source, with_process};
use crate::algorithms::mutation::Domain;
use crate::algorithms::{LeadingOnes, Oll, OneMax, Variant, best_mixture, best_portfolio};
use crate::model::{Decided, Level, Parameter, Policy, Process};
use crate::optimise::search::{Axis, Method};
use crate::optimise::{self, Scope, Solution};
use crate::runtime::error::{Result, require};
use crate::runtime::watch::{Ticker, Watch};

/// The times, and the policy.
type Swept<'py> = (Timed<'py>, Matrix<'py>);
/// What `verify` has found.
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Verdict {
    /// The level, the parameter and the amount.
    improvement: Option<(usize, Py<PyArray2<f64>>, f64)>,
    undecided: Vec<usize>,
    is_proof: bool,
    unproved: Vec<usize>,
    tolerance: f64,
}
type Object<'py> = Bound<'py, PyAny>;
type Indices<'py> = PyReadonlyArray1<'py, usize>;

#[pyclass(frozen, module = "omrs._core")]
pub struct Model {
    pub kind: Kind,
    job: Py<Job>,
}

fn scope(whole: bool) -> Scope {
    if whole { Scope::Levels } else { Scope::Start }
}

impl Model {
    /// Work whose tasks call Python stays on the calling thread, where Ctrl-C reaches them.
    pub fn run<T: Send>(
        &self,
        py: Python,
        tasks_call_python: bool,
        work: impl FnOnce(&dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        let job = self.job.get();
        job.run(py, if tasks_call_python { 1 } else { job.threads }, work)
    }

    pub fn policy<T: Parameter>(&self, rows: &Rows) -> PyResult<Vec<T>> {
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
            Ok((solution, stuck_at))
        })?;
        Ok((timed(py, times, stuck_at), to_rows(py, policy)?))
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
            self.swept(py, process, |watch| optimise::optimise(process, space, how, watch))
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
            self.swept(py, process, |watch| optimise::evaluate(process, &policy, how, watch))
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
            let work = |watch: &dyn Watch| optimise::drift_policy(process, space, method, watch);
            to_rows(py, self.run(py, is_refined, work)?)
        })
    }

    fn statics<'py>(&self, values: Rows<'py>, method: Method) -> PyResult<Array<'py>> {
        with_process!(self.kind, |process| {
            let (py, values) = (values.py(), from_rows(&values)?);
            let work = |watch: &dyn Watch| optimise::static_times(process, &values, method, watch);
            Ok(self.run(py, true, work)?.into_pyarray(py))
        })
    }

    /// The best static parameter in a space that is no list, and its expected time.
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
            Source::Rust(Domain::Distribution(_)) => {
                let space = &space.extract()?;
                let best = self.run(py, true, |watch| match &self.kind.problem {
                    Problem::Ranked(ranked) => best_mixture(ranked.clone(), space, method, watch),
                    Problem::LeadingOnes => {
                        best_mixture(LeadingOnes::new(settings)?, space, method, watch)
                    }
                    _ => best_mixture(OneMax::new(settings), space, method, watch),
                })?;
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
    ) -> PyResult<Verdict> {
        let (py, levels) = (space.py(), self.levels(levels)?);
        with_process!(self.kind, |process| {
            let (space, policy) = (&space.extract()?, self.policy(&policy)?);
            let work =
                |watch: &dyn Watch| optimise::verify(process, space, &policy, how, &levels, watch);
            let found = self.run(py, is_refined, work)?;
            let improvement = match found.improvement {
                Some(each) => {
                    Some((each.level.0, to_rows(py, vec![each.parameter])?.unbind(), each.amount))
                }
                None => None,
            };
            let numbers = |levels: Vec<Level>| levels.into_iter().map(|level| level.0).collect();
            Ok(Verdict {
                improvement,
                undecided: numbers(found.undecided),
                is_proof: found.is_proof,
                unproved: numbers(found.unproved),
                tolerance: found.tolerance,
            })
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
            let work =
                |watch: &dyn Watch| optimise::regrets(process, &policy, &tried, &levels, watch);
            Ok(self.run(py, matches!(self.kind.source, Source::Python(_)), work)?.into_pyarray(py))
        })
    }

    /// The chain of a policy or of a rule, whose remaining times are these once they are known.
    fn chain(model: Py<Self>, decision: Py<PyAny>, remaining: Option<Py<PyArray1<f64>>>) -> Chain {
        Chain { model, decision, remaining }
    }
}
