//! Results, as Python objects with named fields.

use numpy::{IntoPyArray, PyArray1, PyArray2};
use omrs_algorithms::{LevelTimes, Numbers};
use omrs_listing::Listing;
use omrs_model::State;
use omrs_simulate::{End, Run};
use pyo3::prelude::*;

use crate::convert::to_rows;

type Column<T = f64> = Py<PyArray1<T>>;

/// As [`LevelTimes`].
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Times {
    expected: f64,
    log_expected: f64,
    expected_iterations: f64,
    log_expected_iterations: f64,
    stuck_at: Option<usize>,
    remaining: Column,
    iterations: Option<Column>,
    longest: f64,
}

impl Times {
    pub fn new(py: Python, times: LevelTimes) -> Self {
        Self {
            expected: times.expected,
            log_expected: times.log_expected,
            expected_iterations: times.expected_iterations,
            log_expected_iterations: times.log_expected_iterations,
            stuck_at: times.stuck_at.map(|level| level.0),
            remaining: times.remaining.into_pyarray(py).unbind(),
            iterations: times.iterations.map(|iterations| iterations.into_pyarray(py).unbind()),
            longest: times.longest,
        }
    }
}

#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Solved {
    times: Py<Times>,
    /// A row for each level.
    policy: Py<PyArray2<f64>>,
}

impl Solved {
    pub fn new<T: Numbers>(py: Python, solved: omrs_algorithms::Solved<T>) -> PyResult<Self> {
        let times = Py::new(py, Times::new(py, solved.times))?;
        Ok(Self { times, policy: to_rows(py, solved.policy)?.unbind() })
    }
}

/// As [`omrs_listing::Matrix`].
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Matrix {
    row_starts: Column<u32>,
    columns: Column<u32>,
    probabilities: Column,
    costs: Column,
    start: Column,
    is_final: Column<bool>,
}

impl Matrix {
    pub fn new(py: Python, matrix: omrs_listing::Matrix) -> Self {
        Self {
            row_starts: matrix.row_starts.into_pyarray(py).unbind(),
            columns: matrix.columns.into_pyarray(py).unbind(),
            probabilities: matrix.probabilities.into_pyarray(py).unbind(),
            costs: matrix.costs.into_pyarray(py).unbind(),
            start: matrix.start.into_pyarray(py).unbind(),
            is_final: matrix.is_final.into_pyarray(py).unbind(),
        }
    }
}

/// As [`omrs_algorithms::Live`].
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Live {
    runs: Column<f32>,
    time: f64,
    iterations: f64,
}

impl Live {
    pub fn new(
        py: Python,
        omrs_algorithms::Live { runs, time, iterations }: omrs_algorithms::Live,
    ) -> Self {
        Self { runs: runs.into_pyarray(py).unbind(), time, iterations }
    }
}

#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Improvement {
    level: usize,
    /// One row.
    parameter: Py<PyArray2<f64>>,
    amount: f64,
}

/// As [`omrs_optimise::Verdict`], by level.
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Verdict {
    improvement: Option<Py<Improvement>>,
    undecided: Vec<usize>,
    is_proof: bool,
    unproved: Vec<usize>,
    tolerance: f64,
}

impl Verdict {
    pub fn new<T: Numbers>(
        py: Python,
        found: omrs_optimise::Verdict<T>,
        levels: &Listing,
    ) -> PyResult<Self> {
        let by_level =
            |states: Vec<State>| states.into_iter().map(|at| levels.level(at).0).collect();
        let improvement = found.improvement.map(|better| {
            let parameter = to_rows(py, vec![better.parameter])?.unbind();
            Py::new(
                py,
                Improvement {
                    level: levels.level(better.state).0,
                    parameter,
                    amount: better.amount,
                },
            )
        });
        Ok(Self {
            improvement: improvement.transpose()?,
            undecided: by_level(found.undecided),
            is_proof: found.is_proof,
            unproved: by_level(found.unproved),
            tolerance: found.tolerance,
        })
    }
}

/// The first evaluation of a run, each that was better than all before it, and the last.
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Trace {
    evaluations: Column<u64>,
    levels: Column<usize>,
    best_point: Column<bool>,
}

/// For each run, its evaluations, its last level, and its trace if that was asked for.
#[pyclass(frozen, get_all, module = "omrs._core")]
pub struct Runs {
    /// Whole numbers on bit strings, and otherwise floats.
    evaluations: Py<PyAny>,
    levels: Column<usize>,
    traces: Vec<Py<Trace>>,
}

impl Runs {
    pub fn of_process(py: Python, ends: &[End]) -> Self {
        let evaluations = PyArray1::from_iter(py, ends.iter().map(|end| end.evaluations));
        let levels = PyArray1::from_iter(py, ends.iter().map(|end| end.level));
        Self {
            evaluations: evaluations.into_any().unbind(),
            levels: levels.unbind(),
            traces: vec![],
        }
    }

    pub fn new(py: Python, runs: Vec<Run>) -> PyResult<Self> {
        let evaluations =
            PyArray1::from_iter(py, runs.iter().map(|run| run.evaluations)).into_any().unbind();
        let levels = PyArray1::from_iter(py, runs.iter().map(|run| run.level)).unbind();
        let traces = runs.into_iter().filter_map(|run| run.trace).map(|trace| {
            let (evaluations, levels): (Vec<_>, Vec<_>) = trace.records.into_iter().unzip();
            let trace = Trace {
                evaluations: evaluations.into_pyarray(py).unbind(),
                levels: levels.into_pyarray(py).unbind(),
                best_point: trace.best_point.into_pyarray(py).unbind(),
            };
            Py::new(py, trace)
        });
        Ok(Self { evaluations, levels, traces: traces.collect::<PyResult<_>>()? })
    }
}
