//! Running Rust without the interpreter, and bringing its errors back.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use omrs_runtime::{Error, Result, Watch};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::convert::{OrRaise, carried};

/// The time between two checks for signals, each of which needs the interpreter.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Lets any Python thread follow or cancel a computation.
#[pyclass(frozen, module = "omrs._core")]
pub struct Job {
    #[pyo3(get)]
    pub threads: usize,
    cancelled: AtomicBool,
    fraction: AtomicU64,
    window: [AtomicU64; 2],
    work: AtomicUsize,
    states: AtomicUsize,
}

#[pymethods]
impl Job {
    #[new]
    fn new(threads: usize) -> Self {
        let window = [0f64, 1.0].map(|end| end.to_bits().into());
        Self {
            threads,
            cancelled: false.into(),
            fraction: 0.into(),
            window,
            work: 0.into(),
            states: 0.into(),
        }
    }

    /// The terms that have been summed for it.
    #[getter]
    fn work(&self) -> usize {
        self.work.load(Relaxed)
    }

    /// While those of a user's process are being listed: the states so far. Otherwise 0.
    #[getter]
    fn states(&self) -> usize {
        self.states.load(Relaxed)
    }

    #[setter]
    pub fn set_states(&self, count: usize) {
        self.states.store(count, Relaxed);
    }

    fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    #[getter]
    fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction.load(Relaxed))
    }

    /// Takes the fraction of the window that is done. The progress never goes back.
    #[setter]
    fn set_fraction(&self, fraction: f64) {
        let (start, width) = self.window();
        // Floats that are not negative are ordered as their bits are.
        self.fraction.fetch_max((start + width * fraction).max(0.0).to_bits(), Relaxed);
    }

    /// The start and the width of the part of the whole that the work in hand makes up.
    #[getter]
    fn window(&self) -> (f64, f64) {
        self.window.each_ref().map(|bits| f64::from_bits(bits.load(Relaxed))).into()
    }

    #[setter]
    fn set_window(&self, window: (f64, f64)) {
        self.window[0].store(window.0.to_bits(), Relaxed);
        self.window[1].store(window.1.to_bits(), Relaxed);
    }
}

struct Signals<'a> {
    job: &'a Job,
    threads: usize,
    caller: ThreadId,
    last_check: Mutex<Instant>,
    raised: OnceLock<PyErr>,
}

impl Watch for Signals<'_> {
    fn interrupted(&self) -> bool {
        if thread::current().id() == self.caller
            && let Ok(mut last_check) = self.last_check.lock()
            && last_check.elapsed() > SIGNAL_INTERVAL
        {
            if let Some(Err(exception)) = Python::try_attach(|py| py.check_signals()) {
                _ = self.raised.set(exception);
            }
            *last_check = Instant::now();
        }
        self.raised.get().is_some() || self.job.cancelled.load(Relaxed)
    }

    fn report(&self, fraction_done: f64) {
        self.job.set_fraction(fraction_done);
    }

    fn threads(&self) -> usize {
        self.threads
    }

    fn count(&self, terms: usize) {
        self.job.work.fetch_add(terms, Relaxed);
    }
}

/// Turns a panic, which is a bug, into an ordinary exception.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(carried(PyRuntimeError::new_err("internal error in omrs; please report it")))
    })
}

impl Job {
    /// Notes the states that have been found, and fails after Ctrl-C or if the job is cancelled.
    pub fn look_while_listing(&self, py: Python, states: usize) -> PyResult<()> {
        self.set_states(states);
        py.check_signals()?;
        if self.cancelled.load(Relaxed) { Err(Error::Interrupted).or_raise() } else { Ok(()) }
    }

    /// Runs `work` on up to `threads` threads with the interpreter released.
    pub fn run<T: Send>(
        &self,
        py: Python,
        threads: usize,
        work: impl FnOnce(&dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (caller, last_check) = (thread::current().id(), Instant::now().into());
        let signals = Signals { job: self, threads, caller, last_check, raised: OnceLock::new() };
        let result = py.detach(|| guarded(|| work(&signals)));
        match signals.raised.into_inner() {
            Some(exception) => Err(exception),
            None => result.or_raise(),
        }
    }
}
