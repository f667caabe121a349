//! Gaussian elimination without subtraction (Grassmann, Taksar and Heyman, Operations Research 33,
//! 1985). A pivot is the sum of the probabilities of leaving, so every result has relative accuracy.

use std::ops::Range;

use omrs_runtime::{MAX_NUMBERS, Result, Ticker, require};

use super::{Fine, Line, Real};

/// A state of the chain that is watched only while it is at this state or a later one.
struct Row<R> {
    /// The earlier states that it passes through, and the later ones that it moves to.
    span: Range<usize>,
    /// Where the numbers of its span begin: the mean visits to the former, and the probability of
    /// each of the latter, given that it moves.
    stored: usize,
    /// The probability that it moves, and the share of that which leaves all the states.
    pivot: R,
    exit: R,
}

/// The factors of `I - P` for some states, numbered from 0. Only the band of each row is held.
/// The first rows are the factors for the first states alone.
pub struct Elimination<R: Real> {
    rows: Vec<Row<R>>,
    numbers: R::Line,
    count: usize,
    /// The row in hand, and otherwise zeros.
    work: R::Line,
    /// The states that a run never leaves for a later one. They count as left after one iteration.
    pub closed: Vec<usize>,
}

impl<R: Real> Elimination<R> {
    pub fn new(size: usize) -> Self {
        let (work, numbers) = (Line::of(vec![R::default(); size]), Default::default());
        Self { rows: Vec::with_capacity(size), numbers, count: 0, work, closed: vec![] }
    }

    /// Follows moves through the states eliminated so far. Returns the span of the work that is in
    /// use, and the probability of leaving on the way.
    fn reduce(
        &mut self,
        moves: impl IntoIterator<Item = (usize, R)>,
        ticker: &Ticker,
    ) -> Result<(Range<usize>, R)> {
        let mut span = Range { start: usize::MAX, end: 0 };
        let (mut exit, mut terms) = (R::default(), 0);
        for (to, probability) in moves {
            self.work.set(to, self.work.get(to) + probability);
            span = span.start.min(to)..span.end.max(to + 1);
        }
        for (index, row) in self.rows.iter().enumerate().skip(span.start) {
            let visits = self.work.get(index);
            if visits.is_positive() {
                let later = row.stored + index + 1 - row.span.start..row.stored + row.span.len();
                (terms, exit) = (terms + later.len(), exit + visits * row.exit);
                self.work.add_scaled(index + 1, visits, &self.numbers, later);
                span.end = span.end.max(row.span.end);
            }
        }
        ticker.tick(span.len() + terms / 4)?;
        Ok((span, exit))
    }

    /// Eliminates the next state, given its moves to the others and its probability of leaving
    /// them all.
    pub fn push(
        &mut self,
        moves: impl IntoIterator<Item = (usize, R)>,
        exit: R,
        ticker: &Ticker,
    ) -> Result<()> {
        let own = self.rows.len();
        let (span, further) =
            self.reduce(moves.into_iter().chain([(own, R::default())]), ticker)?;
        let mut exit = exit + further;
        let mut pivot = exit + R::sum((own + 1..span.end).map(|to| self.work.get(to)));
        if !pivot.is_positive() {
            self.closed.push(own);
            (pivot, exit) = (1.0.into(), 1.0.into());
        }
        for to in span.clone() {
            let number = self.work.get(to);
            self.numbers.push(if to > own { number / pivot } else { number });
            self.work.set(to, R::default());
        }
        let stored = self.count;
        self.count += span.len();
        self.rows.push(Row { span, stored, pivot, exit: exit / pivot });
        require(self.count <= MAX_NUMBERS / 2, || {
            "these states can reach each other in so many ways that they need over 1 GB".into()
        })
    }

    /// Where moves lead once they have passed the states eliminated so far, and the probability of
    /// leaving on the way.
    pub fn beyond(
        &mut self,
        moves: impl IntoIterator<Item = (usize, R)>,
        ticker: &Ticker,
    ) -> Result<(Vec<(usize, R)>, R)> {
        let ((span, exit), next) = (self.reduce(moves, ticker)?, self.rows.len());
        let later = (next.max(span.start)..span.end).map(|to| (to, self.work.get(to)));
        let later = later.filter(|(_, probability)| probability.is_positive()).collect();
        span.for_each(|to| self.work.set(to, R::default()));
        Ok((later, exit))
    }

    /// The numbers of a row at some of the states of its span.
    #[inline(always)]
    fn entries(&self, row: &Row<R>, states: Range<usize>) -> impl Iterator<Item = (usize, R)> {
        let shift = row.stored.wrapping_sub(row.span.start);
        states.map(move |state| (state, self.numbers.get(shift.wrapping_add(state))))
    }

    /// The sum of the numbers of a row times `values`, over some of the states of its span.
    #[inline(always)]
    fn dot<S: Real>(&self, row: &Row<R>, states: Range<usize>, values: &[S]) -> S
    where
        R: Into<S>,
    {
        S::sum(self.entries(row, states).map(|(at, number)| Into::<S>::into(number) * values[at]))
    }

    /// Turns the cost of an iteration at each state into the cost until a run is at a later state,
    /// or has left them all.
    fn until_later<S: Real>(&self, costs: &mut [S])
    where
        R: Into<S>,
    {
        for (own, row) in self.rows.iter().enumerate() {
            let on_the_way = self.dot(row, row.span.start..own, costs);
            costs[own] = (costs[own] + on_the_way) / Into::<S>::into(row.pivot);
        }
    }

    /// Turns the cost of an iteration at each state into the total cost until a run leaves them.
    pub fn backward<S: Real>(&self, costs: &mut [S])
    where
        R: Into<S>,
    {
        self.until_later(costs);
        for (own, row) in self.rows.iter().enumerate().rev() {
            costs[own] = costs[own] + self.dot(row, own + 1..row.span.end, costs);
        }
    }

    /// Turns the runs that enter at each of the first states into the iterations that they make
    /// there, until they leave those states.
    pub fn forward(&self, runs: &mut [R]) {
        let rows = || self.rows[..runs.len()].iter().enumerate();
        let (size, up, down) = (runs.len(), rows(), rows().rev());
        let send = |row, states, mass: R, runs: &mut [R]| {
            if mass.is_positive() {
                self.entries(row, states)
                    .for_each(|(to, number)| runs[to] = runs[to] + mass * number);
            }
        };
        for (own, row) in up {
            send(row, own + 1..row.span.end.min(size), runs[own], runs);
        }
        for (own, row) in down {
            runs[own] = runs[own] / row.pivot;
            send(row, row.span.start..own, runs[own], runs);
        }
    }

    /// [`Self::backward`] for costs of either sign. Each total is summed as its difference from that
    /// of the likeliest later state, so totals that are close keep the digits of their difference.
    pub fn backward_finely(&self, mut costs: Vec<R>, ticker: &Ticker) -> Result<Vec<Fine>> {
        self.until_later::<R>(&mut costs);
        let (mut totals, outside) = (vec![Fine::default(); costs.len()], Fine::default());
        for (own, row) in self.rows.iter().enumerate().rev() {
            let places = || {
                let later = self.entries(row, own + 1..row.span.end);
                let later = later.map(|(to, probability)| (&totals[to], probability));
                later.chain([(&outside, row.exit)]).filter(|place| place.1.is_positive())
            };
            let likeliest = places().reduce(|a, b| if b.1 >= a.1 { b } else { a });
            let base = likeliest.map_or(&outside, |(total, _)| total);
            let beyond = R::sum(places().map(|(total, p)| p * total.minus(base)));
            totals[own] = base.plus(&Fine::of((costs[own] + beyond).into()));
            ticker.tick(4 * row.span.len())?;
        }
        Ok(totals)
    }
}
