//! The GA as a process, with a `lambda` or with all four numbers as its parameter.

use super::gains::Phases;
use super::step::Step;
use crate::algorithms::settings::Settings;
use crate::algorithms::transitions::{CUTOFF, Parent};
use crate::model::{
    CostMoments, Iteration, Moves, Outcome, Parameter, Process, Query, RangeTest, State, States,
    VaryingCost,
};
use crate::numerics::Wide;
use crate::runtime::error::{Result, require};
use crate::runtime::watch::Ticker;

/// A level costs up to the square of `sqrt(n)` standard deviations, and the bounds take `n` each.
pub const MAX_OLL_N: usize = 100_000;

#[derive(Clone)]
pub struct Oll<T> {
    states: States,
    /// The step of a parameter, given `n`.
    variant: fn(usize, &T) -> Step,
    phases: Phases,
}

impl<T> Oll<T> {
    pub fn new(variant: fn(usize, &T) -> Step, settings: Settings) -> Result<Self> {
        require(settings.offspring == 1 && settings.n <= MAX_OLL_N, || {
            format!("the GA takes no offspring, and n up to {MAX_OLL_N}")
        })?;
        Ok(Self { states: States::new(settings, 1), variant, phases: Phases::default() })
    }

    pub(super) fn n(&self) -> usize {
        self.states.settings.n
    }

    pub(super) fn step(&self, parameter: &T) -> Step {
        (self.variant)(self.n(), parameter)
    }
}

impl<T: Parameter> Process for Oll<T> {
    type Parameter = T;

    fn states(&self) -> &States {
        &self.states
    }

    fn iteration(&mut self, query: Query, parameter: &T) -> Result<Iteration<'_>> {
        let (n, step) = (self.n(), self.step(parameter));
        let moves = self.phases.gains(Parent { n, ones: query.state.0 }, step, query)?;
        Ok(Iteration::new(moves, step.cost()))
    }

    fn wide_moves(&mut self, _: Query, _: &T) -> Result<Option<Moves<Wide>>> {
        Ok(None)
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

    fn is_certain(&mut self, _: State, _: &T, _: State) -> Result<bool> {
        Ok(false)
    }

    fn drift(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        let Iteration { moves, cost, .. } =
            self.iteration(Query { state, cutoff: CUTOFF, ticker }, parameter)?;
        Ok(moves.mean() / cost)
    }

    fn varying_cost(&mut self) -> Option<&mut dyn VaryingCost<T>> {
        Some(self)
    }
}

impl<T: Parameter> VaryingCost<T> for Oll<T> {
    fn moments(&mut self, query: Query, parameter: &T) -> Result<CostMoments> {
        let (step, moves) = (self.step(parameter), self.iteration(query, parameter)?.moves.clone());
        self.phases.moments(step, &moves, query.ticker)
    }

    fn outcomes(&mut self, query: Query, parameter: &T) -> Result<Vec<Outcome>> {
        let (step, moves) = (self.step(parameter), self.iteration(query, parameter)?.moves.clone());
        self.phases.outcomes(step, &moves, query.ticker)
    }
}
