//! The handles of parameters of several numbers, as a Python object.

use pyo3::prelude::*;

use crate::Points;

#[pyclass(frozen, name = "Points", module = "omrs._core")]
pub struct PyPoints(pub Points);

#[pymethods]
impl PyPoints {
    #[new]
    fn new() -> Self {
        Self(Points::default())
    }

    /// A point of fewer than four numbers is filled up with zeros.
    fn handle(&self, point: Vec<f64>) -> f64 {
        self.0.handle(std::array::from_fn(|index| point.get(index).map_or(0.0, |x| x + 0.0)))
    }

    fn point(&self, handle: f64) -> PyResult<[f64; 4]> {
        Ok(self.0.point(handle)?)
    }
}
