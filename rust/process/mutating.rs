//! What the kinds of run share in which each offspring draws a strength and flips so many bits.

use super::{Holds, Objective, States};
use crate::error::Result;
use crate::mutation::Mutation;
use crate::numerics::cost::Cost;
use crate::transitions::weights::Weights;
use crate::transitions::{CUTOFF, Gains, Parent, flips, mixture, offspring};
use crate::watch::Ticker;

/// What each strength does, so that any weights can be costed.
pub trait Flips: States {
    fn mutation(&self) -> &dyn Mutation;

    /// The moves of one offspring with exactly `strength` flips.
    fn flip(&self, state: usize, strength: usize, cutoff: f64, moves: &mut Gains);

    /// Tries to turn those moves of the state above into this state's, which is cheaper.
    fn descend(&self, _state: usize, _strength: usize, _cutoff: f64, _moves: &mut Gains) -> bool {
        false
    }

    /// [`super::Process::can_land`] for one strength.
    fn lands(&self, state: usize, strength: usize, holds: Holds) -> bool;

    /// The expected gain in fitness.
    fn progress(&self, _state: usize, moves: &Gains) -> f64 {
        moves.mean()
    }

    /// `k` flips move with a probability of at most this to the power `k`.
    fn decay(&self, _state: usize) -> f64 {
        1.0
    }

    /// Whether an iteration is computed as a sum over the strengths.
    fn is_mixture(&self) -> bool {
        let level = Parent { n: 1, ones: 0 };
        !self.mutation().gains(level, 1.0, CUTOFF, &mut Gains::default())
    }

    /// How many more flips shift the landing place by its standard deviation. What a strength is
    /// worth must be smooth on that scale, for each parity. Zero if it is not.
    fn resolution(&self, _state: usize, _strength: usize) -> f64 {
        0.0
    }

    /// The least strength from which on all are sure to do all that can be done, and their cost.
    fn sure_strength(&self, _state: usize, _: Objective) -> Option<(usize, Cost)> {
        None
    }
}

/// A mutation with one thread's memory.
#[derive(Clone)]
pub struct Mutator<'a> {
    pub mutation: &'a dyn Mutation,
    n: usize,
    /// The weights last asked for: a policy often keeps its parameter for many levels.
    weights: Option<(f64, Weights)>,
    pub moves: Gains,
    part: Gains,
}

impl<'a> Mutator<'a> {
    pub fn new(mutation: &'a dyn Mutation, n: usize) -> Self {
        Self { mutation, n, weights: None, moves: Gains::default(), part: Gains::default() }
    }

    /// The weights of `parameter`, and the two lists of moves to work in.
    fn weights(&mut self, parameter: f64) -> Result<(&Weights, &mut Gains, &mut Gains)> {
        let entry = match self.weights.take() {
            Some(entry) if entry.0 == parameter => entry,
            _ => (parameter, self.mutation.weights(self.n, parameter)?),
        };
        Ok((&self.weights.insert(entry).1, &mut self.moves, &mut self.part))
    }

    pub fn offer(&mut self, parameter: f64, weights: &Weights) {
        if self.weights.as_ref().is_none_or(|known| known.0 != parameter) {
            self.weights = Some((parameter, weights.clone()));
        }
    }

    /// Sets the moves of one offspring to the weighted sum of what `flip` gives for each strength.
    pub fn mix(
        &mut self,
        parameter: f64,
        flip: impl FnMut(usize, f64, &mut Gains),
        (decay, cutoff): (f64, f64),
        ticker: &mut Ticker,
    ) -> Result<()> {
        let (weights, moves, part) = self.weights(parameter)?;
        mixture::gains(flip, weights, (decay, cutoff), moves, part, ticker)
    }

    /// Sets the moves of one offspring to its gains in ones.
    #[inline(always)]
    pub fn rise(
        &mut self,
        level: Parent,
        parameter: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<()> {
        if self.mutation.gains(level, parameter, cutoff, &mut self.moves) {
            return Ok(());
        }
        let flip = |k, cutoff, part: &mut Gains| flips::gains(level, k, cutoff, part);
        self.mix(
            parameter,
            flip,
            (if level.is_upper() { level.decay() } else { 1.0 }, cutoff),
            ticker,
        )
    }

    /// Turns the moves of one offspring into those of the best of `tries`.
    #[inline]
    pub fn keep_best(&mut self, tries: usize, cutoff: f64) {
        if tries > 1 && cutoff < CUTOFF {
            offspring::keep_best_exactly(&mut self.moves, tries, &mut self.part.probabilities);
        } else if tries > 1 {
            offspring::keep_best(&mut self.moves, tries);
        }
    }

    /// Whether `test` holds for some strength that the parameter can draw.
    pub fn any_strength(
        &mut self,
        parameter: f64,
        test: impl FnMut(usize) -> bool,
    ) -> Result<bool> {
        Ok(match self.mutation.support(self.n, parameter) {
            Some(mut strengths) => strengths.any(test),
            None => self.weights(parameter)?.0.any(test),
        })
    }
}
