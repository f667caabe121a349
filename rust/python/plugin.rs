//! Adapters that make Python callables implement the core's traits.

use numpy::PyReadonlyArray1;
use omrs_algorithms::{Mutation, Numbers, Point, Refiner, Weights};
use omrs_runtime::{Result, require};
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

use crate::convert::{OrRaise, carried};
use crate::job::guarded;

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// Weights, and the first and last of each run of possible strengths, if the weights do not tell.
pub type Row<'py> = (Floats<'py>, Vec<(usize, usize)>);

pub fn weights_of(n: usize, (weights, runs): Row) -> PyResult<Weights> {
    require(runs.iter().all(|&(_, last)| last <= n), || format!("a strength is above {n}"))
        .or_raise()?;
    let possible = runs.into_iter().map(|(first, last)| first..=last).collect();
    Ok(Weights::new(n, weights.as_slice()?).or_raise()?.with_possible(possible))
}

/// `row(x, y, z)`.
pub struct Callback(pub Py<PyAny>);

impl Mutation<Point> for Callback {
    fn weights(&self, n: usize, &[x, y, z]: &Point) -> Result<Weights> {
        Python::attach(|py| weights_of(n, self.0.bind(py).call1((x, y, z))?.extract()?))
            .map_err(carried)
    }
}

/// `refine(row, rise)`, which gives a parameter.
pub struct Refine(pub Py<PyAny>);

// Python cannot hold a borrow, so the cost of the level in hand is lent to the thread instead.
scoped_thread_local!(static EXCESS: for<'a> &'a (dyn Fn(&Weights) -> Result<f64> + Sync + 'a));

impl Refiner for Refine {
    fn refine(
        &self,
        row: usize,
        excess: &(dyn Fn(&Weights) -> Result<f64> + Sync),
        rise: f64,
    ) -> Result<Point> {
        let call = |py: Python| self.0.call1(py, (row, rise))?.extract::<Vec<f64>>(py);
        Ok(Point::from_numbers(&EXCESS.set(excess, || Python::attach(call)).map_err(carried)?))
    }
}

/// While a row of the grid is being refined: how much more than that row these weights cost.
#[pyfunction]
pub fn excess(py: Python, n: usize, row: Row) -> PyResult<f64> {
    require(EXCESS.is_set(), || "no row is being refined".into()).or_raise()?;
    let weights = weights_of(n, row)?;
    EXCESS.with(|excess| py.detach(|| guarded(|| excess(&weights)))).or_raise()
}
