//! The search for all four parameters of the GA. It finds a local optimum.
//!
//! Within its axes the result is no worse than one-bit RLS, than the usual portfolio, and than the
//! best tied `lambda`. It descends from the best of those, from the local minima of a coarse scan,
//! and from the local minima of the level above.

use omrs_numerics::{Choice, Cost};
use omrs_optimise::{Axis, FOLLOWED_MINIMA};
use omrs_runtime::{Method, Result};

use super::axes::Axes;
use super::costs::{Costs, Finder};
use super::descent::{Descent, Found, better};
use super::lambda::LambdaSearch;
use super::scan::{PROMISING_POINT, Scan};
use crate::oll::process::Oll;
use crate::oll::step::Four;
use crate::shortcuts::COARSE_SCAN;

/// Up to this `n` the cost is jagged, and a plain scan at every level is quick.
pub const SMALL_N: usize = 24;
/// A minimum whose mutants or expected flips change by more than one and this share is another one.
const LEAP: f64 = 0.25;

pub struct FreeSearch<'a> {
    axes: Axes<'a>,
    method: &'a Method,
    usual: Vec<Four>,
    tied: LambdaSearch,
    /// The local minima at the level above, and at the level of the last scan.
    minima: Vec<Four>,
    scanned: Vec<Four>,
}

fn tied(lambda: f64) -> Four {
    let size = lambda.round();
    [size, lambda / size, size, size / lambda]
}

/// Costs a `lambda` by its four parameters.
struct Tied<'a, 'b>(&'a mut Descent<'b>);

impl Costs<f64> for Tied<'_, '_> {
    fn cost(&mut self, lambda: f64) -> Result<Cost> {
        let (point, Descent { costs, axes }) = (tied(lambda), &mut *self.0);
        if axes.holds(point) { costs.cost(point) } else { Ok(Cost::INFINITE) }
    }

    fn efficiency(&mut self, lambda: f64, rival: Cost, enough: f64) -> Result<f64> {
        let (point, Descent { costs, axes }) = (tied(lambda), &mut *self.0);
        if axes.holds(point) { costs.efficiency(point, rival, enough) } else { Ok(0.0) }
    }

    fn is_at_level(&self) -> bool {
        self.0.costs.is_at_level()
    }
}

impl<'a> FreeSearch<'a> {
    pub fn new(oll: &Oll<Four>, axes: &'a [Axis<f64>; 4], method: &'a Method) -> Self {
        let n = oll.n();
        let tied = LambdaSearch::new(oll, (1.0, n as f64), &Method::Fast);
        let (axes, method) =
            (Axes { n: n as f64, axes }, if n > SMALL_N { method } else { &Method::Plain });
        Self { usual: axes.usual(), axes, method, tied, minima: vec![], scanned: vec![] }
    }

    /// The minima of the level above, descended from again, and the best of them and the extremes.
    fn known(&self, descent: &mut Descent) -> Result<(Vec<Found>, Found)> {
        let mut best = Found::untried(self.axes.nearest([0.0; 4]));
        for point in self.axes.extremes() {
            best = better(best, descent.at(point)?);
        }
        let minima = self.minima.iter().map(|&start| descent.from(start));
        Ok((minima.collect::<Result<_>>()?, best))
    }

    /// The best of `best`, a tied `lambda` and the usual portfolio.
    fn promised(&self, descent: &mut Descent, best: Found, lambda: Choice<f64>) -> Result<Found> {
        let mut best = better(best, lambda.of(tied(lambda.parameter)));
        for &point in &self.usual {
            if descent.costs.efficiency(point, best.cost, 1.0)? >= 1.0 {
                best = better(best, descent.at(point)?);
            }
        }
        Ok(best)
    }

    /// The best of these local minima and `other`. The promising ones are kept for the next level.
    fn keep(
        &mut self,
        descent: &mut Descent,
        mut minima: Vec<Found>,
        other: Found,
    ) -> Result<Found> {
        minima.sort_by(|a, b| a.cost.minus(b.cost).total_cmp(&0.0));
        let best = minima.iter().copied().fold(other, better);
        let is_same = |a: Four, b: Four| (0..4).all(|i| (a[i] - b[i]).abs() <= 0.01 * a[i]);
        self.minima.clear();
        for point in minima.iter().map(|minimum| self.axes.simplest(minimum.parameter)) {
            if self.method.uses(FOLLOWED_MINIMA)
                && !self.minima.iter().any(|&other| is_same(other, point))
                && self.minima.len() <= Scan::FAST.count
                && descent.costs.efficiency(point, best.cost, PROMISING_POINT)? >= PROMISING_POINT
            {
                self.minima.push(point);
            }
        }
        // Where copies are paid for, the simplest crossover is also cheaper.
        match self.axes.simplest(best.parameter) {
            simplest if simplest == best.parameter => Ok(best),
            simplest => descent.at(simplest),
        }
    }

    /// Descends from the minima of the level above, from what was promised, and from `more`.
    fn search(
        &mut self,
        costs: &mut dyn Costs<Four>,
        more: impl FnOnce(&mut Descent, Cost) -> Result<Vec<Four>>,
    ) -> Result<Found> {
        let descent = &mut Descent { costs, axes: self.axes };
        let (mut minima, extreme) = self.known(descent)?;
        let known = minima.iter().copied().fold(extreme, better);
        let lambda = self.tied.find(&mut Tied(descent))?;
        let best = self.promised(descent, known, lambda)?;
        let is_minimum = minima.iter().any(|minimum| minimum.parameter == best.parameter);
        let new = (!is_minimum).then_some(best.parameter);
        for start in new.into_iter().chain(more(descent, best.cost)?) {
            minima.push(descent.from(start)?);
        }
        self.keep(descent, minima, best)
    }
}

impl Finder<Four> for FreeSearch<'_> {
    fn find(&mut self, costs: &mut dyn Costs<Four>) -> Result<Found> {
        let (scan, extremes) = match self.method.uses(COARSE_SCAN) {
            true => (Scan::FAST, vec![]),
            false => (Scan::PLAIN, self.axes.extremes()),
        };
        let best = self
            .search(costs, |descent, rival| Ok([extremes, scan.minima(descent, rival)?].concat()));
        self.scanned.clone_from(&self.minima);
        best
    }

    fn again(&mut self, costs: &mut dyn Costs<Four>) -> Result<Found> {
        let starts = self.scanned.clone();
        self.search(costs, |_, _| Ok(starts))
    }

    fn follow(&mut self, costs: &mut dyn Costs<Four>) -> Result<Option<Found>> {
        let descent = &mut Descent { costs, axes: self.axes };
        let (minima, extreme) = self.known(descent)?;
        let known = minima.iter().copied().fold(Found::untried(extreme.parameter), better);
        let lambda = self.tied.follow(&mut Tied(descent))?.unwrap_or(Choice::NONE);
        // What beats the minima belongs to a new one, which may have been the best for a while. So
        // may one that a descent has leapt to.
        let has_leapt = |(start, end): (&Four, &Found)| {
            let [from, to] = [*start, end.parameter].map(|point| [point[0], point[0] * point[1]]);
            end.parameter == known.parameter
                && (0..2).any(|i| (to[i] - from[i]).abs() > 1.0 + LEAP * from[i])
        };
        if self.minima.iter().zip(&minima).any(has_leapt)
            || self.promised(descent, better(known, extreme), lambda)?.cost.beats(known.cost)
        {
            return Ok(None);
        }
        self.keep(descent, minima, extreme).map(Some)
    }
}
