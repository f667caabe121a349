//! The search for mutations whose weights are slow to come by: scan a table of them, and refine
//! its local minima.

mod following;
mod grid;
mod polynomial;
mod sums;
mod tangents;

use crate::algorithms::mutation::Mutation;
use crate::algorithms::transitions::Weights;
use crate::analyse::{FAR_BELOW, SAFE_SPREAD};
use crate::model::{Point, Problem, State};
use crate::numerics::{Choice, Cost};
use crate::optimise::search::method::{Method, Shortcut};
use crate::optimise::search::objective::{Goal, Objective, Place, Search};
use crate::runtime::error::Result;
pub use grid::{Refiner, Table};
use polynomial::interpolated_minimum;
use sums::{Sums, span};

/// A local minimum is promising if it would win by going this many times as far below its row as
/// its neighbours are above.
const PROMISE: f64 = 2.0;
/// A time or an inverse drift beyond this may owe something to what a rough look ignores.
const EXTREME: f64 = 1e15;
/// A minimum on a line is placed from so many rows on each side and so many recent optima, to this
/// many times the rounding noise.
const AROUND: usize = 5;
const RECENT: usize = 2;
const PLACED: f64 = 20.0;
/// In rounding noises: a thousand times what the best row spends on the level.
const HOPELESS: f64 = 5e16;

/// A cost, and whether its errors are small enough to use it.
pub type Estimate = (Cost, bool);

/// The capability of costing weights faster than by the plain sums over their strengths.
pub trait Estimator: Sync {
    /// Turns to a state. False if it has no estimates there.
    fn prepare(&mut self, _: Place, rows: &[Weights]) -> Result<bool>;
    /// The cost of each row. Those of rows that seldom move may be far off.
    fn costs(&mut self, rows: &[Weights], costs: &mut Vec<Cost>);
    fn of_row(&mut self, rows: &[Weights], row: usize) -> Estimate;
    fn of(&self, weights: &Weights) -> Estimate;
}

pub struct TableSearch<'a> {
    table: &'a Table,
    problem: &'a dyn Problem,
    mutation: &'a dyn Mutation<Point>,
    method: Method,
    pub estimator: Option<Box<dyn Estimator + 'a>>,
    /// Whether faint weights are left out of a first look.
    pub is_rough: bool,
    /// Whether a minimum that is shallow at one level may be skipped at the next.
    pub may_skip: bool,
    costs: Vec<Cost>,
    /// A narrow minimum is deeper than the grid shows, so even an unpromising one is refined,
    /// until its row has turned out to be no deeper than it looked.
    is_shallow: Vec<bool>,
    /// The latest optima between rows. They are free points close to the next.
    recent: Vec<(f64, Weights)>,
}

impl<'a> TableSearch<'a> {
    pub fn new(
        table: &'a Table,
        problem: &'a dyn Problem,
        mutation: &'a dyn Mutation<Point>,
        method: Method,
    ) -> Self {
        let (estimator, is_rough, may_skip, costs, recent) = Default::default();
        let is_shallow = vec![false; table.rows.len()];
        Self {
            table,
            problem,
            mutation,
            method,
            estimator,
            is_rough,
            may_skip,
            costs,
            is_shallow,
            recent,
        }
    }

    fn best_row(&self) -> usize {
        (0..self.costs.len())
            .fold(0, |best, row| if self.costs[row].beats(self.costs[best]) { row } else { best })
    }

    /// The plain sums for all rows.
    fn sums<'t>(&self, at: Place<'t>, (rough, base): (bool, (f64, f64))) -> Result<Sums<'t>>
    where
        'a: 't,
    {
        let end = self.table.rows.iter().map(|row| span(row, rough).end).max().unwrap_or(0);
        Sums::new((self.problem, at.0, at.1), end, (rough, base), at.2)
    }

    /// That of costing a row. With several offspring a weight brings a whole list of gains with it.
    fn work(&self, row: &Weights, rough: bool) -> usize {
        let (strengths, offspring) = (span(row, rough), self.problem.states().settings.offspring);
        strengths.len() * if offspring == 1 { 1 } else { strengths.end.isqrt() }
    }

    /// Costs every row by the plain sums.
    fn look<'t>(&mut self, at: Place<'t>, (rough, base): (bool, (f64, f64))) -> Result<Sums<'t>>
    where
        'a: 't,
    {
        let sums = self.sums(at, (rough, base))?;
        self.costs.clear();
        for row in &self.table.rows {
            self.costs.push(sums.cost(row));
            at.2.tick(self.work(row, rough))?;
        }
        Ok(sums)
    }

    /// Improves on the best row by looking between the rows. None if a cost is not to be trusted.
    fn refine(
        &mut self,
        cost_of: &(dyn Fn(&Weights) -> Estimate + Sync),
    ) -> Result<Option<Choice<Point>>> {
        let (table, row, n) = (self.table, self.best_row(), self.problem.states().settings.n);
        let mut best = Choice { parameter: table.points[row], cost: self.costs[row] };
        let Some(refiner) = table.refiner.as_ref().filter(|_| !best.cost.is_certain()) else {
            return Ok(Some(best));
        };
        let latest = std::cell::Cell::new(None);
        let at = |point: Point| -> Result<Estimate> {
            let weights = self.mutation.weights(n, &point)?;
            let estimate = cost_of(&weights);
            latest.set(Some((point[0], weights)));
            Ok(estimate)
        };
        for (row, rise) in table.local_minima(&self.costs) {
            let here = self.costs[row];
            if self.is_shallow[row] && here.minus(best.cost) >= PROMISE * rise {
                continue;
            }
            if !cost_of(&table.rows[row]).1 {
                // A row that seldom moves has a rough cost, and so may seem to be a minimum.
                if here.minus(best.cost) > HOPELESS * best.cost.noise {
                    continue;
                }
                return Ok(None);
            }
            let (mut placed, mut found) = (None, (here, true));
            if self.method.uses(Shortcut::Polynomial) && table.shape.len() == 1 {
                let around = row.saturating_sub(AROUND)..(row + AROUND + 1).min(self.costs.len());
                let point = |row: usize| (table.points[row][0], self.costs[row].minus(here));
                let mut points: Vec<(f64, f64)> = around.clone().map(point).collect();
                let bracket = points[row - around.start - 1].0..points[row - around.start + 1].0;
                let near = self.recent.iter().filter(|(x, _)| bracket.contains(x));
                points.extend(near.map(|(x, weights)| (*x, cost_of(weights).0.minus(here))));
                let excess = |x| {
                    found = at([x, 0.0, 0.0])?;
                    Ok(found.0.minus(here))
                };
                let x =
                    interpolated_minimum(&points, row - around.start, PLACED * here.noise, excess)?;
                placed = x.map(|x| [x, 0.0, 0.0]);
            }
            if placed.is_none() {
                let point = refiner.refine(row, &|weights| cost_of(weights).0.minus(here), rise)?;
                (placed, found) = (Some(point), at(point)?);
            }
            let (cost, is_close) = found;
            self.is_shallow[row] = self.may_skip && here.minus(cost) <= rise;
            if let Some(parameter) = placed.filter(|_| cost.beats(best.cost)) {
                if !is_close {
                    return Ok(None);
                }
                best = Choice { parameter, cost };
                self.recent.splice(..0, latest.take());
                self.recent.truncate(RECENT);
            }
        }
        Ok(Some(best))
    }

    fn by_estimates(&mut self, at: Place) -> Result<Option<Choice<Point>>> {
        let Some(mut estimator) = self.estimator.take() else { return Ok(None) };
        let (rows, mut best) = (&self.table.rows, None);
        if estimator.prepare(at, rows)? {
            estimator.costs(rows, &mut self.costs);
            if estimator.of_row(rows, self.best_row()).1 {
                best = self.refine(&|weights| estimator.of(weights))?;
            }
        }
        self.estimator = Some(estimator);
        Ok(best)
    }

    fn by_sums(&mut self, at @ (state, goal, _): Place) -> Result<Choice<Point>> {
        let base = base(self.problem, state, goal);
        let mut sums = self.look(at, (self.is_rough, base))?;
        if self.is_rough && is_delicate(goal, self.costs[self.best_row()]) {
            sums = self.look(at, (false, base))?;
        }
        if is_far_below(goal, self.costs[self.best_row()], base) {
            sums = self.look(at, (false, (0.0, 0.0)))?;
        }
        let best = self.refine(&|weights| (sums.cost(weights), true))?;
        Ok(best.unwrap_or(Choice::untried(self.table.points[0])))
    }
}

/// The next time. Differences from it keep their digits, unless the result is far below it.
fn base(problem: &dyn Problem, state: State, goal: Goal) -> (f64, f64) {
    let near = state + usize::from(problem.states().block(state).is_none());
    goal.remaining().map_or((0.0, 0.0), |times| times.at(near))
}

fn is_far_below(goal: Goal, cost: Cost, base: (f64, f64)) -> bool {
    goal.remaining().is_some() && !cost.is_certain() && cost.high < base.0 / FAR_BELOW
}

/// Whether what a rough look ignores could matter to a result of this cost.
fn is_delicate(goal: Goal, cost: Cost) -> bool {
    match goal {
        _ if cost.is_certain() => false,
        Goal::Time(times) => cost.high > EXTREME || times.longest() > SAFE_SPREAD * cost.high,
        Goal::Drift => -cost.high * EXTREME < 1.0,
    }
}

impl Search<Point> for TableSearch<'_> {
    fn best(&mut self, objective: &mut Objective<Point>) -> Result<Choice<Point>> {
        let Objective { state, goal, ticker, .. } = *objective;
        ticker.look()?;
        let best = match self.by_estimates((state, goal, ticker))? {
            Some(best) => best,
            None => self.by_sums((state, goal, ticker))?,
        };
        // The rows tell without a call of the plugin which points cannot leave.
        let leaves = |row: &Weights| row.any(|k| self.problem.lands(state, k, &mut |_, _| true));
        let rows = self.table.points.iter().zip(&self.table.rows);
        let candidates = rows.filter(|(_, row)| best.cost.is_hopeless() && leaves(row));
        objective.unstuck(best, candidates.map(|(point, _)| *point))
    }

    fn samples(&self) -> Vec<Point> {
        self.table.points.clone()
    }
}
