//! What each strength is worth at one level, so that any weights can be costed quickly.

use crate::error::{Result, require};
use crate::numerics::cost::Cost;
use crate::numerics::kernels::{Moments, kernels};
use crate::process::{Flips, Iteration, Objective, Remaining, cutoff_for};
use crate::transitions::weights::{FAINT, Weights};
use crate::transitions::{CUTOFF, Gains, offspring};
use crate::watch::Ticker;

/// The most probabilities that one level may keep for several offspring: 1 GB.
const MAX_CHANCES: usize = 125_000_000;

pub struct Sums<'a> {
    flips: &'a dyn Flips,
    offspring: usize,
    state: usize,
    remaining: Objective<'a>,
    /// A rough look ignores [`FAINT`] weights and probabilities.
    rough: bool,
    /// Strengths from here on are ignored.
    horizon: usize,
    /// Whether each strength can lead to an infinite time; empty if none can.
    doomed: Vec<bool>,
    sure_strength: Option<(usize, Cost)>,
    /// Times are summed as differences from this.
    base: (f64, f64),
    /// With one offspring the cost is a ratio of two dot products with these: for each strength
    /// its probability to gain, and its drift or its sum of `probability * (remaining - base)`.
    masses: Vec<f64>,
    totals: Vec<f64>,
    /// With several offspring the gains themselves are needed.
    gains: Vec<Gains>,
}

impl<'a> Sums<'a> {
    /// Prepares for weights on the strengths below `end`. Others work too, but slowly.
    pub fn new(
        (flips, state, remaining): (&'a dyn Flips, usize, Objective<'a>),
        end: usize,
        (rough, base): (bool, (f64, f64)),
        ticker: &mut Ticker,
    ) -> Result<Self> {
        let (n, offspring) = (flips.settings().n, flips.settings().offspring);
        let horizon = match flips.decay(state) {
            decay if rough && decay < 1.0 => ((FAINT.ln() / decay.ln()) as usize + 2).min(n + 1),
            _ => n + 1,
        };
        let doomed = remaining.filter(|times| times.any_doomed()).map_or(vec![], |times| {
            let is_doomed = &mut |first, last| times.is_doomed(first, last);
            (0..=n).map(|k| flips.lands(state, k, is_doomed)).collect()
        });
        let end = end.min(horizon);
        let (masses, totals, gains) = Default::default();
        let mut sums = Self {
            flips,
            offspring,
            state,
            remaining,
            rough,
            horizon,
            doomed,
            sure_strength: flips.sure_strength(state, remaining),
            base,
            masses,
            totals,
            gains,
        };

        let (mut part, mut kept) = (Gains::default(), 0);
        for strength in 0..end {
            sums.flip(strength, &mut part);
            ticker.tick(part.probabilities.len())?;
            if offspring == 1 {
                let (mass, total) = sums.worth(&part);
                sums.masses.push(mass);
                sums.totals.push(total);
            } else {
                kept += part.probabilities.len();
                require(kept <= MAX_CHANCES, || {
                    format!("with several offspring this mutation needs over 1 GB at n = {n}")
                })?;
                sums.gains.push(part.clone());
            }
        }
        Ok(sums)
    }

    fn flip(&self, strength: usize, gains: &mut Gains) {
        let cutoff = if self.rough { CUTOFF } else { self.deep_cutoff() };
        self.flips.flip(self.state, strength, cutoff / self.offspring as f64, gains);
    }

    fn deep_cutoff(&self) -> f64 {
        cutoff_for(1.0, self.remaining.map_or(1.0, Remaining::longest))
    }

    fn worth(&self, gains: &Gains) -> (f64, f64) {
        match self.remaining {
            Some(remaining) => {
                let moments = remaining.moments(self.state, gains, self.base);
                (moments.mass, moments.total)
            }
            None => (1.0, self.flips.progress(self.state, gains)),
        }
    }

    pub fn cost(&self, weights: &Weights) -> Cost {
        if let Some((strength, cost)) = self.sure_strength
            && !weights.any(|k| k < strength)
        {
            return cost;
        }
        if !self.doomed.is_empty() && weights.any(|k| self.doomed[k]) {
            return Cost::INFINITE;
        }
        let strengths = if self.rough { weights.bulk() } else { weights.support() };
        let end = strengths.end.min(self.horizon).max(strengths.start);
        let probabilities = weights.of(strengths.start..end);
        match self.offspring {
            1 => self.cost_of_one(strengths.start, probabilities),
            _ => self.cost_of_best(strengths.start, probabilities),
        }
    }

    fn cost_of_one(&self, first: usize, probabilities: &[f64]) -> Cost {
        let from = first.min(self.masses.len());
        let (known, rest) =
            probabilities.split_at(probabilities.len().min(self.masses.len() - from));
        let (mut mass, mut total) =
            kernels().two_dots(known, &self.masses[from..], &self.totals[from..]);
        let mut part = Gains::default();
        for (strength, probability) in (first + known.len()..).zip(rest) {
            self.flip(strength, &mut part);
            let worth = self.worth(&part);
            (mass, total) = (mass + probability * worth.0, total + probability * worth.1);
        }
        match self.remaining {
            Some(_) => Cost::of_time(self.base, Moments { mass, total, size: total.abs() }, 1.0),
            None => Cost::of_drift(total),
        }
    }

    fn cost_of_best(&self, first: usize, probabilities: &[f64]) -> Cost {
        let (mut moves, mut part) = (Gains::default(), Gains::default());
        for (strength, &probability) in
            (first..).zip(probabilities).filter(|(_, probability)| **probability > 0.0)
        {
            let gains = self.gains.get(strength).unwrap_or_else(|| {
                self.flip(strength, &mut part);
                &part
            });
            moves.mix_in(probability, gains);
        }
        match self.rough {
            true => offspring::keep_best(&mut moves, self.offspring),
            false => offspring::keep_best_exactly(&mut moves, self.offspring, &mut vec![]),
        }
        match self.remaining {
            Some(remaining) => remaining.time(self.state, Iteration { moves: &moves, cost: 1.0 }),
            None => Cost::of_drift(self.flips.progress(self.state, &moves)),
        }
    }
}
