//! Adapters that make Python callables implement the core's traits.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

use super::job::guarded;
use crate::error::require;
use crate::{Mutation, Refiner, Result, Weights};

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// `weights(parameter)`, which gives a contiguous array.
pub struct Callback(pub Py<PyAny>);

impl Mutation for Callback {
    fn weights(&self, n: usize, parameter: f64) -> Result<Weights> {
        let call = |py: Python| -> PyResult<Weights> {
            let weights: Floats = self.0.bind(py).call1((parameter,))?.extract()?;
            Ok(Weights::new(n, weights.as_slice()?)?)
        };
        Ok(Python::attach(call)?)
    }
}

/// `refine(row, rise)`, which gives a parameter.
pub struct Refine(pub Py<PyAny>);

// Python cannot hold a borrow, so the cost of the level in hand is lent to the thread instead.
scoped_thread_local!(static EXCESS: for<'a> &'a (dyn Fn(&Weights) -> f64 + Sync + 'a));

impl Refiner for Refine {
    fn refine(
        &self,
        row: usize,
        excess: &(dyn Fn(&Weights) -> f64 + Sync),
        rise: f64,
    ) -> Result<f64> {
        let call = |py: Python| self.0.call1(py, (row, rise))?.extract(py);
        Ok(EXCESS.set(excess, || Python::attach(call))?)
    }
}

/// While a row of the grid is being refined: how much more than that row these weights cost.
#[pyfunction]
pub fn excess(py: Python, n: usize, weights: Floats) -> PyResult<f64> {
    require(EXCESS.is_set(), || "no row is being refined".into())?;
    let weights = Weights::new(n, weights.as_slice()?)?;
    Ok(EXCESS.with(|excess| py.detach(|| guarded(|| Ok(excess(&weights)))))?)
}
