//! Elitist mutation on OneMax: the state is the fitness.

pub mod follow;
pub mod interpolation;
pub mod minima;
pub mod proof;

use super::{Flips, Holds, Iteration, Lead, Objective, Process, States};
use crate::error::Result;
use crate::mutation::Mutation;
use crate::numerics::cost::Cost;
use crate::numerics::jet::Jet;
use crate::process::mutating::Mutator;
use crate::settings::Settings;
use crate::transitions::weights::Weights;
use crate::transitions::{Gains, Parent, flips};
use crate::watch::Ticker;

/// Flipping all bits is best from about `0.55 sqrt(n)` below the middle; this leaves a margin.
const MIDDLE_WIDTH: f64 = 2.0;
/// A start this many times `sqrt(n)` below the middle, twelve standard deviations, is rare.
const RARE_START: f64 = 6.0;

#[derive(Clone)]
pub struct OneMax<'a> {
    settings: Settings,
    mutator: Mutator<'a>,
    slopes: Gains<Jet>,
    can_be_followed: bool,
}

impl<'a> OneMax<'a> {
    pub fn new(mutation: &'a dyn Mutation, settings: Settings) -> Self {
        Self {
            settings,
            mutator: Mutator::new(mutation, settings.n),
            slopes: Gains::default(),
            can_be_followed: settings.is_classic() && mutation.is_well_behaved(),
        }
    }

    fn at(&self, fitness: usize) -> Parent {
        Parent { n: self.settings.n, ones: fitness }
    }
}

pub(super) fn is_near_middle(level: Parent) -> bool {
    let offset = level.ones as f64 - 0.5 * level.n as f64;
    offset * offset <= MIDDLE_WIDTH * MIDDLE_WIDTH * level.n as f64
}

/// Observed for one offspring and the optimum as target.
pub(super) fn lead(level: Parent) -> Lead {
    if !level.is_upper() && !is_near_middle(level) {
        Lead::AllBits
    } else if 3 * level.ones > 2 * level.n + 3 {
        Lead::OneBit
    } else {
        // No even strength is best above the middle.
        Lead::Near { even_too: 2 * level.ones <= level.n + 4 }
    }
}

/// The cost's floor in the upper half, where an iteration moves with a probability of at most
/// `tail_bound`.
pub(super) fn upper_floor(level: Parent, tail_bound: f64, objective: Objective) -> f64 {
    if objective.is_some() { 1.0 / tail_bound } else { -tail_bound * level.zeros() as f64 }
}

/// By Hoeffding's bound. More zeros make any gain likelier.
pub(super) fn rare_starts(Settings { n, target, .. }: Settings) -> Option<(usize, f64)> {
    let margin = (RARE_START * (n as f64).sqrt()).ceil() as usize;
    let state = (n / 2).min(target - 1).checked_sub(margin)?;
    let depth = 0.5 * n as f64 - state as f64;
    Some((state, (-2.0 * depth * depth / n as f64).exp()))
}

/// From a fixed start below the middle, many flips can leap over the slow levels.
pub(super) fn slow_levels_count(Settings { n, start, .. }: Settings) -> bool {
    start.is_none_or(|start| 2 * start >= n)
}

impl States for OneMax<'_> {
    fn settings(&self) -> Settings {
        self.settings
    }
}

impl Flips for OneMax<'_> {
    fn mutation(&self) -> &dyn Mutation {
        self.mutator.mutation
    }

    fn flip(&self, state: usize, strength: usize, cutoff: f64, moves: &mut Gains) {
        flips::gains(self.at(state), strength, cutoff, moves);
    }

    fn descend(&self, state: usize, strength: usize, cutoff: f64, moves: &mut Gains) -> bool {
        flips::descend(self.at(state), strength, cutoff, moves)
    }

    fn lands(&self, state: usize, strength: usize, holds: Holds) -> bool {
        flips::landings(self.at(state), strength, state).is_some_and(|(a, b)| holds(a, b))
    }

    fn decay(&self, state: usize) -> f64 {
        let level = self.at(state);
        if level.is_upper() { level.decay() } else { 1.0 }
    }

    fn resolution(&self, state: usize, strength: usize) -> f64 {
        let (n, k, x) =
            (self.settings.n as f64, strength as f64, state as f64 / self.settings.n as f64);
        // Landing places are two apart, so a narrower spread hides nothing either.
        (4.0 * k * (1.0 - k / n) * x * (1.0 - x)).sqrt().max(0.25) / (1.0 - 2.0 * x).abs()
    }

    /// Even if it flips every one-bit, it reaches the target or, for the drift, the optimum.
    #[inline]
    fn sure_strength(&self, state: usize, objective: Objective) -> Option<(usize, Cost)> {
        let Settings { n, target, .. } = self.settings;
        let (goal, cost) = if objective.is_some() { (target, 1.0) } else { (n, -(n as f64)) };
        (goal + state <= n).then(|| (goal + state, Cost::certain(cost)))
    }
}

impl Process for OneMax<'_> {
    fn fork(&self) -> Box<dyn Process + '_> {
        Box::new(self.clone())
    }

    fn unit(&self) -> u64 {
        self.settings.offspring as u64
    }

    #[inline(always)]
    fn iteration(
        &mut self,
        state: usize,
        parameter: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Iteration<'_>> {
        let (level, tries) = (self.at(state), self.settings.offspring);
        self.mutator.rise(level, parameter, cutoff / tries as f64, ticker)?;
        self.mutator.keep_best(tries, cutoff);
        ticker.tick(self.mutator.moves.probabilities.len())?;
        Ok(Iteration { moves: &self.mutator.moves, cost: 1.0 })
    }

    fn can_land(&mut self, state: usize, parameter: f64, holds: Holds) -> Result<bool> {
        let level = self.at(state);
        let lands = |k| flips::landings(level, k, state).is_some_and(|(a, b)| holds(a, b));
        self.mutator.any_strength(parameter, lands)
    }

    #[inline]
    fn certain_cost(
        &mut self,
        state: usize,
        parameter: f64,
        objective: Objective,
    ) -> Result<Option<Cost>> {
        let Some((least, cost)) = self.sure_strength(state, objective) else { return Ok(None) };
        Ok((!self.mutator.any_strength(parameter, |k| k < least)?).then_some(cost))
    }

    fn floor(&self, state: usize, parameter: f64, objective: Objective) -> f64 {
        let level = self.at(state);
        // The probability of landing at least as far from the middle, on the upper side.
        let tail_bound =
            self.settings.offspring as f64 * self.mutator.mutation.tail_bound(level, parameter);
        match objective {
            _ if level.is_upper() => upper_floor(level, tail_bound, objective),
            // Short of the complement, every landing place takes at least the ridge's time.
            Some(remaining) => match remaining.ridge() {
                ridge if ridge * tail_bound < 1.0 => 1.0 + ridge * (1.0 - tail_bound),
                _ => 1.0,
            },
            None => 1.0 + state as f64 - level.zeros() as f64 - tail_bound * level.n as f64,
        }
    }

    fn slopes(
        &mut self,
        state: usize,
        rate: f64,
        objective: Objective,
        ticker: &mut Ticker,
    ) -> Result<Option<Jet>> {
        let known = self.mutator.mutation.slopes(self.at(state), rate, &mut self.slopes);
        ticker.tick(self.slopes.probabilities.len())?;
        Ok(known.then(|| match objective {
            Some(remaining) => remaining.time_slopes(state, &self.slopes),
            None => self.slopes.mean() * -1.0,
        }))
    }

    fn favours_small(&self, state: usize) -> bool {
        self.at(state).is_upper()
    }

    fn lead(&self, state: usize) -> Option<Lead> {
        self.can_be_followed.then(|| lead(self.at(state)))
    }

    fn rare_starts(&self) -> Option<(usize, f64)> {
        rare_starts(self.settings)
    }

    fn slow_levels_count(&self) -> bool {
        slow_levels_count(self.settings)
    }

    fn has_few_dips(&self) -> bool {
        true
    }

    fn offer_weights(&mut self, parameter: f64, weights: &Weights) {
        self.mutator.offer(parameter, weights);
    }

    fn lone_mutation(&self) -> Option<&dyn Mutation> {
        (self.settings.offspring == 1).then_some(self.mutator.mutation)
    }

    fn flips(&self) -> Option<&dyn Flips> {
        Some(self)
    }
}
