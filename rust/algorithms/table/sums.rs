//! What each strength does at one state, so that any weights can be costed quickly.

use std::ops::Range;

use omrs_analyse::Remaining;
use omrs_model::{Gains, Row, State};
use omrs_numerics::{Accuracy, Cost, Moments, kernels};
use omrs_optimise::Place;
use omrs_runtime::{MAX_NUMBERS, Result, require};

use crate::problem::{ITERATION, Problem};
use crate::settings::Settings;
use crate::transitions::{Parities, Weights, landings};

/// The strengths that a look takes from a row.
pub fn span(weights: &Weights, rough: bool) -> Range<usize> {
    if rough { weights.bulk() } else { weights.support() }
}

/// How the sums are made.
#[derive(Clone, Copy)]
pub struct Look {
    /// Whether faint weights and probabilities are ignored.
    pub rough: bool,
    /// Times are summed as differences from this.
    pub base: (f64, f64),
}

pub struct StrengthSums<'a> {
    problem: &'a dyn Problem,
    pub offspring: usize,
    state: State,
    remaining: Option<&'a Remaining>,
    rough: bool,
    /// Strengths from here on are ignored.
    horizon: usize,
    /// Whether each strength can lead to an infinite time; empty if none can.
    is_trap: Vec<bool>,
    certain: Option<(usize, Cost)>,
    base: (f64, f64),
    /// With one offspring the cost is a ratio of two dot products with these: for each strength
    /// its probability to gain, and its drift or its sum of `probability * (remaining - base)`.
    masses: Vec<f64>,
    totals: Vec<f64>,
    /// In a block the terms of those sums cancel, so their size is kept too.
    sizes: Option<Vec<f64>>,
    /// With several offspring the gains themselves are needed.
    pub gains: Vec<Gains>,
}

impl<'a> StrengthSums<'a> {
    /// Prepares for weights on the strengths below `end`. Others work too, but slowly.
    pub fn new(
        problem: &'a dyn Problem,
        Place { state, goal, ticker }: Place<'a>,
        end: usize,
        Look { rough, base }: Look,
    ) -> Result<Self> {
        let (Settings { n, offspring, .. }, remaining) =
            (problem.levels().settings, goal.remaining());
        let horizon = match problem.decay(state) {
            decay if rough && decay < 1.0 => {
                ((Accuracy::FAINT.ln() / decay.ln()) as usize + 2).min(n + 1)
            }
            _ => n + 1,
        };
        let is_trap = remaining.filter(|times| times.any_infinite()).map_or(vec![], |times| {
            let is_infinite = &mut |first, last| times.is_infinite(first, last);
            (0..=n).map(|k| problem.lands(state, k, is_infinite)).collect()
        });
        let end = end.min(horizon);
        let (masses, totals, gains) = Default::default();
        let mut sums = Self {
            problem,
            offspring,
            state,
            remaining,
            rough,
            horizon,
            is_trap,
            certain: problem.certain_strengths(state, goal),
            base,
            masses,
            totals,
            sizes: remaining.and(problem.levels().block(state)).map(|_| vec![]),
            gains,
        };

        let (mut part, mut kept) = (Gains::default(), 0);
        for strength in 0..end {
            sums.flip(strength, &mut part);
            ticker.tick(part.probabilities.len())?;
            if sums.is_linear() {
                let Moments { mass, total, size } = sums.terms(&part);
                sums.masses.push(mass);
                sums.totals.push(total);
                sums.sizes.iter_mut().for_each(|sizes| sizes.push(size));
            } else {
                kept += part.probabilities.len();
                require(kept <= MAX_NUMBERS, || {
                    format!("with several offspring this mutation needs over 1 GB at n = {n}")
                })?;
                sums.gains.push(part.clone());
            }
        }
        Ok(sums)
    }

    /// Whether a cost is the ratio of two dot products.
    fn is_linear(&self) -> bool {
        self.offspring == 1 && !self.remaining.is_some_and(Remaining::is_wide)
    }

    fn flip(&self, strength: usize, gains: &mut Gains) {
        let cutoff = if self.rough { Accuracy::CUTOFF } else { self.deep_cutoff() };
        self.problem.flip(self.state, strength, cutoff / self.offspring as f64, gains);
        if self.is_linear() {
            self.problem.select(self.state, cutoff, gains);
        }
    }

    fn deep_cutoff(&self) -> f64 {
        match self.remaining {
            Some(times) if times.is_wide() => Accuracy::DEEPEST_CUTOFF,
            Some(times) if times.states.has_blocks() => {
                times.first_cutoff().max(Accuracy::DEEPEST_CUTOFF)
            }
            times => Accuracy::cutoff_for(1.0, times.map_or(1.0, Remaining::longest)),
        }
    }

    fn terms(&self, gains: &Gains) -> Moments {
        let states = self.problem.levels();
        match self.remaining {
            Some(remaining) => remaining.moments(states.floor(self.state), gains, self.base),
            None => Moments { mass: 1.0, total: states.progress(self.state, gains), size: 0.0 },
        }
    }

    pub fn cost(&self, weights: &Weights) -> Result<Cost> {
        if let Some((strength, cost)) = self.certain
            && !weights.any(|k| k < strength)
        {
            return Ok(cost);
        }
        if !self.is_trap.is_empty() && weights.any(|k| self.is_trap[k]) {
            return Ok(Cost::INFINITE);
        }
        if self.is_linear() {
            return Ok(self.cost_of_one(self.counted(weights)));
        }
        let moves = &mut self.landings(weights);
        self.problem.select(self.state, if self.rough { Accuracy::CUTOFF } else { 0.0 }, moves);
        let (state, row) = (self.state, Row::new(moves, ITERATION));
        match self.remaining {
            Some(times) if times.is_wide() => {
                times.after_deepest(state, row).map_or_else(|| self.by_rare_row(times, weights), Ok)
            }
            Some(times) => Ok(times.after(state, row)),
            None => Ok(Cost::of(-self.problem.levels().progress(state, moves))),
        }
    }

    fn by_rare_row(&self, times: &Remaining, weights: &Weights) -> Result<Cost> {
        let landings = &mut |parent| Ok(landings::of_weights(parent, weights));
        let row = self.problem.rare_row(self.state, landings)?;
        Ok(row.map_or(Cost::INFINITE, |row| times.after_rare(&row)))
    }

    /// The first strength that counts, and the probabilities from there on.
    pub fn counted<'w>(&self, weights: &'w Weights) -> (usize, &'w [f64]) {
        let Range { start, end } = span(weights, self.rough);
        (start, weights.of(start..end.min(self.horizon).max(start)))
    }

    fn cost_of_one(&self, (first, probabilities): (usize, &[f64])) -> Cost {
        let from = first.min(self.masses.len());
        let (known, rest) =
            probabilities.split_at(probabilities.len().min(self.masses.len() - from));
        let (mut mass, mut total) =
            kernels().two_dots(known, &self.masses[from..], &self.totals[from..]);
        let mut size = self.sizes.as_ref().map(|all| kernels().sum_and_dot(known, &all[from..]).1);
        let mut part = Gains::default();
        for (strength, probability) in (first + known.len()..).zip(rest) {
            self.flip(strength, &mut part);
            let terms = self.terms(&part);
            (mass, total) = (mass + probability * terms.mass, total + probability * terms.total);
            size = size.map(|size| size + probability * terms.size);
        }
        let Some(times) = self.remaining else { return Cost::of(-total) };
        let moments = Moments { mass, total, size: size.unwrap_or(total.abs()) };
        times.time_of_moments(self.state, self.base, moments, ITERATION)
    }

    /// Those of one mutant.
    pub fn landings(&self, weights: &Weights) -> Gains {
        let (first, probabilities) = self.counted(weights);
        let (mut moves, mut part, mut sums): (Gains, Gains, Parities) = Default::default();
        for (strength, &probability) in
            (first..).zip(probabilities).filter(|(_, probability)| **probability > 0.0)
        {
            let gains = self.gains.get(strength).unwrap_or_else(|| {
                self.flip(strength, &mut part);
                &part
            });
            match gains {
                Gains { first, stride: 2, probabilities } => {
                    let sums = sums.from(*first, probabilities.len());
                    kernels().add_scaled::<1>(sums, probability, probabilities);
                }
                _ => moves.mix_in(probability, gains),
            }
        }
        sums.add_to(&mut moves);
        moves
    }
}
