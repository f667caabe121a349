//! Adapters that make Python callables implement the core's traits.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::job::guarded;
use crate::numerics::cost::Cost;
use crate::search::Sums;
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

/// `refine(row, excess, rise)`, which gives a parameter.
pub struct Refine(pub Py<PyAny>);

impl Refiner for Refine {
    fn refine(&self, row: usize, sums: Arc<Sums>, here: Cost, rise: f64) -> Result<f64> {
        let excess = Excess { sums, here };
        Ok(Python::attach(|py| self.0.call1(py, (row, excess, rise))?.extract(py))?)
    }
}

/// Called with weights, gives how much more they cost at one level than a row of the grid.
#[pyclass(frozen, module = "omrs._core")]
pub struct Excess {
    sums: Arc<Sums>,
    here: Cost,
}

#[pymethods]
impl Excess {
    fn __call__(&self, py: Python, weights: Floats) -> PyResult<f64> {
        let weights = Weights::new(self.sums.n(), weights.as_slice()?)?;
        Ok(py.detach(|| guarded(|| Ok(self.sums.cost(&weights).minus(self.here))))?)
    }
}
