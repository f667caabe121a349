//! An algorithm on a problem or a user's process, with the ways to choose its parameters and to check them.

use numpy::{IntoPyArray, PyReadonlyArray1};
use omrs_algorithms::{
    AnyProblem, Check, Decision, Domain, Level, MUTATIONS, Scope, Tunable, VARIANTS, Variant,
    best_portfolio,
};
use omrs_listing::Listed;
use omrs_runtime::{Error, Method, Result, Watch};
use omrs_simulate::{simulate, simulate_rows};
use pyo3::prelude::*;

use crate::convert::{Array, FromPython, Matrix, OrRaise, Points, from_rows, method_of, to_rows};
use crate::job::Job;
use crate::plugin::Callback;
use crate::problem::problem_of;
use crate::results::{Runs, Solved, Verdict};
use crate::rows::Rows;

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
        use $crate::model::{OnStrings, Source};
        let OnStrings { source, problem, method } = $model.on_strings()?;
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

/// Evaluates `$body` with `$listed` bound to a function that gives the model's process. It takes the
/// decision that the process may be narrowed to, and a watch.
macro_rules! with_listed {
    ($model:expr, |$listed:ident| $body:expr) => {
        match &$model.subject {
            $crate::model::Subject::Process(rows) => {
                let $listed = $crate::model::narrowing(|to, watch| rows.get().0.listed(to, watch));
                $body
            }
            $crate::model::Subject::OnStrings(_) => with_algorithm!($model, |algorithm| {
                let $listed = $crate::model::narrowing(|_, _| algorithm.listed());
                $body
            }),
        }
    };
}
pub(crate) use with_listed;

/// Tells the compiler the type of such a function.
pub fn narrowing<'a, T, S, F>(function: F) -> F
where
    F: Fn(Option<Decision<T>>, &dyn Watch) -> Result<Listed<'a, T, S>>,
{
    function
}

pub struct OnStrings {
    pub source: Source,
    pub problem: AnyProblem,
    pub method: Method,
}

#[expect(clippy::large_enum_variant, reason = "there is one for each model")]
pub enum Subject {
    OnStrings(OnStrings),
    Process(Py<Rows>),
}

#[pyclass(frozen, module = "omrs._core")]
pub struct Model {
    pub subject: Subject,
    job: Py<Job>,
}

pub fn scope(whole: bool) -> Scope {
    if whole { Scope::EveryState } else { Scope::Start }
}

pub fn levels_of(indices: &Indices) -> PyResult<Vec<Level>> {
    Ok(indices.as_slice()?.iter().copied().map(Level).collect())
}

impl Model {
    pub fn on_strings(&self) -> PyResult<&OnStrings> {
        match &self.subject {
            Subject::OnStrings(algorithm) => Ok(algorithm),
            Subject::Process(_) => Err(Error::Invalid("this needs bit strings".into())).or_raise(),
        }
    }

    pub fn policy_length(&self) -> usize {
        match &self.subject {
            Subject::OnStrings(algorithm) => algorithm.problem.levels().policy_length,
            Subject::Process(rows) => rows.get().0.rows.count(),
        }
    }

    /// Runs on the calling thread, which is where a plugin's code may run and Ctrl-C reaches it.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.run_tasks(py, true, work)
    }

    pub fn simulate(&self, points: &Points, runs: omrs_simulate::Runs) -> PyResult<Runs> {
        let py = points.py();
        if let Subject::Process(rows) = &self.subject {
            let parameters = &from_rows(points)?;
            let work = |watch: &dyn Watch| simulate_rows(&rows.get().0, parameters, runs, watch);
            return Ok(Runs::of_process(py, &self.run_tasks(py, false, work)?));
        }
        let runs = with_algorithm!(self, |algorithm| {
            let parameters = &from_rows(points)?;
            self.run_tasks(py, false, |watch| simulate(algorithm, parameters, runs, watch))?
        });
        Runs::new(py, runs)
    }

    pub fn is_plugin(&self) -> bool {
        matches!(self.subject, Subject::OnStrings(OnStrings { source: Source::Python(_), .. }))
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
        let (source, method) = (Source::new(mutation)?, method_of(&method)?);
        Ok(Self { subject: Subject::OnStrings(OnStrings { source, problem, method }), job })
    }

    #[staticmethod]
    fn of_process(rows: Py<Rows>, job: Py<Job>) -> Self {
        Self { subject: Subject::Process(rows), job }
    }

    fn optimise(&self, py: Python, space: Object, whole: bool) -> PyResult<Solved> {
        with_listed!(self, |listed| {
            let space = &FromPython::from_python(&space)?;
            let work =
                |watch: &dyn Watch| listed(None, watch)?.optimise(space, scope(whole), watch);
            Solved::new(py, self.run(py, work)?)
        })
    }

    fn evaluate(&self, py: Python, policy: Points, whole: bool) -> PyResult<Solved> {
        with_listed!(self, |listed| {
            let policy = &from_rows(&policy)?;
            let work = |watch: &dyn Watch| {
                listed(Some(Decision::Policy(policy)), watch)?.evaluate(policy, scope(whole), watch)
            };
            Solved::new(py, self.run(py, work)?)
        })
    }

    fn drift<'py>(
        &self,
        py: Python<'py>,
        space: Object,
        is_refined: bool,
    ) -> PyResult<Matrix<'py>> {
        with_listed!(self, |listed| {
            let space = &FromPython::from_python(&space)?;
            let work = |watch: &dyn Watch| listed(None, watch)?.drift_policy(space, watch);
            to_rows(py, self.run_tasks(py, is_refined, work)?)
        })
    }

    fn statics<'py>(&self, py: Python<'py>, values: Points) -> PyResult<Array<'py>> {
        with_algorithm!(self, |algorithm| {
            let values = &from_rows(&values)?;
            Ok(self
                .run(py, |watch| algorithm.listed()?.static_times(values, watch))?
                .into_pyarray(py))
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
        let settings = self.on_strings()?.problem.levels().settings;
        self.run(py, |watch| best_portfolio(settings, &strengths, size, watch))
    }

    #[pyo3(signature = (space, policy, levels, *, is_refined, is_drift, is_exhaustive))]
    fn verify(
        &self,
        space: Object,
        policy: Points,
        levels: Indices,
        is_refined: bool,
        is_drift: bool,
        is_exhaustive: bool,
    ) -> PyResult<Verdict> {
        let (py, levels, check) =
            (space.py(), &levels_of(&levels)?, Check { is_drift, is_exhaustive });
        with_listed!(self, |listed| {
            let (space, policy) = (&FromPython::from_python(&space)?, &from_rows(&policy)?);
            let (verdict, listing) = self.run_tasks(py, is_refined, |watch| {
                let listed = listed(None, watch)?;
                Ok((listed.verify(space, policy, check, levels, watch)?, listed.listing))
            })?;
            Verdict::new(py, verdict, &listing)
        })
    }
}
