//! Improving on the best row of a table, by looking between the rows.

use omrs_numerics::{Choice, Cost};
use omrs_runtime::Result;

use super::polynomial::interpolated_minimum;
use super::{AROUND, PROMISE};
use super::{Estimate, TableSearch};
use crate::parameters::Point;
use crate::shortcuts::POLYNOMIAL;
use crate::transitions::Weights;

/// A minimum on a line is placed with the help of so many recent optima, to this many times the
/// rounding noise.
const RECENT: usize = 2;
const PLACED: f64 = 20.0;
/// In rounding noises: a thousand times what the best row spends on the level.
const HOPELESS: f64 = 5e16;

pub type CostOf<'a> = &'a (dyn Fn(&Weights) -> Result<Estimate> + Sync);

/// A point between the rows that has been costed.
struct Tried {
    point: Point,
    weights: Weights,
    cost: Cost,
    is_trusted: bool,
}

impl TableSearch<'_> {
    /// The best of the rows and of their refined local minima. None if a cost is not to be trusted.
    pub(super) fn refine(&mut self, cost_of: CostOf) -> Result<Option<Choice<Point>>> {
        let (table, row) = (self.table, self.best_row());
        let mut best = Choice { parameter: table.points[row], cost: self.costs[row] };
        let Some(refiner) = table.refiner.as_ref().filter(|_| !best.cost.is_certain()) else {
            return Ok(Some(best));
        };
        for (row, rise) in table.local_minima(&self.costs) {
            let here = self.costs[row];
            if self.is_shallow[row] && here.minus(best.cost) >= PROMISE * rise {
                continue;
            }
            let (_, is_trusted) = cost_of(&table.rows[row])?;
            if !is_trusted {
                // A row that seldom moves has a rough cost, and so may seem to be a minimum.
                if here.minus(best.cost) > HOPELESS * best.cost.noise {
                    continue;
                }
                return Ok(None);
            }
            let found = match self.by_polynomial(row, cost_of)? {
                Some(found) => found,
                None => {
                    let excess = |weights: &Weights| Ok(cost_of(weights)?.0.minus(here));
                    self.try_point(refiner.refine(row, &excess, rise)?, cost_of)?
                }
            };
            self.is_shallow[row] = self.may_skip && here.minus(found.cost) <= rise;
            if found.cost.beats(best.cost) {
                if !found.is_trusted {
                    return Ok(None);
                }
                best = Choice { parameter: found.point, cost: found.cost };
                self.recent.insert(0, (found.point[0], found.weights));
                self.recent.truncate(RECENT);
            }
        }
        Ok(Some(best))
    }

    fn try_point(&self, point: Point, cost_of: CostOf) -> Result<Tried> {
        let weights = self.mutation.weights(self.problem.levels().settings.n, &point)?;
        let (cost, is_trusted) = cost_of(&weights)?;
        Ok(Tried { point, weights, cost, is_trusted })
    }

    /// The minimum around a row of a line, if a polynomial through nearby points places it.
    fn by_polynomial(&self, row: usize, cost_of: CostOf) -> Result<Option<Tried>> {
        let (table, here) = (self.table, self.costs[row]);
        if !self.method.uses(POLYNOMIAL) || table.shape.len() != 1 {
            return Ok(None);
        }
        let around = row.saturating_sub(AROUND)..(row + AROUND + 1).min(self.costs.len());
        let point = |row: usize| (table.points[row][0], self.costs[row].minus(here));
        let mut points: Vec<(f64, f64)> = around.clone().map(point).collect();
        let bracket = table.points[row - 1][0]..table.points[row + 1][0];
        for (x, weights) in self.recent.iter().filter(|(x, _)| bracket.contains(x)) {
            points.push((*x, cost_of(weights)?.0.minus(here)));
        }
        let mut last = None;
        let excess = |x| Ok(last.insert(self.try_point([x, 0.0, 0.0], cost_of)?).cost.minus(here));
        let placed =
            interpolated_minimum(&points, row - around.start, PLACED * here.noise, excess)?;
        Ok(placed.map(|x| match last {
            Some(tried) => Tried { point: [x, 0.0, 0.0], ..tried },
            None => {
                let weights = table.rows[row].clone();
                Tried { point: [x, 0.0, 0.0], weights, cost: here, is_trusted: true }
            }
        }))
    }
}
