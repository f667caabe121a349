//! The GA as a process, with a `lambda` or with all four numbers as its parameter.

use omrs_model::{CostMoments, Outcome, Parameter, Process, Query, RangeTest, Row, State, States};
use omrs_runtime::{Result, require};

use super::gains::BothPhases;
use super::step::Step;
use crate::levels::{Layout, Levels};
use crate::settings::Settings;
use crate::transitions::Parent;

/// A level costs up to the square of `sqrt(n)` standard deviations, and the bounds take `n` each.
pub const MAX_OLL_N: usize = 100_000;

#[derive(Clone)]
pub struct Oll<T> {
    levels: Levels,
    /// The step of a parameter, given `n`.
    variant: fn(usize, &T) -> Step,
    phases: BothPhases,
}

impl<T> Oll<T> {
    pub fn new(variant: fn(usize, &T) -> Step, settings: Settings) -> Result<Self> {
        require(settings.offspring == 1 && settings.n <= MAX_OLL_N, || {
            format!("the GA takes no offspring, and n up to {MAX_OLL_N}")
        })?;
        let levels = Levels::new(settings, Layout::rising(settings, 1));
        Ok(Self { levels, variant, phases: BothPhases::default() })
    }

    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    pub(super) fn n(&self) -> usize {
        self.levels.settings.n
    }

    pub(super) fn step(&self, parameter: &T) -> Step {
        (self.variant)(self.n(), parameter)
    }
}

impl<T: Parameter> Process for Oll<T> {
    type Parameter = T;

    fn states(&self) -> &States {
        &self.levels
    }

    fn row(&mut self, query: Query, parameter: &T) -> Result<Row<'_>> {
        let (n, step) = (self.n(), self.step(parameter));
        let moves = self.phases.gains(Parent { n, ones: query.state.0 }, step, query)?;
        Ok(Row::new(moves, step.cost()))
    }

    fn can_land(&mut self, State(ones): State, parameter: &T, test: RangeTest) -> Result<bool> {
        let (n, step) = (self.n(), self.step(parameter));
        let (first, last) = match step.rate {
            0.0 => (0, ones + 1),
            // The best mutant is the complement.
            1.0 if step.mutant_competes() => (n - ones, if step.mixes() { n } else { n - ones }),
            _ => (0, n),
        };
        Ok(last > ones && test(State(first.max(ones + 1)), State(last)))
    }

    fn cost_moments(&mut self, query: Query, parameter: &T) -> Result<Option<CostMoments>> {
        let (step, moves) = (self.step(parameter), self.row(query, parameter)?.lists[0].clone());
        self.phases.moments(step, &moves, query.ticker).map(Some)
    }

    fn outcomes(&mut self, query: Query, parameter: &T) -> Result<Option<Vec<Outcome>>> {
        let (step, moves) = (self.step(parameter), self.row(query, parameter)?.lists[0].clone());
        self.phases.outcomes(step, &moves, query.ticker).map(Some)
    }
}
