//! An algorithm on a problem, with the ways to choose its parameters and to check them.

use numpy::{IntoPyArray, PyReadonlyArray1};
use omrs_algorithms::{
    AnyProblem, Check, Domain, Level, MUTATIONS, Scope, Tunable, VARIANTS, Variant, best_portfolio,
};
use omrs_runtime::{Error, Method, Result, Watch};
use pyo3::prelude::*;

use crate::convert::{Array, FromPython, Matrix, OrRaise, Rows, from_rows, method_of, to_rows};
use crate::job::Job;
use crate::plugin::Callback;
use crate::problem::problem_of;
use crate::results::{Solved, Verdict};

type Object<'py> = Bound<'py, PyAny>;
pub type Indices<'py> = PyReadonlyArray1<'py, usize>;

/// Where the operator comes from.
pub enum Source {
    Rust(Domain),
    Python(Callback),
    Genetic(Variant),
}

impl Source {
    /// From a name, or from a function that gives weights.
    fn new(mutation: Object) -> PyResult<Self> {
        let Ok(name) = mutation.extract::<String>() else {
            return Ok(Self::Python(Callback(mutation.unbind())));
        };
        let plugin = MUTATIONS.iter().find(|plugin| plugin.name == name);
        let variant = VARIANTS.iter().find(|variant| variant.0 == name);
        let source = plugin.map(|plugin| Self::Rust(plugin.mutation));
        let source = source.or(variant.map(|variant| Self::Genetic(variant.1)));
        source.ok_or_else(|| Error::Invalid(format!("unknown mutation {name:?}"))).or_raise()
    }
}

/// Evaluates `$body` with `$algorithm` bound to that of a model. It is compiled for each type of
/// parameter.
macro_rules! with_algorithm {
    ($model:expr, |$algorithm:ident| $body:expr) => {{
        use omrs_algorithms::{Algorithm, Domain, Operator, Variant};
        use $crate::model::{Model, Source};
        let Model { source, problem, method, .. } = $model;
        macro_rules! with {
            ($operator:expr) => {{
                let $algorithm = &Algorithm { problem, operator: $operator, method };
                $body
            }};
        }
        match source {
            Source::Rust(Domain::Strength(each)) => with!(Operator::Mutation(*each)),
            Source::Rust(Domain::Rate(each)) => with!(Operator::Mutation(*each)),
            Source::Rust(Domain::Distribution(each)) => with!(Operator::Mutation(*each)),
            Source::Python(callback) => with!(Operator::Mutation(callback)),
            Source::Genetic(Variant::Lambda(step)) => with!(Operator::Genetic(*step)),
            Source::Genetic(Variant::Free(step)) => with!(Operator::Genetic(*step)),
        }
    }};
}
pub(crate) use with_algorithm;

#[pyclass(frozen, module = "omrs._core")]
pub struct Model {
    pub source: Source,
    pub problem: AnyProblem,
    pub method: Method,
    job: Py<Job>,
}

pub fn scope(whole: bool) -> Scope {
    if whole { Scope::EveryState } else { Scope::Start }
}

pub fn levels_of(indices: &Indices) -> PyResult<Vec<Level>> {
    Ok(indices.as_slice()?.iter().copied().map(Level).collect())
}

impl Model {
    /// Runs on the calling thread, which is where a plugin's code may run and Ctrl-C reaches it.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.run_tasks(py, true, work)
    }

    pub fn is_plugin(&self) -> bool {
        matches!(self.source, Source::Python(_))
    }

    /// Runs on all threads of the job, unless the tasks call Python.
    pub fn run_tasks<T: Send>(
        &self,
        py: Python,
        tasks_call_python: bool,
        work: impl FnOnce(&dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        let job = self.job.get();
        job.run(py, if tasks_call_python { 1 } else { job.threads }, work)
    }
}

#[pymethods]
impl Model {
    #[new]
    #[pyo3(signature = (mutation, values, settings, method, job, *, at_any_magnitude=false))]
    fn new(
        mutation: Object,
        values: Option<Vec<f64>>,
        settings: Object,
        method: Object,
        job: Py<Job>,
        at_any_magnitude: bool,
    ) -> PyResult<Self> {
        let problem = problem_of(&settings, values.as_deref())?;
        let problem =
            if at_any_magnitude { problem.at_any_magnitude().or_raise()? } else { problem };
        Ok(Self { source: Source::new(mutation)?, problem, method: method_of(&method)?, job })
    }

    fn optimise(&self, py: Python, space: Object, whole: bool) -> PyResult<Solved> {
        with_algorithm!(self, |algorithm| {
            let space = &FromPython::from_python(&space)?;
            Solved::new(py, self.run(py, |watch| algorithm.optimise(space, scope(whole), watch))?)
        })
    }

    fn evaluate(&self, py: Python, policy: Rows, whole: bool) -> PyResult<Solved> {
        with_algorithm!(self, |algorithm| {
            let policy = &from_rows(&policy)?;
            Solved::new(py, self.run(py, |watch| algorithm.evaluate(policy, scope(whole), watch))?)
        })
    }

    fn drift<'py>(
        &self,
        py: Python<'py>,
        space: Object,
        is_refined: bool,
    ) -> PyResult<Matrix<'py>> {
        with_algorithm!(self, |algorithm| {
            let space = &FromPython::from_python(&space)?;
            to_rows(
                py,
                self.run_tasks(py, is_refined, |watch| algorithm.drift_policy(space, watch))?,
            )
        })
    }

    fn statics<'py>(&self, py: Python<'py>, values: Rows) -> PyResult<Array<'py>> {
        with_algorithm!(self, |algorithm| {
            let values = &from_rows(&values)?;
            Ok(self.run(py, |watch| algorithm.static_times(values, watch))?.into_pyarray(py))
        })
    }

    /// The best static parameter in a space that is no list, and its expected time.
    fn best_static<'py>(&self, py: Python<'py>, space: Object) -> PyResult<(Matrix<'py>, f64)> {
        with_algorithm!(self, |algorithm| {
            let space = &FromPython::from_python(&space)?;
            let best = self.run(py, |watch| Tunable::best_static(algorithm, space, watch))?;
            Ok((to_rows(py, vec![best.parameter])?, best.cost.high))
        })
    }

    fn portfolio(&self, py: Python, strengths: Vec<usize>, size: usize) -> PyResult<Vec<usize>> {
        self.run(py, |watch| {
            best_portfolio(self.problem.levels().settings, &strengths, size, watch)
        })
    }

    #[pyo3(signature = (space, policy, levels, *, is_refined, is_drift, is_exhaustive))]
    fn verify(
        &self,
        space: Object,
        policy: Rows,
        levels: Indices,
        is_refined: bool,
        is_drift: bool,
        is_exhaustive: bool,
    ) -> PyResult<Verdict> {
        let (py, levels, check) =
            (space.py(), &levels_of(&levels)?, Check { is_drift, is_exhaustive });
        with_algorithm!(self, |algorithm| {
            let (space, policy) = (&FromPython::from_python(&space)?, &from_rows(&policy)?);
            let work = |watch: &dyn Watch| algorithm.verify(space, policy, check, levels, watch);
            Verdict::new(py, self.run_tasks(py, is_refined, work)?, algorithm.levels())
        })
    }
}
