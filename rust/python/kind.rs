//! From what Python asks for to the kind of run.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::plugin::Callback;
use crate::{MUTATIONS, Mirror, Model, Mutation, OneMax, Result, Settings};

/// The attributes of Python's `Settings`.
#[derive(FromPyObject)]
pub struct Asked {
    n: usize,
    offspring: usize,
    target: usize,
    mirror: bool,
}

enum Source {
    Rust(&'static dyn Mutation),
    Python(Callback),
}

pub struct Kind {
    source: Source,
    mirror: bool,
    pub settings: Settings,
}

impl Kind {
    pub fn new(mutation: Bound<PyAny>, asked: Asked) -> PyResult<Self> {
        let source = match mutation.extract::<String>() {
            Ok(name) => MUTATIONS
                .iter()
                .find(|plugin| plugin.name == name)
                .map(|plugin| Source::Rust(plugin.mutation))
                .ok_or_else(|| PyValueError::new_err(format!("unknown mutation {name:?}")))?,
            Err(_) => Source::Python(Callback(mutation.unbind())),
        };
        let settings = Settings::new(asked.n, asked.offspring, asked.target)?;
        Ok(Self { source, mirror: asked.mirror, settings })
    }

    pub fn calls_python(&self) -> bool {
        matches!(self.source, Source::Python(_))
    }

    pub fn mutation(&self) -> &dyn Mutation {
        match &self.source {
            Source::Rust(mutation) => *mutation,
            Source::Python(callback) => callback,
        }
    }

    pub fn model(&self) -> Result<Box<dyn Model + '_>> {
        Ok(match self.mirror {
            true => Box::new(Mirror::new(self.settings)?),
            false => Box::new(OneMax::new(self.mutation(), self.settings)),
        })
    }
}
