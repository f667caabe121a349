//! What each strength does at one state, and what one more mutant of it would be worth.

use std::collections::hash_map::Entry;
use std::ops::Range;

use omrs_model::{Gains, State};
use omrs_runtime::{Result, Ticker};
use rustc_hash::FxHashMap;

use crate::parameters::Distribution;
use crate::problem::Problem;

/// The landings of each strength, found when they are first needed.
pub struct Rows<'a> {
    problem: &'a dyn Problem,
    state: State,
    cutoff: f64,
    known: FxHashMap<usize, Gains>,
    spare: Gains,
}

/// For each gain from `first` on: what a mutant that lands there adds to the saving of an iteration.
pub struct Worth {
    pub first: usize,
    pub values: Vec<f64>,
}

impl<'a> Rows<'a> {
    pub fn new(problem: &'a dyn Problem, state: State, cutoff: f64) -> Self {
        Self { problem, state, cutoff, known: Default::default(), spare: Gains::default() }
    }

    pub fn load(
        &mut self,
        strengths: impl IntoIterator<Item = usize>,
        ticker: &Ticker,
    ) -> Result<()> {
        let cutoff = self.cutoff / self.problem.levels().settings.offspring as f64;
        for strength in strengths {
            if let Entry::Vacant(place) = self.known.entry(strength) {
                self.problem.flip(self.state, strength, cutoff, &mut self.spare);
                ticker.tick(place.insert(self.spare.clone()).probabilities.len())?;
            }
        }
        Ok(())
    }

    /// Frees all but these.
    pub fn keep(&mut self, strengths: &[usize]) {
        self.known.retain(|strength, _| strengths.contains(strength));
    }

    /// The strength must be loaded.
    pub fn of(&self, strength: usize) -> &Gains {
        &self.known[&strength]
    }

    /// The landings of one mutant.
    pub fn mixed(&mut self, mix: &Distribution, ticker: &Ticker) -> Result<Gains> {
        self.load(mix.0.iter().map(|pair| pair.0), ticker)?;
        let mut landings = Gains::default();
        mix.0.iter().filter(|pair| pair.1 > 0.0).for_each(|&(k, p)| landings.mix_in(p, self.of(k)));
        ticker.tick(4 * landings.probabilities.len())?;
        Ok(landings)
    }

    /// The moves of an iteration, from the landings of one mutant.
    pub fn selected(&self, landings: &Gains) -> Gains {
        let mut moves = landings.clone();
        self.problem.select(self.state, self.cutoff, &mut moves);
        moves
    }

    /// The mean worth of a mutant of each strength, among others that have these `landings`.
    pub fn worths(
        &mut self,
        landings: &Gains,
        among: &[usize],
        saving: impl Fn(usize) -> f64,
        ticker: &Ticker,
    ) -> Result<Vec<f64>> {
        self.load(among.iter().copied(), ticker)?;
        let rows = Vec::from_iter(among.iter().map(|&strength| self.of(strength)));
        let rows = || rows.iter().copied();
        let spans =
            rows().filter(|row| !row.probabilities.is_empty()).map(|row| row.first..row.end());
        let span = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(1..1);
        let worth = self.worth(landings, span, saving);
        ticker.tick(rows().map(|row| row.probabilities.len()).sum())?;
        let mean = |row: &Gains| {
            row.dot(worth.values.get(row.first.wrapping_sub(worth.first)..).unwrap_or_default())
        };
        Ok(rows().map(mean).collect())
    }

    /// A mutant with the gain `j` saves `saving(j)` if it beats all the others, and they then do not
    /// save what their best would have. It is one of `offspring`.
    pub fn worth(
        &self,
        landings: &Gains,
        gains: Range<usize>,
        saving: impl Fn(usize) -> f64,
    ) -> Worth {
        let tries = self.problem.levels().settings.offspring;
        let first = gains.start.min(landings.first);
        let mut at_most = (1.0 - landings.total()).max(0.0);
        let beating = |at_most: f64| tries as f64 * at_most.min(1.0).powi(tries as i32 - 1);
        let (mut share, mut displaced) = (beating(at_most), 0.0);
        let value = |gain: usize| {
            let (saving, probability) =
                (saving(gain), landings.probabilities.get(gain.wrapping_sub(landings.first)));
            let value = share * saving - displaced;
            if let Some(probability) = probability.filter(|&&probability| probability > 0.0) {
                at_most += probability;
                let before = std::mem::replace(&mut share, beating(at_most));
                displaced += (share - before) * saving;
            }
            value
        };
        Worth { first, values: (first..gains.end).map(value).collect() }
    }
}
