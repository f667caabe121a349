//! The cost of an iteration together with its gain, since the two are correlated.
//!
//! After `k` flips each of the `c` children is paid with probability `q`, and only a paid one can
//! beat the parent and the best mutant. This file finds the moments of the cost.

use omrs_model::{CostMoments, Gains, Query};
use omrs_runtime::Result;

use super::gains::BothPhases;
use super::gains::Tally;
use super::mutation::Column;
use super::step::Step;

/// The cost of every iteration with this step, if they all cost the same.
pub(super) fn fixed_cost(step: Step) -> Option<f64> {
    (step.form.pays_copies || !step.mixes()).then(|| step.cost())
}

impl BothPhases {
    /// `moves` must be the last that were asked for.
    pub fn moments(&mut self, step: Step, moves: &Gains, query: Query) -> Result<CostMoments> {
        if let Some(cost) = fixed_cost(step) {
            let stay = (1.0 - moves.total()).max(0.0);
            let by_move = vec![(cost, 0.0); moves.probabilities.len()];
            return Ok(CostMoments { stay: (stay * cost, stay * cost * cost), by_move });
        }
        let (m, c) = (step.mutants as f64, step.children as f64);
        // The sums of 1, of `i` and of `i (i - 1)`.
        let mut tallies: [Tally; 3] = Default::default();
        let all = |q: f64| [1.0, c * q, c * (c - 1.0) * q * q];
        let strengths = self.mutants.strengths.clone();
        let paid: Vec<f64> = strengths.iter().map(|(k, _)| step.paid(k)).collect();
        self.visit(step, query, |Column { first, probabilities, .. }, tails, sure_gain| {
            let single = tails.clone();
            tails.keep_best(step.children.saturating_sub(2));
            for (k, &probability) in (first..).zip(probabilities) {
                let (q, width) = (paid[k - strengths.first], single.width);
                for (tally, amount) in tallies.iter_mut().zip(all(q)) {
                    tally.add(sure_gain(k), probability * amount);
                }
                let [ones, firsts, seconds] = tallies.each_mut().map(|tally| tally.tails(width));
                for (j, (&t, &many)) in single.row(k).iter().zip(tails.row(k)).enumerate() {
                    // Some child gains so much among all but two, all but one, and all.
                    let but_two = if c > 2.0 { many } else { 0.0 };
                    let but_one = if c > 1.0 { but_two + t * (1.0 - but_two) } else { 0.0 };
                    ones[j] += probability * (but_one + t * (1.0 - but_one));
                    firsts[j] += probability * c * (q * but_one + t * (1.0 - but_one));
                    let pairs = q * q * but_two + t * (2.0 * q - t) * (1.0 - but_two);
                    seconds[j] += probability * c * (c - 1.0) * pairs;
                }
            }
        })?;
        let sums = tallies.each_mut().map(|tally| &*tally.finish());
        let cost = |(gain, _): (usize, f64)| {
            let at = |sums: &Gains| {
                *sums.probabilities.get(gain.wrapping_sub(sums.first)).unwrap_or(&0.0)
            };
            let [ones, firsts, seconds] = sums.map(at);
            if ones == 0.0 {
                return (m, 0.0);
            }
            let mean = (firsts / ones).min(c);
            (m + mean, (seconds / ones + mean - mean * mean).clamp(0.0, c * c).sqrt())
        };
        let mut stay = sums.map(|sums| -sums.total());
        for ((_, weight), &q) in strengths.iter().zip(&paid) {
            stay.iter_mut().zip(all(q)).for_each(|(sum, amount)| *sum += weight * amount);
        }
        let [ones, firsts, seconds] = stay.map(|sum| sum.max(0.0));
        let stay = (m * ones + firsts, m * m * ones + (2.0 * m + 1.0) * firsts + seconds);
        Ok(CostMoments { stay, by_move: moves.iter().map(cost).collect() })
    }
}
