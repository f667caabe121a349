//! Progress, interruption and threads.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rayon::prelude::*;

use crate::{Error, Result};

/// Terms of a sum between two looks at the watch: a fraction of a millisecond.
const WORK_PER_LOOK: usize = 1 << 16;
/// What a call costs before its first term, in terms.
const CALL_WORK: usize = 16;
/// How long the calling thread sleeps between looks while workers run.
pub(crate) const WAIT_SLICE: Duration = Duration::from_millis(20);

/// The caller's hold on a running computation. Any thread may use it.
pub trait Watch: Sync {
    fn interrupted(&self) -> bool;
    fn report(&self, fraction_done: f64);
    fn threads(&self) -> usize;

    /// Hears of work that was done, in terms of a sum. Unlike a time, that is the same in each run.
    fn count(&self, _terms: usize) {}
}

/// Runs to the end on the given number of threads.
pub struct Unwatched(pub usize);

impl Watch for Unwatched {
    fn interrupted(&self) -> bool {
        false
    }
    fn report(&self, _fraction_done: f64) {}
    fn threads(&self) -> usize {
        self.0
    }
}

/// Counts one thread's work, so that inner loops look at the watch seldom but regularly.
pub struct Ticker<'a> {
    watch: &'a dyn Watch,
    work: Cell<usize>,
    progress: Cell<Option<f64>>,
    /// The start and the width of the part of the whole that the work in hand makes up.
    pub window: Cell<(f64, f64)>,
}

impl<'a> Ticker<'a> {
    pub fn new(watch: &'a dyn Watch) -> Self {
        Self { watch, work: 0.into(), progress: None.into(), window: (0.0, 1.0).into() }
    }

    pub fn watch(&self) -> &'a dyn Watch {
        self.watch
    }

    /// Notes the fraction done, to be reported at the next look.
    #[inline]
    pub fn report_progress(&self, fraction: f64) {
        let (start, width) = self.window.get();
        self.progress.set(Some(start + width * fraction));
    }

    #[inline]
    pub fn tick(&self, terms: usize) -> Result<()> {
        self.work.set(self.work.get() + terms + CALL_WORK);
        if self.work.get() < WORK_PER_LOOK { Ok(()) } else { self.look() }
    }

    #[cold]
    pub fn look(&self) -> Result<()> {
        self.watch.count(self.work.take());
        if let Some(fraction) = self.progress.get() {
            self.watch.report(fraction);
        }
        if self.watch.interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    }
}

impl Drop for Ticker<'_> {
    fn drop(&mut self) {
        self.watch.count(self.work.get());
    }
}

/// `task(0), ..., task(count - 1)` in order, computed on the watch's threads.
///
/// The calling thread keeps looking at the watch, since only it may see signals. The pool lives
/// for this call alone: a global one would hang in a forked process.
pub fn in_parallel<T: Send>(
    count: usize,
    watch: &dyn Watch,
    task: &(dyn Fn(usize) -> Result<T> + Sync),
) -> Result<Vec<T>> {
    let done = AtomicUsize::new(0);
    let watched = |index| {
        Ticker::new(watch).look()?;
        let result = task(index);
        watch.report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / count as f64);
        result
    };
    let threads = watch.threads().min(count);
    if threads <= 1 {
        return (0..count).map(watched).collect();
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| Error::Invalid(format!("cannot start {threads} threads: {cause}")))?;
    let (sender, receiver) = channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            let tasks = (0..count).into_par_iter().with_max_len(1);
            // The receiver waits below until this arrives.
            let _ = sender.send(tasks.map(watched).collect());
        });
        loop {
            match receiver.recv_timeout(WAIT_SLICE) {
                Ok(results) => return results,
                Err(RecvTimeoutError::Timeout) => _ = watch.interrupted(),
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
            }
        }
    })
}
