//! A problem, as mutation sees it.

use std::ops::RangeInclusive;

use omrs_model::{Gains, RangeTest, RareRow, State};
use omrs_numerics::{Cost, Wide};
use omrs_optimise::Goal;
use omrs_runtime::Result;

use crate::levels::Levels;
use crate::transitions::{Parent, offspring};

/// Gives the probability that one mutant of a parent has each other number of ones, however small.
pub type RareLandings<'a> = &'a mut dyn FnMut(Parent) -> Result<Vec<Wide>>;

/// What each strength does, from which the row of any distribution of the strength follows.
pub trait Problem: Send + Sync {
    fn levels(&self) -> &Levels;

    /// Where one mutant with exactly `strength` flips lands, as far as selection may take it.
    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains);

    /// Turns a mixture of such lists into the moves of an iteration, for the cutoff of a query.
    fn select(&self, _state: State, cutoff: f64, moves: &mut Gains) {
        offspring::keep_best_for(moves, self.levels().settings.offspring, cutoff, &mut vec![]);
    }

    /// As [`omrs_model::Process::rare_row`], from where one mutant lands.
    fn rare_row(&self, _state: State, _landings: RareLandings) -> Result<Option<RareRow>> {
        Ok(None)
    }

    /// Whether `test` holds for a range of states that so many flips can move to.
    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool;

    /// `k` flips move with a probability of at most this to the power `k`.
    fn decay(&self, state: State) -> f64;

    /// The strengths outside of which a move by `gain` or more is proved to have a probability below
    /// `e^-rarity`.
    fn reaching(&self, state: State, _gain: usize, rarity: f64) -> RangeInclusive<usize> {
        let n = self.levels().settings.n;
        1..=(rarity / self.decay(state).ln().abs()).min(n as f64) as usize
    }

    /// A strength from which on all reach `goal` or beyond without fail, if one is known.
    fn certain_from(&self, _state: State, _goal: State) -> Option<usize> {
        None
    }

    /// The strength from which on all are as good as can be for a search, and what it sees of them.
    fn certain_strengths(&self, state: State, goal: Goal) -> Option<(usize, Cost)> {
        let least = self.certain_from(state, goal.destination(self.levels()))?;
        Some((least, goal.of_certain(self.levels(), state, ITERATION)))
    }
}

/// The cost of an iteration of a mutation. It is the unit, however many its offspring.
pub const ITERATION: f64 = 1.0;
