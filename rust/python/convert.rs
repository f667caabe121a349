//! Errors, methods, parameters and spaces, from Python's objects and to them.

use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods,
};
use omrs_algorithms::{Axis, FreeSpace, Mixtures, Numbers, SHORTCUTS, Table};
use omrs_optimise::EveryChoice;
use omrs_runtime::{Error, Method, Result, require};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::plugin::{Refine, weights_of};

pub type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;
/// A row of numbers for each parameter.
pub type Points<'py> = PyReadonlyArray2<'py, f64>;
pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;

/// A `ValueError` with the mark that `python/omrs/_support/errors.py` looks for.
fn refusal(message: String) -> PyErr {
    let error = PyValueError::new_err(message);
    Python::attach(|py| error.value(py).setattr("_refused_by_omrs", true)).err().unwrap_or(error)
}

pub trait OrRaise<T> {
    /// An error of the core as Python's exception. That of a plugin is the one that it raised.
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match error {
            Error::Invalid(message) => refusal(message),
            Error::Interrupted => PyKeyboardInterrupt::new_err(()),
            Error::Plugin(cause) => match cause.downcast::<PyErr>() {
                Ok(exception) => *exception,
                Err(other) => PyRuntimeError::new_err(other.to_string()),
            },
        })
    }
}

/// Python's exception as an error of the core, which keeps it whole.
pub fn carried(exception: PyErr) -> Error {
    Error::Plugin(Box::new(exception))
}

/// From the names of the shortcuts that are used.
pub fn method_of(names: &Bound<PyAny>) -> PyResult<Method> {
    let mut switched_off = vec![];
    for &shortcut in SHORTCUTS {
        if !names.contains(shortcut.0)? {
            switched_off.push(shortcut);
        }
    }
    Ok(Method::Without(switched_off))
}

pub fn from_rows<T: Numbers>(rows: &Points) -> PyResult<Vec<T>> {
    Ok(rows.as_slice()?.chunks_exact(rows.shape()[1].max(1)).map(T::from_numbers).collect())
}

pub fn to_rows<T: Numbers>(py: Python, parameters: Vec<T>) -> PyResult<Matrix> {
    let (count, numbers) = (parameters.len(), T::to_numbers(parameters));
    let shape = [count, numbers.len() / count.max(1)];
    numbers.into_pyarray(py).reshape(shape)
}

fn ascending<T: Numbers>(rows: &Points) -> PyResult<Vec<T>> {
    let values = from_rows(rows)?;
    let is_valid = !values.is_empty() && values.is_sorted();
    require(is_valid, || "values must ascend, and there must be one".into()).or_raise()?;
    Ok(values)
}

/// A space, as a domain in Python describes it.
pub trait FromPython: Sized {
    fn from_python(space: &Bound<PyAny>) -> PyResult<Self>;
}

/// Ascending values, and whether they are the two ends of a range.
impl<T: Numbers> FromPython for Axis<T> {
    fn from_python(space: &Bound<PyAny>) -> PyResult<Self> {
        let (rows, is_range) = space.extract()?;
        let values: Vec<T> = ascending(&rows)?;
        Ok(match is_range {
            true => Self::Range(values[0].clone(), values[values.len() - 1].clone()),
            false => Self::List(values),
        })
    }
}

impl FromPython for EveryChoice {
    fn from_python(_: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self)
    }
}

impl FromPython for Mixtures {
    fn from_python(space: &Bound<PyAny>) -> PyResult<Self> {
        Axis::from_python(space).map(Self)
    }
}

/// A list in the form of an axis, or four axes.
impl FromPython for FreeSpace {
    fn from_python(space: &Bound<PyAny>) -> PyResult<Self> {
        if let Ok((rows, _)) = space.extract::<(Points, bool)>() {
            return ascending(&rows).map(Self::List);
        }
        let [mutants, alpha, children, beta] =
            space.extract::<[Bound<PyAny>; 4]>()?.map(|axis| Axis::from_python(&axis));
        Ok(Self::Product([mutants?, alpha?, children?, beta?]))
    }
}

impl FromPython for Table {
    fn from_python(space: &Bound<PyAny>) -> PyResult<Self> {
        let (n, points, rows, shape, refine): (_, _, Bound<PyAny>, _, Option<_>) =
            space.extract()?;
        let rows = rows.try_iter()?.map(|row| weights_of(n, row?.extract()?));
        let refiner = refine.map(|refine| Box::new(Refine(refine)) as _);
        Self::new(from_rows(&points)?, rows.collect::<PyResult<_>>()?, shape, refiner).or_raise()
    }
}
