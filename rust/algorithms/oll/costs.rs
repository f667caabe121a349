//! The cost of an iteration together with its gain, since the two are correlated.
//!
//! After `k` flips each of the `c` children is paid with probability `q`, and only a paid one can
//! beat the parent and the best mutant. If one child does so by at least `j` with probability `t`,
//! then `i` are paid and none does with probability `Bin(c, q)(i) (1 - t / q)^i`.

use omrs_model::{CostMoments, Gains, Outcome, Query};
use omrs_numerics::Accuracy;
use omrs_runtime::Result;

use super::gains::BothPhases;
use super::gains::Tally;
use super::mutation::Column;
use super::step::Step;
use crate::transitions::probability::Binomial;

/// `1 - (1 - t)^tries`.
fn at_least_once(t: f64, tries: f64) -> f64 {
    if tries <= 0.0 { 0.0 } else { -(tries * (-t.min(1.0)).ln_1p()).exp_m1() }
}

/// The cost of every iteration with this step, if they all cost the same.
fn fixed_cost(step: Step) -> Option<f64> {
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

    /// `moves` must be the last that were asked for.
    pub fn outcomes(&mut self, step: Step, moves: &Gains, query: Query) -> Result<Vec<Outcome>> {
        if let Some(cost) = fixed_cost(step) {
            let stay = (1.0 - moves.total()).max(0.0);
            return Ok(vec![Outcome { cost: cost as usize, stay, lists: vec![moves.clone()] }]);
        }
        // For each `k`, the distribution of the number of paid children.
        let strengths = self.mutants.strengths.clone();
        let mut totals = vec![];
        let counts = strengths.iter().map(|(k, weight)| {
            let mut count = Binomial::default();
            count.set(
                step.children,
                step.paid(k),
                0,
                Accuracy::CUTOFF * moves.total().min(1.0) / weight,
            );
            totals.resize(totals.len().max(count.end()), 0.0);
            count.iter().for_each(|(paid, probability)| totals[paid] += weight * probability);
            count
        });
        let counts: Vec<Binomial> = counts.collect();
        let (mut tallies, mut best) = (vec![Tally::default(); totals.len()], vec![]);
        self.visit(step, query, |Column { first, probabilities, .. }, tails, sure_gain| {
            for (k, &probability) in (first..).zip(probabilities) {
                let (count, row, q) = (&counts[k - strengths.first], tails.row(k), step.paid(k));
                let row = if q > 0.0 { row } else { &[] };
                best.clear();
                best.extend(row.iter().map(|t| at_least_once(t / q, count.first as f64)));
                for (paid, share) in count.iter() {
                    tallies[paid].add(sure_gain(k), probability * share);
                    let sums = tallies[paid].tails(row.len());
                    for (sum, (best, t)) in sums.iter_mut().zip(best.iter_mut().zip(row)) {
                        *sum += probability * share * *best;
                        *best += t / q * (1.0 - *best);
                    }
                }
            }
        })?;
        // They must add up to 1, or a long run would lose its mass.
        let norm: f64 = totals.iter().sum();
        let listed =
            tallies.iter_mut().zip(totals).enumerate().filter(|(_, (_, total))| *total > 0.0);
        let outcome = |(paid, (tally, total)): (usize, (&mut Tally, f64))| {
            let moves = std::mem::take(tally.finish());
            Outcome {
                cost: step.mutants + paid,
                stay: (total / norm - moves.total()).max(0.0),
                lists: vec![moves],
            }
        };
        Ok(listed.map(outcome).collect())
    }
}
