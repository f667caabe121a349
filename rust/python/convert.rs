//! Settings, methods, policies and spaces, from Python's objects and to them.

use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use super::plugin::{Refine, weights_of};
use crate::algorithms::FreeSpace;
use crate::algorithms::settings::{Selection, Settings};
use crate::analyse::{Remaining, Times};
use crate::model::{Level, Parameter};
use crate::optimise::search::{Axis, Method, Mixtures, SHORTCUTS, Table};
use crate::runtime::error::{Error, require};

pub type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;
/// A row of numbers for each parameter.
pub type Rows<'py> = PyReadonlyArray2<'py, f64>;
pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;

/// The mean time in the process's unit, the mean iterations, and where a run can get stuck.
type Means = (f64, f64, Option<usize>);
/// Those, the remaining times, the remaining iterations if they differ, and the longest finite time.
pub type Timed<'py> = (Means, Array<'py>, Option<Array<'py>>, f64);

pub fn timed(py: Python, times: Times, stuck_at: Option<Level>) -> Timed {
    let Times { remaining, iterations, .. } = times;
    let (time, longest) = (remaining.expected(), remaining.longest());
    let means =
        (time, iterations.as_ref().map_or(time, Remaining::expected), stuck_at.map(|at| at.0));
    let array = |times: Remaining| times.into_levels().into_pyarray(py);
    (means, array(remaining), iterations.map(array), longest)
}

pub fn from_rows<T: Parameter>(rows: &Rows) -> PyResult<Vec<T>> {
    Ok(rows.as_slice()?.chunks_exact(rows.shape()[1].max(1)).map(T::from_numbers).collect())
}

pub fn to_rows<T: Parameter>(py: Python, parameters: Vec<T>) -> PyResult<Matrix> {
    let (count, numbers) = (parameters.len(), T::to_numbers(parameters));
    let shape = [count, numbers.len() / count.max(1)];
    numbers.into_pyarray(py).reshape(shape)
}

macro_rules! from_python {
    ($($(for[$generic:ident])? impl $type:ty: |$object:ident| $body:block)*) => {$(
        impl<'py, $($generic: Parameter)?> FromPyObject<'_, 'py> for $type {
            type Error = PyErr;
            fn extract($object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> $body
        }
    )*};
}

fn ascending<T: Parameter>(rows: &Rows) -> PyResult<Vec<T>> {
    let values = from_rows(rows)?;
    require(!values.is_empty() && values.is_sorted(), || {
        "values must ascend, and there must be one".into()
    })?;
    Ok(values)
}

from_python! {
    impl Settings: |settings| {
        let [n, offspring, target] = ["n", "offspring", "target"].map(|name| settings.getattr(name)?.extract());
        let (start, selection) = (settings.getattr("start")?, settings.getattr("selecting")?);
        Ok(Self::new(n?, offspring?, target?)?.with_start(start.extract()?)?.with_selection(selection.extract()?))
    }

    // A name, and the base of the Metropolis algorithm.
    impl Selection: |selection| {
        let (name, base): (String, f64) = selection.extract()?;
        match name.as_str() {
            "plus" => Ok(Self::Plus),
            "strict" => Ok(Self::Strict),
            "comma" => Ok(Self::Comma),
            "metropolis" if base > 1.0 => Ok(Self::Metropolis(base)),
            _ => Err(Error::Invalid(format!("unknown selection {name:?}")).into()),
        }
    }

    // The names of the shortcuts that are used.
    impl Method: |names| {
        Ok(Self(SHORTCUTS.map(|name| names.contains(name).unwrap_or(false))))
    }

    // Ascending values, and whether they are the two ends of a range.
    for[T] impl Axis<T>: |axis| {
        let (rows, is_range) = axis.extract()?;
        let values: Vec<T> = ascending(&rows)?;
        Ok(match is_range {
            true => Self::Range(values[0].clone(), values[values.len() - 1].clone()),
            false => Self::List(values),
        })
    }

    impl Mixtures: |axis| {
        axis.extract().map(Self)
    }

    // A list in the same form, or four axes.
    impl FreeSpace: |space| {
        match space.extract::<(Rows, bool)>() {
            Ok((rows, _)) => ascending(&rows).map(Self::List),
            Err(_) => space.extract().map(Self::Product),
        }
    }

    impl Table: |table| {
        let (n, points, rows, shape, refine): (_, _, Bound<PyAny>, _, Option<_>) = table.extract()?;
        let rows = rows.try_iter()?.map(|row| weights_of(n, row?.extract()?));
        let refiner = refine.map(|refine| Box::new(Refine(refine)) as _);
        Ok(Self::new(from_rows(&points)?, rows.collect::<PyResult<_>>()?, shape, refiner)?)
    }
}
