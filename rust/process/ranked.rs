//! A function of the number of ones. The level is that number, and the state its rank by value, so
//! a mutant can gain by losing ones.

use std::ops::Range;
use std::sync::Arc;

use super::mutating::{Mutable, Mutating, Mutator};
use super::parts::parts;
use super::spaces::Searched;
use crate::error::{Result, require};
use crate::model::{Landings, Level, Moves, Parameter, Problem, Query, RangeTest, State, States};
use crate::numerics::{Real, Wide};
use crate::search::{AnySearch, Method};
use crate::settings::Settings;
use crate::simulate::Strings;
use crate::solve::{Searchable, Solvable};
use crate::transitions::{Gains, Parent, flips, offspring};

/// Cutoffs are relative to the likeliest landing place, which may be worse than the parent. The
/// first try takes the better ones to have this share of the probability.
const LIKELY_SHARE: f64 = 0.1;
/// What this leaves out would take longer than the largest float, or nearly.
const LAST_CUTOFF: f64 = 1e-307;

#[derive(Clone)]
pub struct Ranked {
    states: States,
    /// For each state, the fewest ones of any better one.
    fewest: Arc<[usize]>,
    spare: Gains,
}

impl Ranked {
    /// `values` are by the number of ones. They must be distinct, and highest at `n`.
    pub fn new(values: &[f64], settings: Settings) -> Result<Self> {
        let n = settings.n;
        let mut levels: Vec<usize> = (0..values.len()).collect();
        levels.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let is_strict = levels.is_sorted_by(|&a, &b| values[a] < values[b]);
        require(
            values.len() == n + 1 && is_strict && levels[n] == n && settings.target == n,
            || "the values must be distinct and highest at n ones, which must be the target".into(),
        )?;
        let mut fewest = vec![n; n + 1];
        (0..n).rev().for_each(|state| fewest[state] = fewest[state + 1].min(levels[state + 1]));
        let mut states =
            States::new(settings, 1).in_order(levels.iter().map(|&l| l as u32).collect());
        states.values = Some(values.into());
        Ok(Self { states, fewest: fewest.into(), spare: Gains::default() })
    }

    /// The moves of one offspring. `rises(parent, cutoff, add)` hands `add` the gains in ones of a
    /// parent; losing ones is gaining them in the complement.
    fn moves(
        &self,
        state: State,
        cutoff: f64,
        moves: &mut Gains,
        mut rises: impl FnMut(Parent, f64, &mut dyn FnMut(&Gains)) -> Result<()>,
    ) -> Result<()> {
        let (n, Level(ones), mut share) =
            (self.states.settings.n, self.states.level(state), LIKELY_SHARE);
        let directions = &[true, false][..1 + usize::from(self.fewest[state.0] < ones)];
        loop {
            let (deep, mut all, mut better) = ((cutoff * share).max(LAST_CUTOFF), 0.0, 0.0);
            moves.reset(1, 1);
            for &is_up in directions {
                rises(
                    Parent { n, ones: if is_up { ones } else { n - ones } },
                    deep,
                    &mut |gains| {
                        // Copies, so that the sums stay in registers.
                        let mut sums = (all, better);
                        for (gain, probability) in gains.iter() {
                            let to = self.states.state(Level(if is_up {
                                ones + gain
                            } else {
                                ones - gain
                            }));
                            sums.0 += probability;
                            if to > state {
                                let index = to.0 - state.0 - 1;
                                if index >= moves.probabilities.len() {
                                    moves.probabilities.resize((index + 64).min(n - state.0), 0.0);
                                }
                                (moves.probabilities[index], sums.1) =
                                    (probability, sums.1 + probability);
                            }
                        }
                        (all, better) = sums;
                    },
                )?;
            }
            if better >= 0.5 * share * all || deep == LAST_CUTOFF {
                let end = moves.probabilities.iter().rposition(|&probability| probability > 0.0);
                moves.probabilities.truncate(end.map_or(0, |last| last + 1));
                return Ok(());
            }
            share = better / all;
        }
    }
}

impl Problem for Ranked {
    fn states(&self) -> &States {
        &self.states
    }

    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains) {
        let mut part = Gains::default();
        // Nothing in it can fail.
        _ = self.moves(state, cutoff, moves, |parent, cutoff, add| {
            flips::gains(parent, strength, cutoff, &mut part);
            add(&part);
            Ok(())
        });
    }

    fn wide_moves(&self, state: State, landings: Landings) -> Result<Option<Moves<Wide>>> {
        let (states, Level(ones)) = (&self.states, self.states.level(state));
        let mut by_level = landings(Parent { n: states.settings.n, ones })?;
        by_level[ones] = Wide::ZERO;
        by_level[ones] = (1.0 - Wide::sum(by_level.iter().copied()).float()).max(0.0).into();
        let all = || State(0).up_to(State(states.count()));
        let mut by_state: Vec<Wide> = all().map(|to| by_level[states.level(to).0]).collect();
        offspring::keep_best_of_all(&mut by_state, states.settings.offspring);
        Ok(Some(all().zip(by_state).skip(state.0 + 1).collect()))
    }

    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool {
        let (n, Level(ones)) = (self.states.settings.n, self.states.level(state));
        let levels = (ones.abs_diff(strength)..=n - (n - ones).abs_diff(strength)).rev().step_by(2);
        levels.map(|level| self.states.state(Level(level))).any(|to| to > state && test(to, to))
    }

    fn decay(&self, _: State) -> f64 {
        1.0
    }

    fn certain_from(&self, _: State, _: State) -> Option<usize> {
        None
    }
}

impl Strings for Ranked {}

impl Mutable for Ranked {
    /// A rare move far up can be worth much.
    const DRIFT_CUTOFF: f64 = LAST_CUTOFF;

    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
    ) -> Result<()> {
        let Query { state, cutoff, ticker } = at;
        let (tries, mut moves) = (self.states.settings.offspring, std::mem::take(&mut self.spare));
        self.moves(state, cutoff / tries as f64, &mut moves, |parent, cutoff, add| {
            mutator.rise(parent, with, cutoff, ticker)?;
            add(&mutator.moves);
            ticker.tick(3 * mutator.moves.probabilities.len())
        })?;
        self.spare = std::mem::replace(&mut mutator.moves, moves);
        mutator.keep_best(tries, 0.0);
        Ok(())
    }
}

impl<T: Parameter> Solvable<T> for Mutating<'_, Ranked, T> {}

impl<T: Searched> Searchable<T> for Mutating<'_, Ranked, T> {
    type Space = T::Space;

    fn search<'a>(&'a self, space: &'a T::Space, method: Method) -> AnySearch<'a, T> {
        T::search(space, (&self.problem, self.mutator.mutation, None, method))
    }

    fn parts(&self, _: &T::Space) -> Vec<Range<usize>> {
        parts(self.problem.states.settings, false)
    }
}
