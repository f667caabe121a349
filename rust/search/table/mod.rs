//! The search for mutations whose weights are slow to come by: scan a table, refine its dips.

mod polynomial;
mod sums;

use super::{Method, Search, Trial};
use crate::error::{Error, Result, require};
use crate::numerics::cost::{Choice, Cost};
use crate::process::onemax::interpolation::{Estimate, Place, Survey};
use crate::process::{Flips, Objective, SAFE_SPREAD};
use crate::transitions::weights::Weights;
use crate::watch::Ticker;
use polynomial::vertex;
use sums::Sums;

/// A dip is promising if it would win by going this many times as far below its grid point
/// as its neighbours are above.
const PROMISE: f64 = 2.0;
/// With several parameters a flat valley is a long row of dips; so many of them are enough.
const MOST_REFINED_IN_SPACE: usize = 6;
/// A time or an inverse drift beyond this may owe something to what a rough look ignores.
const EXTREME: f64 = 1e15;
/// A dip of a line is placed from so many rows on each side and recent optima, to this many times
/// the rounding noise.
const AROUND: usize = 5;
const RECENT: usize = 2;
const PLACED: f64 = 20.0;

/// In rounding noises: a thousand times what the best row spends on the level.
const HOPELESS: f64 = 5e16;

/// A difference from a time this many times the result loses two digits.
const FAR_BELOW: f64 = 100.0;

/// Weights at the points of a product grid, the last axis running fastest.
pub struct Grid {
    parameters: Vec<f64>,
    rows: Vec<Weights>,
    /// Empty for a finite set of choices, which has no neighbours.
    shape: Vec<usize>,
}

/// Looks between the points of a grid.
pub trait Refiner: Sync {
    /// The best parameter around a row whose neighbours cost up to `rise` more. `excess` gives
    /// how much more than that row any weights cost.
    fn refine(
        &self,
        row: usize,
        excess: &(dyn Fn(&Weights) -> f64 + Sync),
        rise: f64,
    ) -> Result<f64>;
}

impl Grid {
    /// Ties go to the earlier row.
    pub fn new(parameters: Vec<f64>, rows: Vec<Weights>, shape: Vec<usize>) -> Result<Self> {
        let fits = shape.is_empty() || shape.iter().product::<usize>() == rows.len();
        require(fits && !rows.is_empty() && rows.len() == parameters.len(), || {
            format!("{} rows do not fill a grid of shape {shape:?}", rows.len())
        })?;
        Ok(Self { parameters, rows, shape })
    }

    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    pub(super) fn row(&self, row: usize) -> &Weights {
        &self.rows[row]
    }

    fn neighbours(&self, row: usize) -> impl Iterator<Item = usize> {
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
    fn dips(&self, costs: &[Cost]) -> Vec<(usize, f64)> {
        let at = |row: usize| Choice { parameter: row as f64, cost: costs[row] };
        // A line is so dense toward its ends that there is nothing between an end and the next row.
        let inner = if self.shape.len() == 1 { 1..costs.len() - 1 } else { 0..costs.len() };
        let starts_plateau = |row: usize| {
            self.shape.len() == 1
                && costs[row..].iter().take(3).all(|&next| !costs[row].beats(next))
        };
        let mut dips: Vec<_> = inner
            .filter(|&row| costs[row].is_finite() && !starts_plateau(row))
            .filter(|&row| self.neighbours(row).all(|other| at(row).beats(at(other))))
            .map(|row| {
                let rises = self.neighbours(row).map(|other| costs[other].minus(costs[row]));
                (row, rises.fold(0.0, f64::max))
            })
            .filter(|&(row, rise)| rise > costs[row].noise)
            .collect();
        let key = |row: usize| (costs[row].high, costs[row].low);
        dips.sort_by(|a, b| key(a.0).partial_cmp(&key(b.0)).unwrap_or(std::cmp::Ordering::Equal));
        if self.shape.len() > 1 {
            dips.truncate(MOST_REFINED_IN_SPACE);
        }
        dips
    }
}

pub struct Scan<'a> {
    grid: &'a Grid,
    refiner: Option<&'a dyn Refiner>,
    method: Method,
    costs: Vec<Cost>,
    /// A narrow dip is deeper than the grid shows, so even an unpromising one is refined, until
    /// its row has turned out to be no deeper than it looked.
    tame: Vec<bool>,
    survey: Survey,
    /// The latest optima between rows. They are free points close to the next.
    recent: Vec<(f64, Weights)>,
}

impl<'a> Scan<'a> {
    pub fn new(grid: &'a Grid, refiner: Option<&'a dyn Refiner>, method: Method) -> Self {
        Self {
            grid,
            refiner,
            method,
            costs: vec![],
            tame: vec![false; grid.rows.len()],
            survey: Survey::default(),
            recent: vec![],
        }
    }

    fn best_row(&self) -> usize {
        (0..self.costs.len())
            .fold(0, |best, row| if self.costs[row].beats(self.costs[best]) { row } else { best })
    }

    /// Costs every row by the plain sums.
    fn look<'t>(
        &mut self,
        place: Place<'t>,
        (rough, base): (bool, (f64, f64)),
        ticker: &mut Ticker,
    ) -> Result<Sums<'t>> {
        let span = |row: &Weights| if rough { row.bulk() } else { row.support() };
        let end = self.grid.rows.iter().map(|row| span(row).end).max().unwrap_or(0);
        let sums = Sums::new(place, end, (rough, base), ticker)?;
        // With several offspring a weight brings a whole list of gains with it.
        let depth = if place.0.settings().offspring == 1 { 1 } else { end.isqrt() };
        self.costs.clear();
        for row in &self.grid.rows {
            self.costs.push(sums.cost(row));
            ticker.tick(span(row).len() * depth)?;
        }
        Ok(sums)
    }

    /// Improves on the best row by looking into the dips. None if a cost is not to be trusted.
    fn refine(
        &mut self,
        flips: &dyn Flips,
        cost_of: &(dyn Fn(&Weights) -> Estimate + Sync),
    ) -> Result<Option<Choice>> {
        let (grid, row) = (self.grid, self.best_row());
        let mut best = Choice { parameter: grid.parameters[row], cost: self.costs[row] };
        let Some(refiner) = self.refiner.filter(|_| !best.cost.is_certain()) else {
            return Ok(Some(best));
        };
        let latest = std::cell::Cell::new(None);
        let at = |parameter| -> Result<Estimate> {
            let weights = flips.mutation().weights(flips.settings().n, parameter)?;
            let estimate = cost_of(&weights);
            latest.set(Some((parameter, weights)));
            Ok(estimate)
        };
        for (row, rise) in grid.dips(&self.costs) {
            let here = self.costs[row];
            if self.tame[row] && here.minus(best.cost) >= PROMISE * rise {
                continue;
            }
            if !cost_of(&grid.rows[row]).1 {
                // A row that seldom moves has a rough cost, and so may seem to be a dip.
                if here.minus(best.cost) > HOPELESS * best.cost.noise {
                    continue;
                }
                return Ok(None);
            }
            let (mut placed, mut found) = (None, (here, true));
            if self.method == Method::Fast && grid.shape.len() == 1 {
                let around = row.saturating_sub(AROUND)..(row + AROUND + 1).min(self.costs.len());
                let point = |row: usize| (grid.parameters[row], self.costs[row].minus(here));
                let mut points: Vec<(f64, f64)> = around.clone().map(point).collect();
                let bracket = points[row - around.start - 1].0..points[row - around.start + 1].0;
                let near = self.recent.iter().filter(|(parameter, _)| bracket.contains(parameter));
                points.extend(
                    near.map(|(parameter, weights)| (*parameter, cost_of(weights).0.minus(here))),
                );
                placed = vertex(&points, row - around.start, PLACED * here.noise, |parameter| {
                    at(parameter).map(|estimate| found = estimate).map(|()| found.0.minus(here))
                })?;
            }
            if placed.is_none() {
                let parameter =
                    refiner.refine(row, &|weights| cost_of(weights).0.minus(here), rise)?;
                (placed, found) = (Some(parameter), at(parameter)?);
            }
            let (cost, is_close) = found;
            self.tame[row] = here.minus(cost) <= rise;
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

    fn by_survey(&mut self, place: Place, ticker: &mut Ticker) -> Result<Option<Choice>> {
        let (mut survey, rows) = (std::mem::take(&mut self.survey), &self.grid.rows);
        survey.make(place, rows, ticker)?;
        survey.costs(rows, &mut self.costs);
        let is_close = survey.of_row(rows, self.best_row()).1;
        let best =
            if is_close { self.refine(place.0, &|weights| survey.of(weights))? } else { None };
        self.survey = survey;
        Ok(best)
    }
}

/// Whether what a rough look ignores could matter to a result of this cost.
fn is_delicate(objective: Objective, cost: Cost) -> bool {
    match objective {
        _ if cost.is_certain() => false,
        Some(times) => cost.high > EXTREME || times.longest() > SAFE_SPREAD * cost.high,
        None => -cost.high * EXTREME < 1.0,
    }
}

impl Search for Scan<'_> {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let flips = trial.process.flips();
        let flips = flips.ok_or_else(|| Error::Invalid("a table needs a mutation".into()))?;
        let (place, is_fast) = ((flips, trial.state, trial.objective), self.method == Method::Fast);
        trial.ticker.look()?;
        if is_fast
            && Survey::suits(place, &self.grid.rows)
            && let Some(best) = self.by_survey(place, trial.ticker)?
        {
            return Ok(best);
        }
        // Differences from the next time keep their digits, unless the result is far below it.
        let base = trial.objective.map_or((0.0, 0.0), |times| times.at(trial.state + 1));
        let is_rough = is_fast && trial.process.has_few_dips();
        let mut sums = self.look(place, (is_rough, base), trial.ticker)?;
        if is_rough && is_delicate(trial.objective, self.costs[self.best_row()]) {
            sums = self.look(place, (false, base), trial.ticker)?;
        }
        let best = self.costs[self.best_row()];
        if trial.objective.is_some() && !best.is_certain() && best.high < base.0 / FAR_BELOW {
            sums = self.look(place, (false, (0.0, 0.0)), trial.ticker)?;
        }
        Ok(self.refine(flips, &|weights| (sums.cost(weights), true))?.unwrap_or(Choice::NONE))
    }
}
