//! A problem, as mutation sees it.

use super::states::{RangeTest, State, States};
use crate::transitions::Gains;

/// What each strength does, from which the cost of any distribution of the strength follows.
pub trait Problem: Send + Sync {
    fn states(&self) -> &States;

    /// The moves of one offspring with exactly `strength` flips.
    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains);

    /// Whether `test` holds for a range of states that so many flips can move to.
    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool;

    /// `k` flips move with a probability of at most this to the power `k`.
    fn decay(&self, state: State) -> f64;

    /// A strength from which on all reach `goal` or beyond without fail, if one is known.
    fn certain_from(&self, state: State, goal: State) -> Option<usize>;
}
