//! Elitist mutation on a function of the number of ones. The level is that number, and the state
//! its rank by value, so a mutant can gain by losing ones.

use std::sync::Arc;

use super::{Flips, Holds, Iteration, Process, Remaining, States};
use crate::error::{Result, require};
use crate::mutation::Mutation;
use crate::process::mutating::Mutator;
use crate::settings::Settings;
use crate::transitions::weights::Weights;
use crate::transitions::{CUTOFF, Gains, Parent, flips};
use crate::watch::Ticker;

/// Cutoffs are relative to the likeliest landing place, which may be worse than the parent. The
/// first try takes the better ones to have this share of the probability.
const LIKELY_SHARE: f64 = 0.1;
/// The usual cutoff times a difference of this many iterations is still below the rounding noise.
const HARMLESS: f64 = 1e3;
/// What this leaves out would take longer than the largest float, or nearly.
const DEEPEST_CUTOFF: f64 = 1e-307;

/// The levels in the order of their values.
struct Ranking {
    values: Vec<f64>,
    states: Vec<usize>,
    levels: Vec<usize>,
    /// For each state, the fewest ones of any better one.
    fewest: Vec<usize>,
}

#[derive(Clone)]
pub struct Ranked<'a> {
    settings: Settings,
    ranking: Arc<Ranking>,
    mutator: Mutator<'a>,
    moves: Gains,
}

impl<'a> Ranked<'a> {
    /// `values` are by the number of ones. They must be distinct, and highest at `n`.
    pub fn new(mutation: &'a dyn Mutation, values: &[f64], settings: Settings) -> Result<Self> {
        let n = settings.n;
        let mut levels: Vec<usize> = (0..values.len()).collect();
        levels.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let is_strict = levels.is_sorted_by(|&a, &b| values[a] < values[b]);
        require(
            values.len() == n + 1 && is_strict && levels[n] == n && settings.target == n,
            || "the values must be distinct and highest at n ones, which must be the target".into(),
        )?;
        let (mut states, mut fewest) = (vec![0; n + 1], vec![n; n + 1]);
        levels.iter().enumerate().for_each(|(state, &level)| states[level] = state);
        (0..n).rev().for_each(|state| fewest[state] = fewest[state + 1].min(levels[state + 1]));
        let ranking = Arc::new(Ranking { values: values.to_vec(), states, levels, fewest });
        Ok(Self { settings, ranking, mutator: Mutator::new(mutation, n), moves: Gains::default() })
    }
}

impl Ranking {
    /// The moves of one offspring. `rises(level, cutoff, add)` hands `add` the gains in ones from
    /// a level; losing ones is gaining them in the complement.
    fn moves(
        &self,
        state: usize,
        cutoff: f64,
        moves: &mut Gains,
        mut rises: impl FnMut(Parent, f64, &mut dyn FnMut(&Gains)) -> Result<()>,
    ) -> Result<()> {
        let (n, ones, mut share) = (self.levels.len() - 1, self.levels[state], LIKELY_SHARE);
        loop {
            let (deep, mut all, mut better) = ((cutoff * share).max(DEEPEST_CUTOFF), 0.0, 0.0);
            moves.reset(1, 1);
            for is_up in [true, false].into_iter().take(1 + usize::from(self.fewest[state] < ones))
            {
                let level = Parent { n, ones: if is_up { ones } else { n - ones } };
                rises(level, deep, &mut |gains| {
                    let landings = gains.iter().map(|(gain, probability)| {
                        (self.states[if is_up { ones + gain } else { ones - gain }], probability)
                    });
                    // Copies, so that the sums stay in registers.
                    let mut sums = (all, better);
                    for (to, probability) in landings {
                        sums.0 += probability;
                        if to > state {
                            let index = to - state - 1;
                            if index >= moves.probabilities.len() {
                                moves.probabilities.resize((index + 64).min(n - state), 0.0);
                            }
                            (moves.probabilities[index], sums.1) =
                                (probability, sums.1 + probability);
                        }
                    }
                    (all, better) = sums;
                })?;
            }
            if better >= 0.5 * share * all || deep == DEEPEST_CUTOFF {
                let end = moves.probabilities.iter().rposition(|&probability| probability > 0.0);
                moves.probabilities.truncate(end.map_or(0, |last| last + 1));
                return Ok(());
            }
            share = better / all;
        }
    }

    fn progress(&self, state: usize, moves: &Gains) -> f64 {
        let value = |state: usize| self.values[self.levels[state]];
        moves
            .iter()
            .map(|(gain, probability)| probability * (value(state + gain) - value(state)))
            .sum()
    }

    fn lands(&self, state: usize, strength: usize, holds: Holds) -> bool {
        let (n, ones) = (self.levels.len() - 1, self.levels[state]);
        let levels = (ones.abs_diff(strength)..=n - (n - ones).abs_diff(strength)).rev();
        levels.step_by(2).map(|level| self.states[level]).any(|to| to > state && holds(to, to))
    }
}

impl States for Ranked<'_> {
    fn settings(&self) -> Settings {
        self.settings
    }

    fn state(&self, level: usize) -> usize {
        self.ranking.states[level]
    }

    fn level(&self, state: usize) -> usize {
        self.ranking.levels[state]
    }

    fn fitness(&self, level: usize) -> f64 {
        self.ranking.values[level]
    }

    fn period(&self) -> usize {
        1
    }
}

impl Flips for Ranked<'_> {
    fn mutation(&self) -> &dyn Mutation {
        self.mutator.mutation
    }

    fn flip(&self, state: usize, strength: usize, cutoff: f64, moves: &mut Gains) {
        let mut part = Gains::default();
        // Nothing in it can fail.
        _ = self.ranking.moves(state, cutoff, moves, |level, cutoff, add| {
            flips::gains(level, strength, cutoff, &mut part);
            add(&part);
            Ok(())
        });
    }

    fn lands(&self, state: usize, strength: usize, holds: Holds) -> bool {
        self.ranking.lands(state, strength, holds)
    }

    fn progress(&self, state: usize, moves: &Gains) -> f64 {
        self.ranking.progress(state, moves)
    }
}

impl Process for Ranked<'_> {
    fn fork(&self) -> Box<dyn Process + '_> {
        Box::new(self.clone())
    }

    fn unit(&self) -> u64 {
        self.settings.offspring as u64
    }

    fn iteration(
        &mut self,
        state: usize,
        parameter: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Iteration<'_>> {
        let (mutator, tries) = (&mut self.mutator, self.settings.offspring);
        self.ranking.moves(
            state,
            cutoff / tries as f64,
            &mut self.moves,
            |level, cutoff, add| {
                mutator.rise(level, parameter, cutoff, ticker)?;
                add(&mutator.moves);
                Ok(())
            },
        )?;
        std::mem::swap(&mut self.moves, &mut mutator.moves);
        mutator.keep_best(tries, 0.0);
        ticker.tick(4 * mutator.moves.probabilities.len())?;
        Ok(Iteration { moves: &mutator.moves, cost: 1.0 })
    }

    fn can_land(&mut self, state: usize, parameter: f64, holds: Holds) -> Result<bool> {
        self.mutator.any_strength(parameter, |k| self.ranking.lands(state, k, holds))
    }

    /// A rare move far up can be worth much, so none is left out.
    fn drift(&mut self, state: usize, parameter: f64, ticker: &mut Ticker) -> Result<f64> {
        self.iteration(state, parameter, DEEPEST_CUTOFF, ticker)?;
        Ok(self.ranking.progress(state, &self.mutator.moves))
    }

    /// Times can be huge and nearly equal, so their differences must keep their digits.
    fn cutoff(&self, remaining: &Remaining) -> f64 {
        CUTOFF / (remaining.longest() / HARMLESS).max(1.0)
    }

    fn offer_weights(&mut self, parameter: f64, weights: &Weights) {
        self.mutator.offer(parameter, weights);
    }

    fn flips(&self) -> Option<&dyn Flips> {
        Some(self)
    }
}
