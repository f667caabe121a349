//! The (1+(λ,λ)) GA on OneMax. Its unit of time is the evaluation.
//!
//! An iteration draws one `k` from `Bin(n, p)`, and each of `m` mutants flips so many bits. Each
//! of `c` children takes every bit from the best mutant with probability `b`, and otherwise from
//! the parent. The best of them and of that mutant replaces the parent unless it is worse.

mod costs;
mod crossover;
mod gains;
mod mutation;
pub mod search;
pub mod simulate;
mod step;

use gains::Phases;
use search::bounds::Prospects;
pub use step::{Step, VARIANTS, Variant};

use super::{Holds, Iteration, Objective, Outcome, Point, Points, Prices, Process, States, onemax};
use crate::error::{Result, require};
use crate::numerics::cost::Cost;
use crate::settings::Settings;
use crate::transitions::Parent;
use crate::watch::Ticker;

/// A level costs up to the square of `sqrt(n)` standard deviations, and the bounds take `n` each.
pub const MAX_OLL_N: usize = 100_000;
/// The handle of the point that was lent last.
const LENT: f64 = -1.0;

#[derive(Clone)]
pub struct Oll<'a> {
    settings: Settings,
    variant: Variant,
    points: &'a Points,
    lent: Point,
    phases: Phases,
    prospects: Prospects,
}

impl<'a> Oll<'a> {
    /// `points` holds the parameters of the free variant.
    pub fn new(variant: Variant, points: &'a Points, settings: Settings) -> Result<Self> {
        require(settings.offspring == 1 && settings.n <= MAX_OLL_N, || {
            format!("the GA takes no offspring, and n up to {MAX_OLL_N}")
        })?;
        let (lent, phases, prospects) = Default::default();
        Ok(Self { settings, variant, points, lent, phases, prospects })
    }

    pub fn step(&self, parameter: f64) -> Result<Step> {
        let n = self.settings.n;
        Ok(match self.variant {
            Variant::Free if parameter == LENT => Step::free(n, self.lent),
            Variant::Free => Step::free(n, self.points.point(parameter)?),
            variant => Step::tied(n, parameter, variant == Variant::Classic),
        })
    }

    fn at(&self, fitness: usize) -> Parent {
        Parent { n: self.settings.n, ones: fitness }
    }
}

impl States for Oll<'_> {
    fn settings(&self) -> Settings {
        self.settings
    }

    fn period(&self) -> usize {
        1
    }
}

impl Process for Oll<'_> {
    fn fork(&self) -> Box<dyn Process + '_> {
        Box::new(self.clone())
    }

    fn unit(&self) -> u64 {
        1
    }

    fn iteration(
        &mut self,
        state: usize,
        parameter: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Iteration<'_>> {
        let (parent, step) = (self.at(state), self.step(parameter)?);
        let moves = self.phases.gains(parent, step, cutoff, ticker)?;
        Ok(Iteration { moves, cost: step.cost(parent.n) })
    }

    fn can_land(&mut self, state: usize, parameter: f64, holds: Holds) -> Result<bool> {
        let (step, n) = (self.step(parameter)?, self.settings.n);
        let (first, last) = match step.rate {
            0.0 => (0, state + 1),
            // The best mutant is the complement.
            1.0 if step.mutant_competes() => (n - state, if step.mixes() { n } else { n - state }),
            _ => (0, n),
        };
        Ok(last > state && holds(first.max(state + 1), last))
    }

    fn cost_varies(&self) -> bool {
        true
    }

    fn prices(
        &mut self,
        state: usize,
        parameter: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Option<Prices>> {
        let (n, step) = (self.settings.n, self.step(parameter)?);
        let moves = self.iteration(state, parameter, cutoff, ticker)?.moves.clone();
        costs::prices(&mut self.phases, (n, step), &moves, ticker).map(Some)
    }

    fn outcomes(
        &mut self,
        state: usize,
        parameter: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Vec<Outcome>> {
        let (n, step) = (self.settings.n, self.step(parameter)?);
        let moves = self.iteration(state, parameter, cutoff, ticker)?.moves.clone();
        costs::outcomes(&mut self.phases, (n, step), &moves, ticker)
    }

    fn lend(&mut self, point: Point) -> f64 {
        self.lent = point;
        LENT
    }

    fn prospect(
        &mut self,
        state: usize,
        parameter: f64,
        against: (Objective, Cost),
        enough: f64,
        ticker: &mut Ticker,
    ) -> Result<f64> {
        // With one parameter no two choices share a table.
        let (asked, by_tables) =
            ((self.at(state), self.step(parameter)?), self.variant == Variant::Free);
        self.prospects.bound(asked, against, (enough, by_tables), ticker)
    }

    fn rare_starts(&self) -> Option<(usize, f64)> {
        onemax::rare_starts(self.settings)
    }

    fn slow_levels_count(&self) -> bool {
        onemax::slow_levels_count(self.settings)
    }
}
