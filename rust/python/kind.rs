//! From what Python asks for to the process, whose type depends on it.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::plugin::Callback;
use crate::algorithms::mutation::{Domain, MUTATIONS};
use crate::algorithms::settings::Settings;
use crate::algorithms::{Ranked, VARIANTS, Variant};
use crate::model::Problem as _;

pub enum Source {
    Rust(Domain),
    Python(Callback),
    Genetic(Variant),
}

pub enum Problem {
    OneMax,
    Mirror,
    LeadingOnes,
    Ranked(Ranked),
}

pub struct Kind {
    pub source: Source,
    pub problem: Problem,
    pub settings: Settings,
}

impl Kind {
    pub fn new(
        mutation: Bound<PyAny>,
        values: Option<Vec<f64>>,
        asked: Bound<PyAny>,
    ) -> PyResult<Self> {
        let source = match mutation.extract::<String>() {
            Ok(name) => {
                let plugin = MUTATIONS.iter().find(|plugin| plugin.name == name);
                let variant = VARIANTS.iter().find(|variant| variant.0 == name);
                let source = plugin.map(|plugin| Source::Rust(plugin.mutation));
                (source.or(variant.map(|variant| Source::Genetic(variant.1))))
                    .ok_or_else(|| PyValueError::new_err(format!("unknown mutation {name:?}")))?
            }
            Err(_) => Source::Python(Callback(mutation.unbind())),
        };
        let settings: Settings = asked.extract()?;
        let problem = match (values, asked.getattr("problem")?.extract::<String>()?.as_str()) {
            (Some(values), _) => Problem::Ranked(Ranked::new(&values, settings)?),
            (None, "leadingones") => Problem::LeadingOnes,
            (None, "onemax") if asked.getattr("mirror")?.extract()? => Problem::Mirror,
            (None, "onemax") if settings.selection.is_elitist() => Problem::OneMax,
            (None, "onemax") => Problem::Ranked(Ranked::of_ones(settings)?),
            (None, other) => return Err(PyValueError::new_err(format!("{other:?} has no values"))),
        };
        Ok(Self { source, problem, settings })
    }

    pub fn policy_length(&self) -> usize {
        match &self.problem {
            Problem::Ranked(ranked) => ranked.states().policy_length(),
            _ => self.settings.target,
        }
    }
}

/// Evaluates `$body` with `$process` bound to the process of a [`Kind`]. It is compiled for each.
macro_rules! with_process {
    ($kind:expr, |$process:ident| $body:expr) => {{
        use $crate::algorithms::mutation::Domain;
        use $crate::algorithms::*;
        use $crate::python::kind::{Kind, Problem, Source};
        let Kind { source, problem, settings } = &$kind;
        macro_rules! with {
            ($made:expr) => {{
                let $process = &mut $made;
                $body
            }};
        }
        macro_rules! on {
            ($problem:expr) => {
                match source {
                    Source::Rust(Domain::Strength(each)) => with!(Mutating::new($problem, *each)),
                    Source::Rust(Domain::Rate(each)) => with!(Mutating::new($problem, *each)),
                    Source::Rust(Domain::Distribution(each)) => {
                        with!(Mutating::new($problem, *each))
                    }
                    Source::Python(callback) => with!(Mutating::new($problem, callback)),
                    Source::Genetic(_) => {
                        Err($crate::Error::Invalid("the GA needs OneMax".into()))?
                    }
                }
            };
        }
        match (problem, source) {
            (Problem::OneMax, Source::Genetic(Variant::Lambda(step))) => {
                with!(Oll::new(*step, *settings)?)
            }
            (Problem::OneMax, Source::Genetic(Variant::Free(step))) => {
                with!(Oll::new(*step, *settings)?)
            }
            (Problem::OneMax, _) => on!(OneMax::new(*settings)),
            (Problem::Mirror, _) => with!(Mirror::new(*settings)?),
            (Problem::LeadingOnes, _) => on!(LeadingOnes::new(*settings)?),
            (Problem::Ranked(ranked), _) => on!(ranked.clone()),
        }
    }};
}
pub(super) use with_process;
