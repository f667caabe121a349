//! What one iteration does, and what it costs. The unit of time is `offspring` evaluations.

use super::states::State;
use crate::algorithms::transitions::Gains;
use crate::runtime::watch::Ticker;

/// A request for the iteration from one state.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub state: State,
    /// Probabilities below this times the largest may be left out. A cutoff below the usual one
    /// also asks for relative accuracy in the smallest.
    pub cutoff: f64,
    pub ticker: &'a Ticker<'a>,
}

#[derive(Clone, Copy)]
pub struct Iteration<'a> {
    /// The probability of moving to each other state, by its distance from the floor.
    pub moves: &'a Gains,
    /// Further such lists, which only a rule has.
    pub others: &'a [Gains],
    /// The mean cost.
    pub cost: f64,
}

impl<'a> Iteration<'a> {
    #[inline(always)]
    pub fn new(moves: &'a Gains, cost: f64) -> Self {
        Self { moves, others: &[], cost }
    }

    pub fn lists(self) -> impl Iterator<Item = &'a Gains> {
        std::iter::once(self.moves).chain(self.others)
    }
}

/// Each other state that an iteration can lead to, with its probability.
pub type Moves<R> = Vec<(State, R)>;

/// The cost of an iteration, by where it leads.
pub struct CostMoments {
    /// The sums of probability times cost, and times its square, over the ways to stay.
    pub stay: (f64, f64),
    /// The mean and the standard deviation for each entry of the moves.
    pub by_move: Vec<(f64, f64)>,
}

/// The ways in which an iteration can cost so much.
pub struct Outcome {
    pub cost: usize,
    pub stay: f64,
    pub moves: Vec<Gains>,
}
