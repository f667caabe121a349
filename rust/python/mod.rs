//! The extension module `omrs._core`. It is private: `python/omrs/_core.pyi` describes it.

mod job;
mod kind;
mod model;
mod plugin;
mod points;
mod space;

use pyo3::prelude::*;

use crate::{Domain, MAX_N, MAX_OFFSPRING, MAX_OLL_N, MUTATIONS, VARIANTS, Variant};

/// The name, summary and domain of each mutation written in Rust, and of each GA.
#[pyfunction]
fn mutations() -> Vec<(&'static str, &'static str, &'static str)> {
    let domain = |domain| if domain == Domain::Strength { "strength" } else { "rate" };
    let kind = |variant| if variant == Variant::Free { "pairs" } else { "lambda" };
    let plugins =
        MUTATIONS.iter().map(|plugin| (plugin.name, plugin.summary, domain(plugin.domain)));
    plugins.chain(VARIANTS.map(|(name, variant, summary)| (name, summary, kind(variant)))).collect()
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_N", MAX_N)?;
    module.add("MAX_OFFSPRING", MAX_OFFSPRING)?;
    module.add_function(wrap_pyfunction!(mutations, module)?)?;
    module.add("MAX_OLL_N", MAX_OLL_N)?;
    module.add_class::<points::PyPoints>()?;
    module.add_class::<job::Job>()?;
    module.add_class::<model::PyModel>()?;
    module.add_function(wrap_pyfunction!(plugin::excess, module)?)?;
    module.add_class::<space::PySpace>()
}
