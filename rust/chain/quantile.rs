//! The budget within which a run finishes with a given probability.

use super::Chain;
use super::budget::{Flow, MAX_ITERATIONS, NEGLIGIBLE};
use crate::error::{Result, require};
use crate::transitions::CUTOFF;

/// Probabilities within this share of each other tie. Exact ties are common, as symmetry gives 1/2.
const TIE: f64 = 1e-13;
/// Below this, a probability is not far enough above what the usual cutoffs leave out.
const SMALL: f64 = 1e-9;

/// By what share of itself `goal` is exceeded. Near 1 only the complement has the digits.
fn excess((done, not_done): (f64, f64), goal: f64) -> f64 {
    if goal > 0.5 { 1.0 - not_done / (1.0 - goal) } else { done / goal - 1.0 }
}

/// Whether the probabilities of being done and of not being done meet `goal`, if there is one.
pub(super) fn reaches(split: (f64, f64), goal: Option<f64>) -> bool {
    goal.is_some_and(|goal| excess(split, goal) >= -TIE)
}

/// Where the runs end up.
struct Fate {
    /// The probabilities of finishing and of getting stuck.
    split: (f64, f64),
    /// Whether a run that finishes can take any number of iterations.
    can_linger: bool,
}

impl Chain<'_> {
    fn fate(&mut self) -> Result<Fate> {
        let mut probabilities = self.start();
        let (mut lingered, mut stuck) = (vec![false; probabilities.len()], 0.0);
        for state in 0..self.settings.target {
            let (mass, before) = (probabilities[state], lingered[state]);
            if mass > 0.0 {
                let moves = self.iteration(state)?.moves;
                let leave = moves.total();
                stuck += if leave > 0.0 { 0.0 } else { mass };
                for (gain, probability) in
                    moves.iter().filter(|&(_, probability)| probability > 0.0)
                {
                    probabilities[state + gain] += mass * (probability / leave);
                    lingered[state + gain] |= before || leave < 1.0 - TIE;
                }
            }
        }
        let target = self.settings.target;
        let done = probabilities[target..].iter().sum();
        Ok(Fate { split: (done, stuck), can_linger: lingered[target..].contains(&true) })
    }

    /// The fewest evaluations after which a run is done with each of the ascending `probabilities`;
    /// infinite if too many runs get stuck.
    pub fn quantiles(&mut self, probabilities: &[f64]) -> Result<Vec<f64>> {
        let (unit, mut negligible) = (self.process.unit() as f64, NEGLIGIBLE);
        if let Some(least) = probabilities.first().filter(|&&least| least < SMALL) {
            negligible = negligible.min(least * CUTOFF);
            self.cutoff = self.cutoff.min(negligible);
        }
        let fate = if self.is_finite { None } else { Some(self.fate()?) };
        let mut flow = Flow::new(self, MAX_ITERATIONS, negligible)?;
        let quantile = |&probability: &f64| {
            // The probability of ever finishing is approached, but not attained, if runs can
            // linger.
            let is_beyond = |Fate { split, can_linger }: &Fate| {
                excess(*split, probability) < if *can_linger { TIE } else { -TIE }
            };
            if fate.as_ref().is_some_and(is_beyond) {
                return Ok(f64::INFINITY);
            }
            flow.advance(MAX_ITERATIONS, Some(probability))?;
            require(flow.iterations < MAX_ITERATIONS, || {
                format!(
                    "the {probability} quantile is beyond the limit of {MAX_ITERATIONS} iterations"
                )
            })?;
            let reached = reaches(flow.split_now(), Some(probability));
            Ok(if reached { 1.0 + unit * flow.iterations as f64 } else { f64::INFINITY })
        };
        probabilities.iter().map(quantile).collect()
    }
}
