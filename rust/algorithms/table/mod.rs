//! The search for mutations whose weights are slow to come by: scan a table of them, and refine
//! its local minima.

mod following;
mod grid;
mod polynomial;
mod refine;
mod sums;
mod tangents;

pub use grid::{Refiner, Table};

use omrs_analyse::FAR_BELOW;
use omrs_model::State;
use omrs_numerics::{Accuracy, Choice, Cost};
use omrs_optimise::{Goal, Objective, Place, Search};
use omrs_runtime::{Method, Result};

use crate::mutation::Mutation;
use crate::parameters::Point;
use crate::problem::Problem;
use crate::transitions::Weights;
use sums::Look;
use sums::{StrengthSums, span};

/// A local minimum is promising if it would win by going this many times as far below its row as
/// its neighbours are above.
const PROMISE: f64 = 2.0;
/// A time or an inverse drift beyond this may owe something to what a rough look ignores.
const EXTREME: f64 = 1e15;
/// A minimum on a line is placed from so many rows on each side.
const AROUND: usize = 5;

/// A cost, and whether its errors are small enough to use it.
pub type Estimate = (Cost, bool);

/// The capability of costing weights faster than by the plain sums over their strengths.
pub trait Estimator: Sync {
    /// Turns to a state. False if it has no estimates there.
    fn prepare(&mut self, place: Place, rows: &[Weights]) -> Result<bool>;
    /// The cost of each row. Those of rows that seldom move may be far off.
    fn costs(&mut self, rows: &[Weights], costs: &mut Vec<Cost>);
    fn of_row(&mut self, rows: &[Weights], row: usize) -> Estimate;
    fn of(&self, weights: &Weights) -> Estimate;
}

pub struct TableSearch<'a> {
    table: &'a Table,
    problem: &'a dyn Problem,
    mutation: &'a dyn Mutation<Point>,
    method: &'a Method,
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
        method: &'a Method,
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
    fn sums<'t>(&self, at: Place<'t>, look: Look) -> Result<StrengthSums<'t>>
    where
        'a: 't,
    {
        let end = self.table.rows.iter().map(|row| span(row, look.rough).end).max().unwrap_or(0);
        StrengthSums::new(self.problem, at, end, look)
    }

    /// That of costing a row. With several offspring a weight brings a whole list of gains with it.
    fn work(&self, row: &Weights, rough: bool) -> usize {
        let (strengths, offspring) = (span(row, rough), self.problem.levels().settings.offspring);
        strengths.len() * if offspring == 1 { 1 } else { strengths.end.isqrt() }
    }

    /// Costs every row by the plain sums.
    fn look<'t>(&mut self, at: Place<'t>, look: Look) -> Result<StrengthSums<'t>>
    where
        'a: 't,
    {
        let sums = self.sums(at, look)?;
        self.costs.clear();
        for row in &self.table.rows {
            self.costs.push(sums.cost(row)?);
            at.ticker.tick(self.work(row, look.rough))?;
        }
        Ok(sums)
    }

    fn by_estimates(&mut self, at: Place) -> Result<Option<Choice<Point>>> {
        let Some(mut estimator) = self.estimator.take() else { return Ok(None) };
        let (rows, mut best) = (&self.table.rows, None);
        if estimator.prepare(at, rows)? {
            estimator.costs(rows, &mut self.costs);
            if estimator.of_row(rows, self.best_row()).1 {
                best = self.refine(&|weights| Ok(estimator.of(weights)))?;
            }
        }
        self.estimator = Some(estimator);
        Ok(best)
    }

    fn by_sums(&mut self, at @ Place { state, goal, .. }: Place) -> Result<Choice<Point>> {
        let base = base(self.problem, state, goal);
        let mut sums = self.look(at, Look { rough: self.is_rough, base })?;
        if self.is_rough && is_delicate(goal, self.costs[self.best_row()]) {
            sums = self.look(at, Look { rough: false, base })?;
        }
        if is_far_below(goal, self.costs[self.best_row()], base) {
            sums = self.look(at, Look { rough: false, base: (0.0, 0.0) })?;
        }
        let best = self.refine(&|weights| Ok((sums.cost(weights)?, true)))?;
        Ok(best.unwrap_or(Choice::untried(self.table.points[0])))
    }
}

/// The next time. Differences from it keep their digits, unless the result is far below it.
fn base(problem: &dyn Problem, state: State, goal: Goal) -> (f64, f64) {
    let near = state + usize::from(problem.levels().block(state).is_none());
    goal.remaining().map_or((0.0, 0.0), |times| times.at(near))
}

fn is_far_below(goal: Goal, cost: Cost, base: (f64, f64)) -> bool {
    goal.remaining().is_some() && !cost.is_certain() && cost.high < base.0 / FAR_BELOW
}

/// Whether what a rough look ignores could matter to a result of this cost.
fn is_delicate(goal: Goal, cost: Cost) -> bool {
    match goal {
        _ if cost.is_certain() => false,
        Goal::Time(times) => {
            cost.high > EXTREME || times.longest() > Accuracy::SAFE_SPREAD * cost.high
        }
        Goal::Drift => -cost.high * EXTREME < 1.0,
    }
}

impl Search<Point> for TableSearch<'_> {
    fn best(&mut self, objective: &mut Objective<Point>) -> Result<Choice<Point>> {
        let place @ Place { state, ticker, .. } = objective.place();
        ticker.look()?;
        let best = match self.by_estimates(place)? {
            Some(best) => best,
            None => self.by_sums(place)?,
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
