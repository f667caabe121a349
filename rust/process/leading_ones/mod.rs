//! Elitist mutation on LeadingOnes, with one offspring. The state is the number of leading ones.
//!
//! An iteration gains if it flips the first zero and none of the ones before it. The bits behind
//! are uniform, since ties are accepted, so the gain is `j` with probability `2^-j`, cut at `n`.

mod portfolio;

pub use portfolio::best_portfolio;

use super::{Flips, Holds, Iteration, Process, States};
use crate::error::{Result, require};
use crate::mutation::Mutation;
use crate::process::mutating::Mutator;
use crate::settings::Settings;
use crate::transitions::weights::Weights;
use crate::transitions::{CUTOFF, Gains, Parent, flips};
use crate::watch::Ticker;

#[derive(Clone)]
pub struct LeadingOnes<'a> {
    settings: Settings,
    mutator: Mutator<'a>,
}

impl<'a> LeadingOnes<'a> {
    pub fn new(mutation: &'a dyn Mutation, settings: Settings) -> Result<Self> {
        require(settings.offspring == 1, || "LeadingOnes takes one offspring".into())?;
        Ok(Self { settings, mutator: Mutator::new(mutation, settings.n) })
    }

    fn at(&self, fitness: usize) -> Parent {
        Parent { n: self.settings.n, ones: fitness }
    }
}

/// The moves of an iteration that gains with the given probability.
fn free_riders(level: Parent, probability: f64, cutoff: f64, moves: &mut Gains) {
    moves.reset(1, 1);
    if probability > 0.0 {
        let count = level.zeros().min(2 + -cutoff.log2() as usize);
        let halves = std::iter::successors(Some(0.5 * probability), |share| Some(0.5 * share));
        moves.probabilities.extend(halves.take(count));
        // The last one stands for all that are larger.
        moves.probabilities[count - 1] *= 2.0;
    }
}

impl States for LeadingOnes<'_> {
    fn settings(&self) -> Settings {
        self.settings
    }

    fn period(&self) -> usize {
        1
    }

    fn random_levels(&self) -> Vec<(usize, f64)> {
        let n = self.settings.n;
        let probability = |level: usize| (level, 0.5f64.powi((level + 1).min(n) as i32));
        (0..=n)
            .map(probability)
            .take_while(|&(_, probability)| probability >= f64::MIN_POSITIVE)
            .collect()
    }
}

impl Flips for LeadingOnes<'_> {
    fn mutation(&self) -> &dyn Mutation {
        self.mutator.mutation
    }

    fn flip(&self, state: usize, strength: usize, cutoff: f64, moves: &mut Gains) {
        free_riders(self.at(state), flips::extends(self.at(state), strength), cutoff, moves);
    }

    fn lands(&self, state: usize, strength: usize, holds: Holds) -> bool {
        (1..=self.settings.n - state).contains(&strength) && holds(state + 1, self.settings.n)
    }

    /// Each flip must miss the leading ones.
    fn decay(&self, state: usize) -> f64 {
        1.0 - state as f64 / self.settings.n as f64
    }
}

impl Process for LeadingOnes<'_> {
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
        let level = self.at(state);
        let probability = match self.mutator.mutation.extends(level, parameter) {
            Some(probability) => probability,
            None => {
                let flip = |k, _, part: &mut Gains| part.set_single(1, flips::extends(level, k));
                self.mutator.mix(parameter, flip, (self.decay(state), CUTOFF), ticker)?;
                self.mutator.moves.total()
            }
        };
        free_riders(level, probability, cutoff, &mut self.mutator.moves);
        ticker.tick(self.mutator.moves.probabilities.len())?;
        Ok(Iteration { moves: &self.mutator.moves, cost: 1.0 })
    }

    fn can_land(&mut self, state: usize, parameter: f64, holds: Holds) -> Result<bool> {
        let n = self.settings.n;
        let gains = self.mutator.any_strength(parameter, |k| (1..=n - state).contains(&k))?;
        Ok(gains && holds(state + 1, n))
    }

    /// Where a run lands does not depend on the parameter, so the likeliest gain is best.
    fn peak(&self, state: usize) -> Option<f64> {
        self.mutator.mutation.extends_best(self.at(state))
    }

    fn offer_weights(&mut self, parameter: f64, weights: &Weights) {
        self.mutator.offer(parameter, weights);
    }

    fn flips(&self) -> Option<&dyn Flips> {
        Some(self)
    }
}
