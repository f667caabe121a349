//! Python's settings as a problem, and what Python may know of its selection and its levels.

use omrs_algorithms::{AnyProblem, Function, SELECTIONS, Settings};
use omrs_runtime::Error;
use pyo3::prelude::*;

use crate::convert::OrRaise;

pub fn settings_of(settings: &Bound<PyAny>) -> PyResult<Settings> {
    let whole = |name| settings.getattr(name)?.extract::<usize>();
    let selection = settings.getattr("selecting")?.cast::<Selection>()?.get().0;
    let start = settings.getattr("start")?.extract()?;
    let checked = Settings::new(whole("n")?, whole("offspring")?, whole("target")?);
    Ok(checked.and_then(|checked| checked.with_start(start)).or_raise()?.with_selection(selection))
}

/// `values` are those of a function of the ones.
pub fn problem_of(settings: &Bound<PyAny>, values: Option<&[f64]>) -> PyResult<AnyProblem> {
    let function = match (values, settings.getattr("problem")?.extract::<String>()?.as_str()) {
        (Some(values), _) => Function::OfOnes(values),
        (None, "leadingones") => Function::LeadingOnes,
        (None, "onemax") if settings.getattr("mirror")?.extract()? => Function::MirroredOneMax,
        (None, "onemax") => Function::OneMax,
        (None, other) => return Err(Error::Invalid(format!("{other:?} has no values"))).or_raise(),
    };
    AnyProblem::new(function, settings_of(settings)?).or_raise()
}

#[pyclass(frozen, module = "omrs._core")]
pub struct Selection(pub omrs_algorithms::Selection);

#[pymethods]
impl Selection {
    #[getter]
    fn is_elitist(&self) -> bool {
        self.0.is_elitist()
    }

    /// Whether it can take a mutant that is as good as the parent.
    #[getter]
    fn takes_ties(&self) -> bool {
        self.0.may_take(0.0)
    }
}

/// How users write a selection.
#[pyclass(frozen, module = "omrs._core")]
pub struct Notation(&'static omrs_algorithms::Notation);

#[pymethods]
impl Notation {
    #[getter]
    fn usage(&self) -> &str {
        self.0.usage
    }

    #[getter]
    fn summary(&self) -> &str {
        self.0.summary
    }

    #[getter]
    fn values(&self) -> Option<(&str, &str)> {
        self.0.values
    }

    fn make(&self, value: f64) -> Option<Selection> {
        (self.0.make)(value).map(Selection)
    }
}

#[pyfunction]
pub fn selections() -> Vec<Notation> {
    SELECTIONS.iter().map(Notation).collect()
}

/// Which levels end a run, and among which it can go back and forth.
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Levels {
    /// The length of a policy.
    count: usize,
    /// The value at which a run ends.
    goal: f64,
    /// The level that is last in the solver's order among those where runs go on, or 0.
    best_open: usize,
    /// The most levels that can reach each other.
    largest_block: usize,
    /// The most levels that share a value below the goal.
    most_tied: usize,
}

#[pymethods]
impl Levels {
    #[new]
    fn new(settings: Bound<PyAny>, values: Option<Vec<f64>>) -> PyResult<Self> {
        let problem = problem_of(&settings, values.as_deref())?;
        let levels = problem.levels();
        Ok(Self {
            count: levels.policy_length,
            goal: levels.value(levels.first_final),
            best_open: levels.open().next_back().map_or(0, |state| levels.level(state).0),
            largest_block: levels.blocks.iter().map(ExactSizeIterator::len).max().unwrap_or(1),
            most_tied: levels.most_tied(),
        })
    }
}
