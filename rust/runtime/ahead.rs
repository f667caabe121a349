//! Work that threads do ahead of a walk, which takes it in order.

use std::ops::Range;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;

use crate::watch::WAIT_SLICE;
use crate::{Error, Result, Ticker, Watch};

/// Each thread fills one piece while the walk has its last.
const PIECES_OF_A_THREAD: usize = 2;

/// Fills the piece with some number. The piece holds an earlier one, whose memory it can use.
pub type Filler<'a, T> = Box<dyn FnMut(usize, &mut T, &Ticker) -> Result<()> + 'a>;

/// Gives the next piece, or None after the last.
pub trait Pieces<T> {
    fn next(&mut self, ticker: &Ticker) -> Result<Option<&mut T>>;
}

/// Pieces that are filled when they are asked for.
struct Here<'a, T> {
    fill: Filler<'a, T>,
    numbers: Range<usize>,
    piece: T,
}

impl<T> Pieces<T> for Here<'_, T> {
    fn next(&mut self, ticker: &Ticker) -> Result<Option<&mut T>> {
        let Some(number) = self.numbers.next() else { return Ok(None) };
        (self.fill)(number, &mut self.piece, ticker)?;
        Ok(Some(&mut self.piece))
    }
}

/// Pieces that threads fill in turn. A thread ends once its ends of the channels here are dropped.
struct FromThreads<T> {
    ends: Vec<(Sender<T>, Receiver<Result<T>>)>,
    numbers: Range<usize>,
    /// The last piece, with its thread.
    lent: Option<(usize, T)>,
}

impl<T> Pieces<T> for FromThreads<T> {
    fn next(&mut self, ticker: &Ticker) -> Result<Option<&mut T>> {
        if let Some((thread, piece)) = self.lent.take() {
            // That thread may be done.
            _ = self.ends[thread].0.send(piece);
        }
        let Some(thread) = self.numbers.next().map(|number| number % self.ends.len()) else {
            return Ok(None);
        };
        Ok(Some(&mut self.lent.insert((thread, wait_for(&self.ends[thread].1, ticker)?)).1))
    }
}

/// Hands `walk` the pieces `0..count`. Each of so many `threads` gets its own `filler`.
pub fn ahead<'a, T: Default + Send, R>(
    count: usize,
    threads: usize,
    watch: &dyn Watch,
    filler: &(dyn Fn() -> Result<Filler<'a, T>> + Sync),
    walk: impl FnOnce(&mut dyn Pieces<T>) -> Result<R>,
) -> Result<R> {
    let threads = threads.min(count);
    if threads <= 1 {
        return walk(&mut Here { fill: filler()?, numbers: 0..count, piece: T::default() });
    }
    let work = |first: usize, used: Receiver<T>, filled: Sender<Result<T>>| {
        let (mut fill, ticker) = (filler()?, Ticker::new(watch));
        let pieces = std::iter::repeat_with(T::default).take(PIECES_OF_A_THREAD).chain(used);
        for (number, mut piece) in (first..count).step_by(threads).zip(pieces) {
            fill(number, &mut piece, &ticker)?;
            if filled.send(Ok(piece)).is_err() {
                break;
            }
        }
        Ok(())
    };
    thread::scope(|scope| {
        let mut ends = vec![];
        for first in 0..threads {
            let ((give_back, used), (filled, receive)) = (channel(), channel());
            let run = move || work(first, used, filled.clone()).map_err(|e| filled.send(Err(e)));
            thread::Builder::new().spawn_scoped(scope, move || drop(run())).map_err(|cause| {
                Error::Invalid(format!("cannot start {threads} threads: {cause}"))
            })?;
            ends.push((give_back, receive));
        }
        walk(&mut FromThreads { ends, numbers: 0..count, lent: None })
    })
}

/// Keeps looking at the watch meanwhile, since only the calling thread may see signals.
fn wait_for<T>(filled: &Receiver<Result<T>>, ticker: &Ticker) -> Result<T> {
    loop {
        match filled.recv_timeout(WAIT_SLICE) {
            Ok(piece) => return piece,
            Err(RecvTimeoutError::Timeout) => ticker.look()?,
            // The thread has panicked, and its scope passes that on.
            Err(RecvTimeoutError::Disconnected) => return Err(Error::Interrupted),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Unwatched, require};

    fn squares(threads: usize, failing: usize, last: usize) -> (Result<bool>, Vec<usize>) {
        let fill = move |index: usize, piece: &mut usize, _: &Ticker| {
            *piece = index * index;
            require(index != failing, || "it fails".into())
        };
        let (mut taken, ticker) = (vec![], Ticker::new(&Unwatched(1)));
        let result = ahead(40, threads, ticker.watch(), &|| Ok(Box::new(fill) as _), |pieces| {
            while let Some(piece) = pieces.next(&ticker)? {
                taken.push(*piece);
                if taken.len() > last {
                    return Ok(false);
                }
            }
            Ok(true)
        });
        (result, taken)
    }

    #[test]
    fn pieces_come_in_order_until_the_end_a_stop_or_an_error() {
        for threads in [1, 2, 5, 100] {
            for (failing, last, count, is_whole) in
                [(99, 99, 40, Some(true)), (99, 6, 7, Some(false)), (11, 99, 11, None)]
            {
                let (result, taken) = squares(threads, failing, last);
                assert_eq!(result.ok(), is_whole);
                assert!(taken.into_iter().eq((0..count).map(|index| index * index)));
            }
        }
    }
}
