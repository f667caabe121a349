//! The best parameter of one state, for one number of iterations after the other.

use omrs_model::{Gains, Query, State};
use omrs_numerics::Choice;
use omrs_runtime::{Result, Ticker, require};

use super::between::{Between, Tries};
use super::sieve::{SIEVES, Sieves};
use super::values::Worth;
use super::{Budgeted, Rows};

/// Between two points of a grid, a gain is taken to exceed both by less than this share.
const GRID_MARGIN: f64 = 0.1;
/// In a list, this keeps all that tie.
const LIST_MARGIN: f64 = 1e-11;

pub struct Chooser<'a> {
    pub state: State,
    floor: State,
    cutoff: f64,
    size: usize,
    points: Vec<f64>,
    /// For each point. Their gains count from the first of all states.
    rows: Vec<Vec<Gains>>,
    sieves: Sieves,
    is_sieved: bool,
    between: Option<Between<'a>>,
    tried: Vec<Choice<usize>>,
    spare: Vec<f64>,
}

fn counted_from_zero(floor: State, mut lists: Vec<Gains>) -> Vec<Gains> {
    lists.retain(|list| !list.probabilities.is_empty());
    lists.iter_mut().for_each(|list| list.first += floor.0);
    lists
}

impl<'a> Chooser<'a> {
    pub fn new(task: &'a Budgeted, query: Query, rows: &mut Rows) -> Result<Self> {
        let (Query { state, cutoff, .. }, menu) = (query, &task.menu);
        let (floor, points) = (task.states.floor(state), (menu.points)(state));
        require(!points.is_empty(), || "a state needs a parameter".into())?;
        let row = |point| Ok(counted_from_zero(floor, rows(query, point)?));
        let rows: Vec<_> = points.chunks(menu.size).map(row).collect::<Result<_>>()?;
        let is_grid = !menu.shape.is_empty() && rows.len() > 1;
        Ok(Self {
            state,
            floor,
            cutoff,
            size: menu.size,
            points,
            sieves: Sieves::new(&rows, if is_grid { GRID_MARGIN } else { LIST_MARGIN }),
            rows,
            is_sieved: task.method.uses(SIEVES),
            between: is_grid.then(|| Between::new(menu.shape, task.method)),
            tried: vec![],
            spare: vec![],
        })
    }

    /// How many it holds.
    pub fn numbers(&self) -> usize {
        self.rows.iter().flatten().map(|list| 8 + list.probabilities.len()).sum()
    }

    /// The best of the points. All that may be near it are left in `tried`.
    fn best_point(&mut self, worth: Worth, ticker: &Ticker) -> Result<Choice<usize>> {
        loop {
            let choice =
                |&index: &usize| Choice { parameter: index, cost: worth.cost(&self.rows[index]) };
            self.tried.clear();
            self.tried.extend(self.sieves.kept().iter().map(choice));
            let best = self.tried.iter().copied().fold(self.tried[0], Choice::or_better);
            ticker.tick(self.sieves.work())?;
            if self.sieves.confirm(worth, -best.cost.high) {
                return Ok(best);
            }
        }
    }

    /// Its numbers, and what it gains.
    pub fn best(
        &mut self,
        worth: Worth,
        rows: &mut Rows,
        ticker: &Ticker,
    ) -> Result<(&[f64], f64)> {
        if self.is_sieved && worth.is_flat(self.sieves.reach.clone()) {
            return Ok((&self.points[..self.size], 0.0));
        }
        let best = self.best_point(worth, ticker)?;
        if self.is_sieved {
            self.sieves.tighten(&self.rows, worth, -best.cost.high, &mut self.spare);
        }
        let Some(between) = &mut self.between else {
            return Ok((&self.points[best.parameter * self.size..][..self.size], -best.cost.high));
        };
        let (query, floor) = (Query { state: self.state, cutoff: self.cutoff, ticker }, self.floor);
        let row_of = &mut |point: &[f64]| Ok(counted_from_zero(floor, rows(query, point)?));
        let mut tries = Tries { points: &self.points, rows: &self.rows, row_of, worth };
        let limit = best.cost.high + GRID_MARGIN * best.cost.high.abs();
        self.tried.retain(|point| point.cost.high <= limit || !self.is_sieved);
        between.best(&mut tries, &self.tried, best)
    }
}
