//! From what Python asks for to the kind of run.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::plugin::Callback;
use super::points::PyPoints;
use crate::{
    Error, MUTATIONS, Mirror, Model, Mutation, Oll, OneMax, Result, Settings, VARIANTS, Variant,
};

/// The attributes of Python's `Settings`.
#[derive(FromPyObject)]
pub struct Asked {
    n: usize,
    offspring: usize,
    target: usize,
    mirror: bool,
    start: Option<usize>,
}

enum Source {
    Rust(&'static dyn Mutation),
    Python(Callback),
    Genetic(Variant, Py<PyPoints>),
}

pub struct Kind {
    source: Source,
    mirror: bool,
    pub settings: Settings,
}

impl Kind {
    pub fn new(mutation: Bound<PyAny>, points: Py<PyPoints>, asked: Asked) -> PyResult<Self> {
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
        let settings = Settings::new(asked.n, asked.offspring, asked.target)?;
        Ok(Self { source, mirror: asked.mirror, settings: settings.with_start(asked.start)? })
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
        Ok(match &self.source {
            Source::Genetic(variant, points) => {
                Box::new(Oll::new(*variant, &points.get().0, self.settings)?)
            }
            _ if self.mirror => Box::new(Mirror::new(self.settings)?),
            _ => Box::new(OneMax::new(self.mutation()?, self.settings)),
        })
    }
}
