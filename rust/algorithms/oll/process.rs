//! The GA as a process, with a `lambda` or with all four numbers as its parameter.

use omrs_model::{CostMoments, Outcome, Parameter, Process, Query, RangeTest, Row, State, States};
use omrs_runtime::{Result, require};

use super::gains::BothPhases;
use super::step::Step;
use crate::levels::{Layout, Level, Levels};
use crate::settings::Settings;
use crate::transitions::Parent;

/// A level costs up to the square of `sqrt(n)` standard deviations, and the bounds take `n` each.
pub const MAX_OLL_N: usize = 100_000;

/// On other functions a level costs more, and a search must try every population at each.
pub const MAX_RANKED_OLL_N: usize = 2000;

#[derive(Clone)]
pub struct Oll<T> {
    levels: Levels,
    /// The step of a parameter, given `n`.
    variant: fn(usize, &T) -> Step,
    phases: BothPhases,
}

impl<T> Oll<T> {
    pub fn on_onemax(variant: fn(usize, &T) -> Step, settings: Settings) -> Result<Self> {
        require(settings.offspring == 1 && settings.n <= MAX_OLL_N, || {
            format!("the GA takes no offspring, and n up to {MAX_OLL_N}")
        })?;
        let levels = Levels::new(settings, Layout::rising(settings, 1));
        Ok(Self { levels, variant, phases: BothPhases::new(None) })
    }

    /// On the levels of any function of the ones.
    pub fn ranked(variant: fn(usize, &T) -> Step, levels: &Levels) -> Result<Self> {
        let Settings { n, offspring, selection, .. } = levels.settings;
        require(offspring == 1 && selection.is_elitist() && !levels.has_ties(), || {
            "the GA takes no offspring and no selection, and needs distinct values".into()
        })?;
        require(n <= MAX_RANKED_OLL_N, || {
            format!("here the limit of n for the GA is {MAX_RANKED_OLL_N}")
        })?;
        Ok(Self { levels: levels.clone(), variant, phases: BothPhases::new(Some(levels.clone())) })
    }

    pub(super) fn is_on_onemax(&self) -> bool {
        self.levels.values().is_none()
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
        let step = self.step(parameter);
        let moves = self.phases.gains(self.levels.parent(query.state), step, query)?;
        Ok(Row::new(moves, step.cost()))
    }

    fn can_land(&mut self, state: State, parameter: &T, test: RangeTest) -> Result<bool> {
        let (Parent { n, ones }, step) = (self.levels.parent(state), self.step(parameter));
        let (at, last) = (|level| self.levels.state(Level(level)), State(n));
        let mut reaches = |first: State, last| last > state && test(first.max(state + 1), last);
        Ok(match step.rate {
            _ if !step.mixes() && !step.mutant_competes() => false,
            0.0 if step.flips_one() => {
                let beside = [ones.saturating_sub(1), n.min(ones + 1)].map(at);
                beside.into_iter().any(|to| reaches(to, to))
            }
            0.0 => false,
            // The best mutant is the complement.
            1.0 if step.mutant_competes() => {
                reaches(at(n - ones), if step.mixes() { last } else { at(n - ones) })
            }
            _ => reaches(State(0), last),
        })
    }

    fn cost_moments(&mut self, query: Query, parameter: &T) -> Result<Option<CostMoments>> {
        let (step, moves) = (self.step(parameter), self.row(query, parameter)?.lists[0].clone());
        self.phases.moments(step, &moves, query).map(Some)
    }

    fn outcomes(&mut self, query: Query, parameter: &T) -> Result<Option<Vec<Outcome>>> {
        let (step, moves) = (self.step(parameter), self.row(query, parameter)?.lists[0].clone());
        self.phases.outcomes(step, &moves, query).map(Some)
    }
}
