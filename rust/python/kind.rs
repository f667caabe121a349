//! From what Python asks for to the kind of run.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::plugin::Callback;
use super::points::PyPoints;
use crate::{
    Error, LeadingOnes, MUTATIONS, Mirror, Model, Mutation, Oll, OneMax, Ranked, Result, Settings,
    VARIANTS, Variant,
};

/// The attributes of Python's `Settings`.
#[derive(FromPyObject)]
pub struct Asked {
    n: usize,
    offspring: usize,
    target: usize,
    mirror: bool,
    start: Option<usize>,
    problem: String,
}

enum Source {
    Rust(&'static dyn Mutation),
    Python(Callback),
    Genetic(Variant, Py<PyPoints>),
}

enum Problem {
    OneMax,
    Mirror,
    LeadingOnes,
    /// The value of each number of ones.
    Ranked(Vec<f64>),
}

pub struct Kind {
    source: Source,
    problem: Problem,
    pub settings: Settings,
}

impl Kind {
    pub fn new(
        mutation: Bound<PyAny>,
        points: Py<PyPoints>,
        values: Option<Vec<f64>>,
        asked: Asked,
    ) -> PyResult<Self> {
        let source = match mutation.extract::<String>() {
            Ok(name) => {
                let plugin = MUTATIONS.iter().find(|plugin| plugin.name == name);
                let variant = VARIANTS.iter().find(|variant| variant.0 == name);
                let source = plugin.map(|plugin| Source::Rust(plugin.mutation));
                (source.or(variant.map(|variant| Source::Genetic(variant.1, points))))
                    .ok_or_else(|| PyValueError::new_err(format!("unknown mutation {name:?}")))?
            }
            Err(_) => Source::Python(Callback(mutation.unbind())),
        };
        let problem = match (values, asked.problem.as_str()) {
            (Some(values), _) => Problem::Ranked(values),
            (None, "leadingones") => Problem::LeadingOnes,
            (None, "onemax") if asked.mirror => Problem::Mirror,
            (None, "onemax") => Problem::OneMax,
            (None, other) => return Err(PyValueError::new_err(format!("{other:?} has no values"))),
        };
        let settings = Settings::new(asked.n, asked.offspring, asked.target)?;
        Ok(Self { source, problem, settings: settings.with_start(asked.start)? })
    }

    pub fn calls_python(&self) -> bool {
        matches!(self.source, Source::Python(_))
    }

    pub fn mutation(&self) -> Result<&dyn Mutation> {
        match &self.source {
            Source::Rust(mutation) => Ok(*mutation),
            Source::Python(callback) => Ok(callback),
            Source::Genetic(..) => Err(Error::Invalid("the GA is not a mutation".into())),
        }
    }

    pub fn model(&self) -> Result<Box<dyn Model + '_>> {
        let settings = self.settings;
        Ok(match (&self.source, &self.problem) {
            (Source::Genetic(variant, points), Problem::OneMax) => {
                Box::new(Oll::new(*variant, &points.get().0, settings)?)
            }
            (_, Problem::OneMax) => Box::new(OneMax::new(self.mutation()?, settings)),
            (_, Problem::Mirror) => Box::new(Mirror::new(settings)?),
            (_, Problem::LeadingOnes) => Box::new(LeadingOnes::new(self.mutation()?, settings)?),
            (_, Problem::Ranked(values)) => {
                Box::new(Ranked::new(self.mutation()?, values, settings)?)
            }
        })
    }
}
