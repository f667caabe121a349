//! The search for all four parameters of the GA. It finds a local optimum.
//!
//! Within its axes the result is no worse than one-bit RLS, than the usual portfolio, and than the
//! best tied `lambda`. It descends from the best of those, from the dips of a coarse scan, and from
//! the dips of the level above.

use super::axes::{Axes, Axis};
use super::descent::{Descent, Found};
use super::lambda::Rounded;
use crate::error::Result;
use crate::numerics::cost::{Choice, Cost};
use crate::process::{Point, Points};
use crate::search::{Judge, Method, Search, Trial};

/// A dip is descended into, and followed, if it returns at least this against the best point.
const WORTH_A_LOOK: f64 = 0.85;
/// The growth of the steps of the fast and of the plain scan, and the dips that each descends into.
const FAST_SCAN: (f64, usize) = (2.0, 3);
const PLAIN_SCAN: (f64, usize) = (1.6, 8);
/// The fast search scans at each of its first levels, and then ever more seldom, up to this.
const LONGEST_PAUSE: usize = 8;

pub struct Pairs<'a> {
    axes: Axes<'a>,
    points: &'a Points,
    method: Method,
    usual: Vec<Point>,
    tied: Rounded,
    dips: Vec<Point>,
    /// The levels searched, and the one at which the next scan is due.
    levels: (usize, usize),
}

fn tied(lambda: f64) -> Point {
    let size = lambda.round();
    [size, lambda / size, size, size / lambda]
}

/// Judges a `lambda` by its four parameters.
struct Tied<'a, 'b>(&'a mut Descent<'b>);

impl Judge for Tied<'_, '_> {
    fn lend(&mut self, point: Point) -> f64 {
        self.0.judge.lend(point)
    }

    fn cost(&mut self, lambda: f64) -> Result<Cost> {
        Ok(if self.0.axes.holds(tied(lambda)) {
            self.0.at(tied(lambda))?.cost
        } else {
            Cost::INFINITE
        })
    }

    fn prospect(&mut self, lambda: f64, rival: Cost, enough: f64) -> Result<f64> {
        if self.0.axes.holds(tied(lambda)) {
            self.0.prospect(tied(lambda), rival, enough)
        } else {
            Ok(0.0)
        }
    }
}

impl<'a> Pairs<'a> {
    pub fn new(n: usize, axes: &'a [Axis; 4], points: &'a Points, method: Method) -> Self {
        let tied = Rounded::new(n, (1.0, n as f64), Method::Fast);
        let axes = Axes { n: n as f64, axes };
        Self { usual: axes.usual(), axes, points, method, tied, dips: vec![], levels: (0, 0) }
    }

    /// The most promising points of a coarse grid among those that beat their neighbours.
    fn scan(&self, descent: &mut Descent, rival: Cost) -> Result<Vec<Point>> {
        let (growth, count) = if self.method == Method::Fast { FAST_SCAN } else { PLAIN_SCAN };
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
                    let worth = descent.prospect(point, rival, WORTH_A_LOOK)?;
                    seen.insert([i, j, k, l], (worth, point));
                }
            }
        }
        let is_dip = |index: [usize; 4], worth: f64| {
            (0..4).flat_map(|axis| [(axis, -1), (axis, 1)]).all(|(axis, step)| {
                let mut other = index;
                other[axis] = other[axis].wrapping_add_signed(step);
                seen.get(&other).is_none_or(|&(there, _)| there <= worth)
            })
        };
        let dips =
            seen.iter().filter(|&(&at, &(worth, _))| worth >= WORTH_A_LOOK && is_dip(at, worth));
        let mut dips: Vec<(f64, Point)> = dips.map(|(_, &dip)| dip).collect();
        dips.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(dips.into_iter().take(count).map(|(_, point)| point).collect())
    }

    pub fn find(&mut self, judge: &mut dyn Judge) -> Result<Choice> {
        let descent = &mut Descent { judge, axes: &self.axes };
        let nearest = |point: Point| {
            let ends = self.axes.axes.each_ref().map(Axis::ends);
            let moved: Point = std::array::from_fn(|i| point[i].clamp(ends[i].0, ends[i].1));
            if self.axes.holds(moved) { moved } else { ends.map(|(least, _)| least) }
        };
        let mut best = descent.at(nearest([1.0, 0.0, 1.0, 1.0]))?;
        best = best.or_better(descent.at(nearest([1.0, self.axes.n, 1.0, 1.0]))?);
        let mut dips: Vec<Found> = vec![];
        for &start in &self.dips {
            dips.push(descent.from(start)?);
        }
        best = dips.iter().fold(best, |best, &dip| best.or_better(dip));
        let before = best.point;
        let lambda = self.tied.find(&mut Tied(descent))?;
        best = best.or_better(Found { point: tied(lambda.parameter), cost: lambda.cost });
        for &point in &self.usual {
            if descent.prospect(point, best.cost, 1.0)? >= 1.0 {
                best = best.or_better(descent.at(point)?);
            }
        }
        let mut starts = Vec::from_iter((best.point != before).then_some(best.point));
        let (parent, due) = self.levels;
        self.levels.0 += 1;
        if parent >= due || self.method == Method::Plain {
            self.levels.1 = parent + (parent / LONGEST_PAUSE).clamp(1, LONGEST_PAUSE);
            starts.extend(self.scan(descent, best.cost)?);
        }
        for start in starts {
            dips.push(descent.from(start)?);
        }
        dips.sort_by(|a, b| a.cost.minus(b.cost).total_cmp(&0.0));
        best = dips.iter().fold(best, |best, &dip| best.or_better(dip));

        let is_same = |a: Point, b: Point| (0..4).all(|i| (a[i] - b[i]).abs() <= 0.01 * a[i]);
        self.dips.clear();
        for dip in dips {
            let is_new = !self.dips.iter().any(|&other| is_same(other, dip.point));
            if self.method == Method::Fast
                && is_new
                && self.dips.len() <= FAST_SCAN.1
                && descent.prospect(dip.point, best.cost, WORTH_A_LOOK)? >= WORTH_A_LOOK
            {
                self.dips.push(dip.point);
            }
        }
        Ok(Choice {
            parameter: self.points.handle(self.axes.simplest(best.point)),
            cost: best.cost,
        })
    }
}

impl Search for Pairs<'_> {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        self.find(trial)
    }
}
