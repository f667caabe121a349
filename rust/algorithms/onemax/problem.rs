//! What mutation does on OneMax.

use std::ops::RangeInclusive;

use crate::algorithms::mutating::{Mutable, Mutator};
use crate::algorithms::settings::Settings;
use crate::algorithms::transitions::{Gains, Parent, flips};
use crate::model::{Parameter, Problem, Query, RangeTest, State, States};
use crate::runtime::error::Result;
use crate::simulate::Strings;

#[derive(Clone)]
pub struct OneMax(States);

impl OneMax {
    pub fn new(settings: Settings) -> Self {
        Self(States::new(settings, 2))
    }
}

#[inline]
pub fn parent(states: &States, state: State) -> Parent {
    Parent { n: states.settings.n, ones: states.level(state).0 }
}

impl Problem for OneMax {
    fn states(&self) -> &States {
        &self.0
    }

    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains) {
        flips::gains(parent(&self.0, state), strength, cutoff, moves);
    }

    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool {
        flips::landings(parent(&self.0, state), strength, state.0)
            .is_some_and(|(first, last)| test(State(first), State(last)))
    }

    fn decay(&self, state: State) -> f64 {
        let parent = parent(&self.0, state);
        if parent.is_upper() { parent.decay() } else { 1.0 }
    }

    /// By Hoeffding's bound, `m` flips of the parent or of its complement gain `t` more than their
    /// mean with a probability of at most `exp(-t^2 / 2m)`.
    fn reaching(&self, State(ones): State, gain: usize, rarity: f64) -> RangeInclusive<usize> {
        let n = self.0.settings.n;
        let (loss, is_upper) = ((2 * ones).abs_diff(n) as f64 / n as f64, 2 * ones >= n);
        // What is needed beyond the string that the flips start from.
        let needed = gain as f64 - if is_upper { 0.0 } else { (n - 2 * ones) as f64 };
        let root = (2.0 * rarity).sqrt() + (2.0 * rarity - 4.0 * loss * needed).max(0.0).sqrt();
        let most = (root / (2.0 * loss)).powi(2).min(n as f64) as usize;
        if is_upper { 1..=most } else { (n - most).max(1)..=n }
    }

    /// Even if it flips every one-bit.
    #[inline]
    fn certain_from(&self, state: State, goal: State) -> Option<usize> {
        Some(goal.0 + state.0).filter(|&least| least <= self.0.settings.n)
    }
}

impl Strings for OneMax {}

impl Mutable for OneMax {
    #[inline(always)]
    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
    ) -> Result<()> {
        let Query { state: State(ones), cutoff, ticker } = at;
        let Settings { n, offspring, .. } = self.0.settings;
        mutator.rise(Parent { n, ones }, with, cutoff / offspring as f64, ticker)?;
        mutator.keep_best(offspring, cutoff);
        Ok(())
    }

    /// Every offspring keeps its ones or loses some, which is a gain of the complement.
    fn stay<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
    ) -> Result<Option<f64>> {
        let parent = parent(&self.0, at.state);
        let mut no_gain = flips::level(parent, mutator.weights(with)?, at.cutoff);
        if parent.ones > 0 {
            mutator.rise(Parent { ones: parent.zeros(), ..parent }, with, at.cutoff, at.ticker)?;
            no_gain += mutator.moves.total();
        }
        Ok(Some(no_gain.powi(self.0.settings.offspring as i32)))
    }
}
