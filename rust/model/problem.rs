//! A problem, as mutation sees it.

use std::ops::RangeInclusive;

use super::iteration::Moves;
use super::states::{RangeTest, State, States};
use crate::algorithms::transitions::{Gains, Parent, offspring};
use crate::numerics::Wide;
use crate::runtime::error::Result;

/// Gives the probability that one offspring of a parent has each other number of ones.
pub type Landings<'a> = &'a mut dyn FnMut(Parent) -> Result<Vec<Wide>>;

/// What each strength does, from which the cost of any distribution of the strength follows.
pub trait Problem: Send + Sync {
    fn states(&self) -> &States;

    /// Where one offspring with exactly `strength` flips lands, as far as selection may take it.
    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains);

    /// Turns a mixture of such lists into the moves of an iteration, for the cutoff of a query.
    fn select(&self, _: State, cutoff: f64, moves: &mut Gains) {
        offspring::keep_best_for(moves, self.states().settings.offspring, cutoff, &mut vec![]);
    }

    /// The moves of the best offspring, from where one lands. None as for a process.
    fn wide_moves(&self, _: State, _landings: Landings) -> Result<Option<Moves<Wide>>> {
        Ok(None)
    }

    /// Whether `test` holds for a range of states that so many flips can move to.
    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool;

    /// `k` flips move with a probability of at most this to the power `k`.
    fn decay(&self, state: State) -> f64;

    /// The strengths outside of which a move by `gain` or more is proved to have a probability below
    /// `e^-rarity`.
    fn reaching(&self, state: State, _gain: usize, rarity: f64) -> RangeInclusive<usize> {
        let n = self.states().settings.n;
        1..=(rarity / self.decay(state).ln().abs()).min(n as f64) as usize
    }

    /// A strength from which on all reach `goal` or beyond without fail, if one is known.
    fn certain_from(&self, state: State, goal: State) -> Option<usize>;
}
