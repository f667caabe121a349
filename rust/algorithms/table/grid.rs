//! The weights of a plugin at the points of a grid, and the local minima of their costs.

use omrs_numerics::{Accuracy, Choice, Cost};
use omrs_optimise::Space;
use omrs_runtime::{Result, require};

use crate::parameters::Point;
use crate::transitions::Weights;

/// With several parameters a flat valley is a long row of local minima; so many are enough.
const MOST_REFINED: usize = 6;
/// With fewer weights on average, rows are costed faster than they are ruled out.
const FEWEST_FOLLOWED_WEIGHTS: usize = 64;

/// Weights at the points of a product grid, the last axis running fastest.
pub struct Table {
    pub(super) points: Vec<Point>,
    pub(super) rows: Vec<Weights>,
    /// Empty for a finite set of choices, which has no neighbours.
    pub(super) shape: Vec<usize>,
    pub(super) refiner: Option<Box<dyn Refiner>>,
}

/// Looks between the points of a grid.
pub trait Refiner: Send + Sync {
    /// The best parameter around a row whose neighbours cost up to `rise` more. `excess` gives
    /// how much more than that row any weights cost.
    fn refine(
        &self,
        row: usize,
        excess: &(dyn Fn(&Weights) -> Result<f64> + Sync),
        rise: f64,
    ) -> Result<Point>;
}

impl Table {
    /// Ties go to the earlier row.
    pub fn new(
        points: Vec<Point>,
        rows: Vec<Weights>,
        shape: Vec<usize>,
        refiner: Option<Box<dyn Refiner>>,
    ) -> Result<Self> {
        let fits = shape.is_empty() || shape.iter().product::<usize>() == rows.len();
        require(fits && !rows.is_empty() && rows.len() == points.len(), || {
            format!("{} rows do not fill a grid of shape {shape:?}", rows.len())
        })?;
        Ok(Self { points, rows, shape, refiner })
    }

    /// Whether it pays to cost only some rows. With several parameters, the time goes into refining.
    pub fn is_worth_following(&self) -> bool {
        let counted =
            |row: &Weights| row.iter().filter(|&(_, weight)| weight > Accuracy::FAINT).count();
        let strengths: usize = self.rows.iter().map(counted).sum();
        self.shape.len() <= 1 && strengths >= FEWEST_FOLLOWED_WEIGHTS * self.rows.len()
    }

    pub(super) fn neighbours(&self, row: usize) -> impl Iterator<Item = usize> {
        let mut stride = 1;
        self.shape
            .iter()
            .rev()
            .flat_map(move |&length| {
                let (step, index) = (stride, row / stride % length);
                stride *= length;
                [(index > 0).then(|| row - step), (index + 1 < length).then(|| row + step)]
            })
            .flatten()
    }

    /// The rows that beat their neighbours, lowest first, each with its highest neighbour's excess.
    pub(super) fn local_minima(&self, costs: &[Cost]) -> Vec<(usize, f64)> {
        let at = |row: usize| Choice { parameter: row, cost: costs[row] };
        // A line is so dense toward its ends that there is nothing between an end and the next row.
        let inner = if self.shape.len() == 1 { 1..costs.len() - 1 } else { 0..costs.len() };
        let starts_plateau = |row: usize| {
            self.shape.len() == 1
                && costs[row..].iter().take(3).all(|&next| !costs[row].beats(next))
        };
        let mut minima: Vec<_> = inner
            .filter(|&row| costs[row].is_finite() && !starts_plateau(row))
            .filter(|&row| self.neighbours(row).all(|other| at(row).beats(&at(other))))
            .map(|row| {
                let rises = self.neighbours(row).map(|other| costs[other].minus(costs[row]));
                (row, rises.fold(0.0, f64::max))
            })
            .filter(|&(row, rise)| rise > costs[row].noise)
            .collect();
        let key = |row: usize| (costs[row].high, costs[row].low);
        minima.sort_by(|a, b| key(a.0).partial_cmp(&key(b.0)).unwrap_or(std::cmp::Ordering::Equal));
        if self.shape.len() > 1 {
            minima.truncate(MOST_REFINED);
        }
        minima
    }
}

impl Space for Table {
    fn is_discrete(&self) -> bool {
        false
    }
}
