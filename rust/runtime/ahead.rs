//! Work that threads do ahead of a walk, which takes it in order.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;

use crate::watch::WAIT_SLICE;
use crate::{Error, Result, Ticker};

/// Each thread fills one piece while the walk has its last.
const PIECES_OF_A_THREAD: usize = 2;

/// Fills the piece with some number. The piece holds an earlier one, whose memory it can use.
pub type Filler<'a, T> = Box<dyn FnMut(usize, &mut T, &Ticker) -> Result<()> + 'a>;

/// Hands `take` the pieces `0..count` in turn, as long as it returns true. Returns whether it always
/// has. Each of so many `threads` gets its own `filler`.
pub fn in_order<'a, T: Default + Send>(
    count: usize,
    threads: usize,
    ticker: &Ticker,
    filler: &(dyn Fn() -> Result<Filler<'a, T>> + Sync),
    take: &mut dyn FnMut(usize, &T) -> Result<bool>,
) -> Result<bool> {
    let (threads, watch) = (threads.min(count), ticker.watch());
    if threads <= 1 {
        let (mut fill, mut piece) = (filler()?, T::default());
        for index in 0..count {
            fill(index, &mut piece, ticker)?;
            if !take(index, &piece)? {
                return Ok(false);
            }
        }
        return Ok(true);
    }
    // A thread ends once the walk has dropped its ends of the channels.
    let work = |first: usize, used: Receiver<T>, filled: Sender<Result<T>>| {
        let (mut fill, ticker) = (filler()?, Ticker::new(watch));
        let pieces = std::iter::repeat_with(T::default).take(PIECES_OF_A_THREAD).chain(used);
        for (index, mut piece) in (first..count).step_by(threads).zip(pieces) {
            fill(index, &mut piece, &ticker)?;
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
        for (index, (give_back, receive)) in (0..count).zip(ends.iter().cycle()) {
            let piece = wait_for(receive, ticker)?;
            if !take(index, &piece)? {
                return Ok(false);
            }
            // Its thread may be done.
            _ = give_back.send(piece);
        }
        Ok(true)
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
        let mut take = |index, piece: &usize| {
            taken.push(*piece);
            Ok(index < last)
        };
        (in_order(40, threads, &ticker, &|| Ok(Box::new(fill) as _), &mut take), taken)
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
