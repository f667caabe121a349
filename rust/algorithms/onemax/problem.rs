//! What mutation does on OneMax.

use std::ops::RangeInclusive;

use omrs_model::{Gains, Parameter, Query, RangeTest, State};
use omrs_runtime::Result;

use crate::levels::{Layout, Levels};
use crate::mutating::{Mutable, Mutator};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::transitions::{Parent, flips};

#[derive(Clone)]
pub struct OneMax(Levels);

impl OneMax {
    pub fn new(settings: Settings) -> Self {
        Self(Levels::new(settings, Layout::rising(settings, 2)))
    }
}

impl Problem for OneMax {
    #[inline]
    fn levels(&self) -> &Levels {
        &self.0
    }

    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains) {
        flips::gains(self.0.parent(state), strength, cutoff, moves);
    }

    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool {
        flips::landings(self.0.parent(state), strength, state.0)
            .is_some_and(|(first, last)| test(State(first), State(last)))
    }

    fn decay(&self, state: State) -> f64 {
        let parent = self.0.parent(state);
        if parent.is_upper() { parent.decay() } else { 1.0 }
    }

    fn reaching(&self, state: State, gain: usize, rarity: f64) -> RangeInclusive<usize> {
        flips::reaching(self.0.parent(state), gain, rarity)
    }

    /// Even if it flips every one-bit.
    #[inline]
    fn certain_from(&self, state: State, goal: State) -> Option<usize> {
        Some(goal.0 + state.0).filter(|&least| least <= self.0.settings.n)
    }
}

impl Mutable for OneMax {
    #[inline(always)]
    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
    ) -> Result<()> {
        let Query { state: State(ones), cutoff, ticker } = query;
        let Settings { n, offspring, .. } = self.0.settings;
        mutator.rise(Parent { n, ones }, parameter, cutoff / offspring as f64, ticker)?;
        mutator.keep_best(offspring, cutoff);
        Ok(())
    }

    /// Every offspring keeps its ones or loses some, which is a gain of the complement.
    fn stay<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
    ) -> Result<Option<f64>> {
        let parent = self.0.parent(query.state);
        let mut no_gain = flips::level(parent, mutator.weights(parameter)?, query.cutoff);
        if parent.ones > 0 {
            mutator.rise(
                Parent { ones: parent.zeros(), ..parent },
                parameter,
                query.cutoff,
                query.ticker,
            )?;
            no_gain += mutator.moves.total();
        }
        Ok(Some(no_gain.powi(self.0.settings.offspring as i32)))
    }
}
