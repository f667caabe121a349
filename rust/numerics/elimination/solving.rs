//! Solving with the factors: backward for the costs to come, and forward for the runs.

use std::ops::Range;

use omrs_runtime::{Result, Ticker};

use super::Elimination;
use crate::{Fine, Real};

impl<R: Real> Elimination<R> {
    /// The sum of the numbers of some spans times the `values` of their states.
    #[inline(always)]
    fn dot<S: Real>(&self, spans: &Range<usize>, values: &[S]) -> S
    where
        R: Into<S>,
    {
        S::sum(self.entries(spans).map(|(at, number)| Into::<S>::into(number) * values[at]))
    }

    /// Turns the cost of an iteration at each state into the cost until a run is at a later state,
    /// or has left them all.
    fn until_later<S: Real>(&self, costs: &mut [S])
    where
        R: Into<S>,
    {
        for (own, row) in self.rows.iter().enumerate() {
            let on_the_way = self.dot(&row.earlier, costs);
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
            costs[own] = costs[own] + self.dot(&row.later, costs);
        }
    }

    /// Turns the runs that enter at each of the first states into the iterations that they make
    /// there, until they leave those states.
    pub fn forward(&self, runs: &mut [R]) {
        let (size, rows) = (runs.len(), self.rows[..runs.len()].iter().enumerate());
        let send = |spans, mass: R, runs: &mut [R]| {
            if mass.is_positive() {
                let inside = self.entries(spans).filter(|&(to, _)| to < size);
                inside.for_each(|(to, number)| runs[to] = runs[to] + mass * number);
            }
        };
        for (own, row) in rows.clone() {
            send(&row.later, runs[own], runs);
        }
        for (own, row) in rows.rev() {
            runs[own] = runs[own] / row.pivot;
            send(&row.earlier, runs[own], runs);
        }
    }

    /// [`Self::backward`] for costs of either sign. Each total is summed as its difference from that
    /// of the likeliest later state, so totals that are close keep the digits of their difference.
    pub fn backward_finely(&self, mut costs: Vec<R>, ticker: &Ticker) -> Result<Vec<Fine>> {
        self.until_later::<R>(&mut costs);
        let (mut totals, outside) = (vec![Fine::default(); costs.len()], Fine::default());
        for (own, row) in self.rows.iter().enumerate().rev() {
            let places = || {
                let later = self.entries(&row.later).map(|(to, p)| (&totals[to], p));
                later.chain([(&outside, row.exit)]).filter(|place| place.1.is_positive())
            };
            let likeliest = places().reduce(|a, b| if b.1 >= a.1 { b } else { a });
            let base = likeliest.map_or(&outside, |(total, _)| total);
            let beyond = R::sum(places().map(|(total, p)| p * total.minus(base)));
            totals[own] = base.plus(&Fine::of((costs[own] + beyond).into()));
            let terms = self.spans[row.later.clone()].iter().map(|span| span.length as usize);
            ticker.tick(8 * terms.sum::<usize>())?;
        }
        Ok(totals)
    }
}
