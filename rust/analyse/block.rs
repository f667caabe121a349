//! The equations of a block: its rows, read from the chain as deeply as they are needed.

use std::ops::Range;

use super::elimination::Elimination;
use super::remaining::DEEPEST_CUTOFF;
use crate::model::{Chain, Moves, Query, State};
use crate::numerics::{Real, Wide};
use crate::runtime::error::{Result, require};
use crate::runtime::watch::Ticker;

/// The most states in a block, and the most of those times the span of their moves.
const MAX_BLOCK: usize = 250_000;
pub const MAX_BAND: usize = 10_000_000;
/// The span of the moves is judged by so many rows.
const SAMPLES: usize = 8;

/// What decides the time of a state of a block.
#[derive(Clone, Copy, PartialEq)]
pub enum Equation {
    /// Its iteration, and the times of the states that it leads to.
    Open,
    /// Nothing: a run from it may never finish. No open state leads to it.
    Infinite,
    /// It counts as [`super::LONGEST_PLAIN`], since a policy takes longer than that from there.
    Capped,
}

/// Lists the moves from a state, and returns the cost of its iteration. Probabilities below `depth`
/// may be left out. None if they are too small for the chain to tell.
pub fn read<R: Real>(
    chain: &mut dyn Chain,
    (state, depth): (State, Wide),
    moves: &mut Moves<R>,
    ticker: &Ticker,
) -> Result<Option<f64>> {
    let query = Query { state, cutoff: depth.float().max(DEEPEST_CUTOFF), ticker };
    moves.clear();
    if depth < DEEPEST_CUTOFF.into() {
        let Some(wide) = chain.wide_moves(query)? else { return Ok(None) };
        moves.extend(wide.into_iter().filter(|each| each.1 > depth).map(|(to, p)| (to, R::of(p))));
        return Ok(Some(1.0));
    }
    let (floor, iteration) = (chain.states().floor(state), chain.iteration(query)?);
    iteration
        .lists()
        .for_each(|list| moves.extend(list.iter().map(|(gain, p)| (floor + gain, p.into()))));
    Ok(Some(iteration.cost))
}

/// Refuses a block whose states times the span of their moves are over `most`, before any work.
pub fn check_size(
    chain: &mut dyn Chain,
    block: &Range<usize>,
    (depth, most): (Wide, usize),
    ticker: &Ticker,
) -> Result<()> {
    let (size, mut spans, mut moves) = (block.len(), 0, Moves::<Wide>::new());
    require(size <= MAX_BLOCK, || {
        format!("{size} states can reach each other, but the limit for a block is {MAX_BLOCK}")
    })?;
    for sample in (0..SAMPLES).take_while(|_| size * size > most) {
        let state = block.start + (2 * sample + 1) * size / (2 * SAMPLES);
        read(chain, (State(state), depth), &mut moves, ticker)?;
        let inside = moves.iter().filter(|(to, p)| to.0 < block.end && p.is_positive());
        let ends =
            inside.fold((state, state), |ends, (to, _)| (ends.0.min(to.0), ends.1.max(to.0)));
        spans += ends.1 - ends.0 + 1;
        require(size * spans / SAMPLES <= most, || {
            format!(
                "{size} states can reach each other, and an iteration spans about {} of them, but \
                 the limit for a block is {most} for the product of the two. Take a smaller n",
                spans / (sample + 1)
            )
        })?;
    }
    Ok(())
}

/// Eliminates the next state of a block, given its moves and any further probability of leaving.
/// Returns the sum of `worth` times the probability, over the moves that leave the block.
#[inline(always)]
pub fn eliminate<R: Real>(
    elimination: &mut Elimination<R>,
    block: &Range<usize>,
    (moves, leak): (&[(State, R)], R),
    worth: impl Fn(State) -> R,
    ticker: &Ticker,
) -> Result<R> {
    let (mut exit, mut total, mut end) = (leak, R::default(), 0);
    for (index, &(to, probability)) in moves.iter().enumerate() {
        match to.0 < block.end {
            true => end = index + 1,
            false => (exit, total) = (exit + probability, total + probability * worth(to)),
        }
    }
    let inside = moves[..end].iter().filter(|(to, p)| to.0 < block.end && p.is_positive());
    elimination.push(inside.map(|&(to, p)| (to.0 - block.start, p)), exit, ticker)?;
    Ok(total)
}
