//! The probability that a run is ever in each group of states of a block.
//!
//! Half of the groups are eliminated, which leaves a chain that is watched only at the others. That
//! is repeated for each half, until a single group is left.

use std::ops::Range;

use omrs_model::Moves;
use omrs_numerics::{Elimination, Real};
use omrs_runtime::{Result, Ticker};

/// For each state: the probability that the runs which enter are ever in its group of `width` states.
pub fn group_hits<R: Real>(
    block: &Range<usize>,
    rows: Vec<Moves<R>>,
    entering: &[R],
    width: usize,
    ticker: &Ticker,
) -> Result<Vec<R>> {
    let watched = |row: Moves<R>| {
        let exit = R::sum(row.iter().filter(|(to, _)| to.0 >= block.end).map(|&(_, p)| p));
        let inside = row.into_iter().filter(|(to, _)| to.0 < block.end);
        (inside.map(|(to, p)| (to.0 - block.start, p)).collect(), exit)
    };
    let entering = entering.iter().copied().enumerate().collect();
    Watched { rows: rows.into_iter().map(watched).collect(), entering }.hits(width, ticker)
}

/// A chain that is watched only while it is at some of its states.
struct Watched<R> {
    /// The moves of each, and its probability of leaving them all.
    rows: Vec<(Vec<(usize, R)>, R)>,
    /// Where a run is first seen.
    entering: Vec<(usize, R)>,
}

impl<R: Real> Watched<R> {
    /// The same without its first states, or without its last and in reverse.
    fn without(&self, count: usize, is_reversed: bool, ticker: &Ticker) -> Result<Self> {
        let size = self.rows.len();
        let place = |state: usize| if is_reversed { size - 1 - state } else { state };
        let placed = |&(to, probability): &(usize, R)| (place(to), probability);
        let mut elimination = Elimination::new(size);
        for (moves, exit) in (0..count).map(|state| &self.rows[place(state)]) {
            elimination.push(moves.iter().map(placed), *exit, ticker)?;
        }
        let mut beyond = |moves: &[(usize, R)], exit: R| {
            let (mut moves, further) = elimination.beyond(moves.iter().map(placed), ticker)?;
            moves.iter_mut().for_each(|(to, _)| *to -= count);
            Ok((moves, exit + further))
        };
        let rest = (count..size).map(|state| &self.rows[place(state)]);
        let rows = rest.map(|(moves, exit)| beyond(moves, *exit)).collect::<Result<_>>()?;
        Ok(Self { rows, entering: beyond(&self.entering, R::default())?.0 })
    }

    /// Once a single group is watched, a run is seen at all exactly if it visits that group.
    fn hits(&self, width: usize, ticker: &Ticker) -> Result<Vec<R>> {
        let (size, half) = (self.rows.len(), self.rows.len() / width / 2 * width);
        if half == 0 {
            return Ok(vec![R::sum(self.entering.iter().map(|&(_, p)| p)); size]);
        }
        let mut hits = self.without(size - half, true, ticker)?.hits(width, ticker)?;
        hits.reverse();
        hits.extend(self.without(half, false, ticker)?.hits(width, ticker)?);
        Ok(hits)
    }
}
