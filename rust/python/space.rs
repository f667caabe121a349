//! The parameters to choose from, as a Python object.

use pyo3::prelude::*;

use super::plugin::{Refine, weights_of};
use super::points::PyPoints;
use crate::error::require;
use crate::{Axis, Grid, Refiner, Space};

enum Owned {
    Range(Space<'static>),
    Choices(Vec<f64>),
    Grid(Grid, Option<Refine>),
    Pairs(Box<[Axis; 4]>, Py<PyPoints>),
}

#[pyclass(frozen, name = "Space", module = "omrs._core")]
pub struct PySpace(Owned);

impl PySpace {
    pub fn get(&self) -> Space<'_> {
        match &self.0 {
            Owned::Range(space) => *space,
            Owned::Choices(choices) => Space::Choices(choices),
            Owned::Pairs(axes, points) => Space::Pairs(axes, &points.get().0),
            Owned::Grid(grid, refine) => {
                Space::Grid(grid, refine.as_ref().map(|refine| refine as &dyn Refiner))
            }
        }
    }

    pub fn calls_python(&self) -> bool {
        matches!(self.0, Owned::Grid(_, Some(_)))
    }
}

#[pymethods]
impl PySpace {
    #[staticmethod]
    fn strengths(least: usize, most: usize) -> PyResult<Self> {
        require(1 <= least && least <= most, || format!("no strength in {least}..{most}"))?;
        Ok(Self(Owned::Range(Space::Strengths(least, most))))
    }

    #[staticmethod]
    fn rates(least: f64, most: f64) -> PyResult<Self> {
        let valid = 0.0 <= least && least <= most && most <= 1.0;
        require(valid, || format!("[{least}, {most}] is not a range of rates"))?;
        Ok(Self(Owned::Range(Space::Rates(least, most))))
    }

    #[staticmethod]
    fn rounded(least: f64, most: f64) -> PyResult<Self> {
        require(1.0 <= least && least <= most, || format!("no size in [{least}, {most}]"))?;
        Ok(Self(Owned::Range(Space::Rounded(least, most))))
    }

    /// Each axis is its ascending values, and whether they are the two ends of a range.
    #[staticmethod]
    fn pairs(axes: [(Vec<f64>, bool); 4], points: Py<PyPoints>) -> PyResult<Self> {
        let valid = axes.iter().all(|(values, _)| !values.is_empty() && values.is_sorted());
        require(valid, || "the values of an axis must ascend, and there must be one".into())?;
        let axis = |(values, is_range): (Vec<f64>, bool)| match is_range {
            true => Axis::Range(values[0], values[values.len() - 1]),
            false => Axis::Listed(values),
        };
        Ok(Self(Owned::Pairs(Box::new(axes.map(axis)), points)))
    }

    #[staticmethod]
    fn choices(choices: Vec<f64>) -> PyResult<Self> {
        let valid = !choices.is_empty() && choices.is_sorted();
        require(valid, || "choices must ascend, and there must be one".into())?;
        Ok(Self(Owned::Choices(choices)))
    }

    #[staticmethod]
    fn grid(
        n: usize,
        parameters: Vec<f64>,
        rows: &Bound<PyAny>,
        shape: Vec<usize>,
        refine: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let row = |row: PyResult<Bound<PyAny>>| weights_of(n, row?.extract()?);
        let rows = rows.try_iter()?.map(row).collect::<PyResult<_>>()?;
        Ok(Self(Owned::Grid(Grid::new(parameters, rows, shape)?, refine.map(Refine))))
    }
}
