//! The extension module `omrs._core`. It is private: `python/omrs/_core.pyi` describes it.

mod budget;
mod chain;
mod convert;
mod job;
mod lister;
mod model;
mod numbers;
mod plugin;
mod problem;
mod results;
mod rows;

use omrs_algorithms::{
    Domain, MAX_N, MAX_OFFSPRING, MAX_OLL_N, MAX_RANKED_OLL_N, MAX_RULED_STATES,
    MAX_STEPWISE_STATES, MUTATIONS, PROBE, SHORTCUTS, VARIANTS, Variant,
};
use omrs_runtime::MAX_NUMBERS;
use pyo3::prelude::*;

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
fn rate_grid(settings: Bound<PyAny>, least: f64, most: f64, is_coarse: bool) -> PyResult<Vec<f64>> {
    Ok(omrs_algorithms::rate_grid(problem::settings_of(&settings)?, least, most, is_coarse))
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_N", MAX_N)?;
    module.add("MAX_NUMBERS", MAX_NUMBERS)?;
    module.add("MAX_OFFSPRING", MAX_OFFSPRING)?;
    module.add("MAX_OLL_N", MAX_OLL_N)?;
    module.add("MAX_RANKED_OLL_N", MAX_RANKED_OLL_N)?;
    module.add("MAX_RULED_STATES", MAX_RULED_STATES)?;
    module.add("MAX_STEPWISE_STATES", MAX_STEPWISE_STATES)?;
    module.add("PROBE", PROBE)?;
    module.add("SHORTCUTS", Vec::from_iter(SHORTCUTS.iter().map(|shortcut| shortcut.0)))?;
    module.add_function(wrap_pyfunction!(mutations, module)?)?;
    module.add_function(wrap_pyfunction!(budget::optimise_budget, module)?)?;
    module.add_function(wrap_pyfunction!(budget::simulate_budget, module)?)?;
    module.add_function(wrap_pyfunction!(rate_grid, module)?)?;
    module.add_function(wrap_pyfunction!(lister::list_rows, module)?)?;
    module.add_function(wrap_pyfunction!(plugin::excess, module)?)?;
    module.add_function(wrap_pyfunction!(numbers::plain_columns, module)?)?;
    module.add_function(wrap_pyfunction!(problem::selections, module)?)?;
    module.add_class::<chain::Chain>()?;
    module.add_class::<chain::Draws>()?;
    module.add_class::<chain::Rule>()?;
    module.add_class::<job::Job>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<problem::Levels>()?;
    module.add_class::<problem::Notation>()?;
    module.add_class::<problem::Selection>()?;
    module.add_class::<results::Improvement>()?;
    module.add_class::<results::Live>()?;
    module.add_class::<results::Matrix>()?;
    module.add_class::<results::Runs>()?;
    module.add_class::<results::Solved>()?;
    module.add_class::<results::Times>()?;
    module.add_class::<results::Trace>()?;
    module.add_class::<results::Verdict>()?;
    module.add_class::<rows::Rows>()
}
