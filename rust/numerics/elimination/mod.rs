//! Gaussian elimination without subtraction (Grassmann, Taksar and Heyman, Operations Research 33,
//! 1985). A pivot is the sum of the probabilities of leaving, so every result has relative accuracy.
//!
//! The states are eliminated in their order, a row at a time. A row is held as *spans* of
//! neighbouring states. So a band has one span to each side, and a sparse matrix costs only its
//! *fill*: the numbers of its factors that are not zero.

mod marks;
mod pattern;
mod returns;
mod side_by_side;
mod solving;

use std::ops::Range;

use marks::Marks;
use omrs_runtime::{Result, Ticker, require};
pub use pattern::{Edge, Pattern};
pub use side_by_side::{Probabilities, SideBySide};

use super::{Line, Real};

/// The most numbers in the factors: 400 MB of floats.
pub const MAX_FILL: usize = 50_000_000;
/// Up to so many zeros are stored, where that saves a span.
const LONGEST_GAP: usize = 3;

/// Some neighbouring states of a row.
#[derive(Clone, Copy)]
struct Span {
    first: u32,
    length: u32,
    /// Where its numbers begin.
    stored: u32,
}

impl Span {
    #[inline(always)]
    fn states(self) -> Range<usize> {
        self.first as usize..(self.first + self.length) as usize
    }

    #[inline(always)]
    fn numbers(self) -> Range<usize> {
        self.stored as usize..(self.stored + self.length) as usize
    }
}

/// A state of the chain that is watched only while it is at this state or a later one.
struct Row<R> {
    /// The spans of the earlier states that it passes through, with its mean arrivals at each.
    earlier: Range<usize>,
    /// Those of the later states, with the probability of each, given that it moves.
    later: Range<usize>,
    /// The probability that it moves, and the share of that which leaves all the states.
    pivot: R,
    exit: R,
}

/// The factors of `I - P` for some states, numbered from 0. The first rows are the factors for the
/// first states alone.
pub struct Elimination<R: Real> {
    rows: Vec<Row<R>>,
    spans: Vec<Span>,
    numbers: R::Line,
    count: usize,
    /// The row in hand, which is zero but at the marks.
    work: R::Line,
    marks: Marks,
    /// The positive numbers of the row that was last reduced, by ascending states.
    reduced: Vec<(usize, R)>,
    /// The states that a run never leaves for a later one. They count as left after one iteration.
    pub closed: Vec<usize>,
}

/// Refuses to eliminate so many states, if that takes at least so many numbers.
pub fn check_fill(states: usize, fill: usize) -> Result<()> {
    require(fill <= MAX_FILL, || {
        format!(
            "{states} states can reach each other in so many ways that their elimination is above \
             the limit for a block, a fill of {MAX_FILL:e} numbers. Take a smaller size"
        )
    })
}

impl<R: Real> Elimination<R> {
    pub fn new(size: usize) -> Self {
        Self {
            rows: Vec::with_capacity(size),
            spans: Vec::with_capacity(2 * size),
            numbers: Default::default(),
            count: 0,
            work: Line::of(vec![R::default(); size]),
            marks: Marks::new(size),
            reduced: vec![],
            closed: vec![],
        }
    }

    /// Follows moves through the states eliminated so far, into `reduced`. Returns the probability
    /// of leaving on the way.
    fn reduce(
        &mut self,
        moves: impl IntoIterator<Item = (usize, R)>,
        ticker: &Ticker,
    ) -> Result<R> {
        let (mut exit, mut terms) = (R::default(), 0);
        for (to, probability) in moves {
            self.work.set(to, self.work.get(to) + probability);
            self.marks.insert(to..to + 1);
        }
        self.reduced.clear();
        while let Some(state) = self.marks.pop_first() {
            let arrivals = self.work.get(state);
            if !arrivals.is_positive() {
                continue;
            }
            self.work.set(state, R::default());
            self.reduced.push((state, arrivals));
            let Some(row) = self.rows.get(state) else { continue };
            exit = exit + arrivals * row.exit;
            for span in &self.spans[row.later.clone()] {
                self.work.add_scaled(span.first as usize, arrivals, &self.numbers, span.numbers());
                self.marks.insert(span.states());
                terms += span.length as usize;
            }
        }
        ticker.tick(self.reduced.len() + terms / 4)?;
        Ok(exit)
    }

    /// Eliminates the next state, given its moves to the others and its probability of leaving
    /// them all.
    pub fn push(
        &mut self,
        moves: impl IntoIterator<Item = (usize, R)>,
        exit: R,
        ticker: &Ticker,
    ) -> Result<()> {
        let (own, mut exit) = (self.rows.len(), exit + self.reduce(moves, ticker)?);
        let reduced = std::mem::take(&mut self.reduced);
        let earlier = &reduced[..reduced.partition_point(|&(state, _)| state < own)];
        let later = &reduced[reduced.partition_point(|&(state, _)| state <= own)..];
        let mut pivot = exit + R::sum(later.iter().map(|&(_, probability)| probability));
        if !pivot.is_positive() {
            self.closed.push(own);
            (pivot, exit) = (1.0.into(), 1.0.into());
        }
        let earlier = self.store(earlier.iter().copied());
        let later = self.store(later.iter().map(|&(to, probability)| (to, probability / pivot)));
        self.rows.push(Row { earlier, later, pivot, exit: exit / pivot });
        self.reduced = reduced;
        check_fill(self.marks.capacity(), self.count)
    }

    /// Stores the numbers of some ascending states, and returns their spans.
    #[inline]
    fn store(&mut self, numbers: impl Iterator<Item = (usize, R)>) -> Range<usize> {
        let first_span = self.spans.len();
        for (state, number) in numbers {
            match self.spans[first_span..].last_mut() {
                Some(span) if state <= span.states().end + LONGEST_GAP => {
                    (span.states().end..state).for_each(|_| self.numbers.push(R::default()));
                    span.length = state as u32 + 1 - span.first;
                    self.count = span.numbers().end;
                }
                _ => {
                    let stored = self.count as u32;
                    self.spans.push(Span { first: state as u32, length: 1, stored });
                    self.count += 1;
                }
            }
            self.numbers.push(number);
        }
        first_span..self.spans.len()
    }

    /// Where moves lead once they have passed the states eliminated so far, and the probability of
    /// leaving on the way.
    pub fn beyond(
        &mut self,
        moves: impl IntoIterator<Item = (usize, R)>,
        ticker: &Ticker,
    ) -> Result<(Vec<(usize, R)>, R)> {
        let exit = self.reduce(moves, ticker)?;
        let passed = self.reduced.partition_point(|&(state, _)| state < self.rows.len());
        Ok((self.reduced[passed..].to_vec(), exit))
    }

    /// The states of some spans, each with its number.
    #[inline(always)]
    fn entries(&self, spans: &Range<usize>) -> impl Iterator<Item = (usize, R)> {
        let spans = self.spans[spans.clone()].iter();
        let places = spans.flat_map(|span| span.states().zip(span.numbers()));
        places.map(|(state, stored)| (state, self.numbers.get(stored)))
    }
}
