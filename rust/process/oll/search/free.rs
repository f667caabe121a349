//! The search for all four parameters of the GA. It finds a local optimum.
//!
//! Within its axes the result is no worse than one-bit RLS, than the usual portfolio, and than the
//! best tied `lambda`. It descends from the best of those, from the local minima of a coarse scan,
//! and from the local minima of the level above.

use super::axes::Axes;
use super::costs::Costs;
use super::descent::{Descent, Found, better};
use super::lambda::LambdaSearch;
use crate::error::Result;
use crate::numerics::Cost;
use crate::process::oll::step::Four;
use crate::search::{Axis, Method, Shortcut};

/// A local minimum is descended into, and followed, if its efficiency is at least this against the
/// best point.
const PROMISING_POINT: f64 = 0.85;
/// The growth of the steps of the fast and of the plain scan, and the local minima that each
/// descends into.
const FAST_SCAN: (f64, usize) = (2.0, 3);
const PLAIN_SCAN: (f64, usize) = (1.6, 8);
/// Up to this `n` the cost is jagged, and a plain scan at every level is quick.
const SMALL_N: usize = 24;
/// The fast search scans at each of its first levels, and then ever more seldom, up to this.
const LONGEST_FREE_PAUSE: usize = 8;

pub struct FreeSearch<'a> {
    axes: Axes<'a>,
    method: Method,
    usual: Vec<Four>,
    tied: LambdaSearch,
    minima: Vec<Four>,
    /// The levels searched, and the one at which the next scan is due.
    levels: (usize, usize),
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
}

impl<'a> FreeSearch<'a> {
    pub fn new(n: usize, axes: &'a [Axis<f64>; 4], method: Method) -> Self {
        let tied = LambdaSearch::new(n, (1.0, n as f64), Method::FAST);
        let (axes, method) =
            (Axes { n: n as f64, axes }, if n > SMALL_N { method } else { Method::PLAIN });
        Self { usual: axes.usual(), axes, method, tied, minima: vec![], levels: (0, 0) }
    }

    /// The most promising points of a coarse grid among those that beat their neighbours.
    fn scan(&self, descent: &mut Descent, rival: Cost) -> Result<Vec<Four>> {
        let (growth, count) =
            if self.method.uses(Shortcut::CoarseScan) { FAST_SCAN } else { PLAIN_SCAN };
        let [first, second] = [0, 1].map(|pair| self.axes.scanned(pair, growth));
        let cells = |rows: &[Vec<[f64; 2]>]| -> Vec<(usize, usize, [f64; 2])> {
            let cells = rows
                .iter()
                .enumerate()
                .flat_map(|(i, row)| row.iter().enumerate().map(move |(j, &pair)| (i, j, pair)));
            cells.collect()
        };
        let mut seen = std::collections::BTreeMap::new();
        for (i, j, [mutants, alpha]) in cells(&first) {
            for (k, l, [children, beta]) in cells(&second) {
                let point = [mutants, alpha, children, beta];
                if self.axes.simplest(point) == point {
                    let efficiency = descent.costs.efficiency(point, rival, PROMISING_POINT)?;
                    seen.insert([i, j, k, l], (efficiency, point));
                }
            }
        }
        let is_minimum = |index: [usize; 4], efficiency: f64| {
            (0..4).flat_map(|axis| [(axis, -1), (axis, 1)]).all(|(axis, step)| {
                let mut other = index;
                other[axis] = other[axis].wrapping_add_signed(step);
                seen.get(&other).is_none_or(|&(there, _)| there <= efficiency)
            })
        };
        let minima = seen.iter().filter(|&(&at, &(efficiency, _))| {
            efficiency >= PROMISING_POINT && is_minimum(at, efficiency)
        });
        let mut minima: Vec<(f64, Four)> = minima.map(|(_, &minimum)| minimum).collect();
        minima.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Where the crossover does nothing, many points are the same algorithm.
        minima.dedup_by_key(|minimum| minimum.0);
        Ok(minima.into_iter().take(count).map(|(_, point)| point).collect())
    }

    pub fn find(&mut self, costs: &mut dyn Costs<Four>) -> Result<Found> {
        let descent = &mut Descent { costs, axes: &self.axes };
        let mut best = Found::untried(self.axes.nearest([0.0; 4]));
        for point in self.axes.extremes() {
            best = better(best, descent.at(point)?);
        }
        let plain = best.parameter;
        let mut minima: Vec<Found> = vec![];
        for &start in &self.minima {
            minima.push(descent.from(start)?);
        }
        best = minima.iter().fold(best, |best, &minimum| better(best, minimum));
        let before = Some(best.parameter).filter(|&point| point != plain);
        let lambda = self.tied.find(&mut Tied(descent))?;
        best = better(best, lambda.of(tied(lambda.parameter)));
        for &point in &self.usual {
            if descent.costs.efficiency(point, best.cost, 1.0)? >= 1.0 {
                best = better(best, descent.at(point)?);
            }
        }
        let mut starts = Vec::from_iter((Some(best.parameter) != before).then_some(best.parameter));
        if !self.method.uses(Shortcut::CoarseScan) {
            starts.extend(self.axes.extremes());
        }
        let (parent, due) = self.levels;
        self.levels.0 += 1;
        if parent >= due || !self.method.uses(Shortcut::Following) {
            self.levels.1 = parent + (parent / LONGEST_FREE_PAUSE).clamp(1, LONGEST_FREE_PAUSE);
            starts.extend(self.scan(descent, best.cost)?);
        }
        for start in starts {
            minima.push(descent.from(start)?);
        }
        minima.sort_by(|a, b| a.cost.minus(b.cost).total_cmp(&0.0));
        best = minima.iter().fold(best, |best, &minimum| better(best, minimum));

        let is_same = |a: Four, b: Four| (0..4).all(|i| (a[i] - b[i]).abs() <= 0.01 * a[i]);
        self.minima.clear();
        for minimum in minima {
            let is_new = !self.minima.iter().any(|&other| is_same(other, minimum.parameter));
            if self.method.uses(Shortcut::Following)
                && is_new
                && self.minima.len() <= FAST_SCAN.1
                && descent.costs.efficiency(minimum.parameter, best.cost, PROMISING_POINT)?
                    >= PROMISING_POINT
            {
                self.minima.push(minimum.parameter);
            }
        }
        Ok(best.of(self.axes.simplest(best.parameter)))
    }
}
