//! The extension module `omrs._core`. It is private: `python/omrs/_core.pyi` describes it.

mod chain;
mod convert;
mod job;
mod kind;
mod model;
mod numbers;
mod plugin;

use pyo3::prelude::*;

use crate::algorithms::mutation::{Domain, MUTATIONS};
use crate::algorithms::settings::{MAX_N, MAX_NUMBERS, MAX_OFFSPRING, MAX_RULED_STATES, Settings};
use crate::algorithms::{MAX_OLL_N, VARIANTS, Variant};
use crate::optimise::search::SHORTCUTS;

/// The name, summary and domain of each mutation written in Rust, and of each GA.
#[pyfunction]
fn mutations() -> Vec<(&'static str, &'static str, &'static str)> {
    let domain = |of| match of {
        Domain::Strength(_) => "strength",
        Domain::Rate(_) => "rate",
        Domain::Distribution(_) => "distribution",
    };
    let kind = |variant| if matches!(variant, Variant::Free(_)) { "four" } else { "lambda" };
    let plugins = MUTATIONS.iter().map(|each| (each.name, each.summary, domain(each.mutation)));
    plugins.chain(VARIANTS.map(|(name, variant, summary)| (name, summary, kind(variant)))).collect()
}

#[pyfunction]
fn rate_grid(settings: Settings, least: f64, most: f64, is_coarse: bool) -> Vec<f64> {
    crate::optimise::search::rate_grid(settings, least, most, is_coarse)
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_N", MAX_N)?;
    module.add("MAX_NUMBERS", MAX_NUMBERS)?;
    module.add("MAX_OFFSPRING", MAX_OFFSPRING)?;
    module.add("MAX_OLL_N", MAX_OLL_N)?;
    module.add("MAX_RULED_STATES", MAX_RULED_STATES)?;
    module.add("PROBE", crate::optimise::search::PROBE)?;
    module.add("SHORTCUTS", SHORTCUTS)?;
    module.add_function(wrap_pyfunction!(mutations, module)?)?;
    module.add_function(wrap_pyfunction!(rate_grid, module)?)?;
    module.add_function(wrap_pyfunction!(plugin::excess, module)?)?;
    module.add_function(wrap_pyfunction!(numbers::plain_columns, module)?)?;
    module.add_class::<chain::Chain>()?;
    module.add_class::<job::Job>()?;
    module.add_class::<model::Verdict>()?;
    module.add_class::<model::Model>()
}
