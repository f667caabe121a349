//! Bounds of `F` over a range of rates, for standard bit mutation and its two variants.
//! `docs/proof.md` derives them.

use omrs_model::Gains;
use omrs_numerics::{Accuracy, Choice};
use omrs_optimise::{brent, logistic, logit};
use omrs_runtime::Result;

use super::benefit::{Benefit, Chord};
use super::bisection::{End, RangeBounds};
use crate::mutation::Mutation;
use crate::transitions::bitwise::none_and_some;
use crate::transitions::flips;

/// A range that holds rate 0 or 1 is cut at this share of its length from there.
const TOWARD_END: f64 = 1.0 / 16.0;
/// The largest `F` at an inner optimum is 1, so a range is closed once its bound is this near.
const CLOSED_WITHIN: f64 = 2e-10;
/// Covers the rounding of a bound, as a share of its terms.
const RATE_BOUND_ROUNDING: f64 = 4e-13;

pub struct Rates<'a>(pub &'a dyn Mutation<f64>);

fn cutoff(benefit: &Benefit) -> f64 {
    (Accuracy::CUTOFF / benefit.widest().max(1.0)).max(1e-300)
}

/// The largest variance of the strength, `n p (1 - p)`, and the rate that has it.
fn variance(benefit: &Benefit, a: f64, b: f64) -> (f64, f64) {
    let rate = 0.5f64.clamp(a, b);
    (benefit.parent.n as f64 * rate * (1.0 - rate), rate)
}

impl Rates<'_> {
    /// Beside rate 0 or 1 nearly all the probability is on one strength, and most of the rest on
    /// the next. `odds` are those of a bit to go against the end, at the far side of the range.
    fn beside_end(&self, benefit: &Benefit, end: &End<f64>, odds: f64) -> f64 {
        let n = benefit.parent.n;
        let (y, at_end) = (n as f64 * odds, benefit.of(&end.gains).0);
        let next = match self.0.support(n, &end.parameter) {
            Some(only) if y < 1.0 && end.parameter == 0.0 => *only.start() + 1,
            Some(_) if y < 1.0 => n - 1,
            _ => return f64::INFINITY,
        };
        let mut gains = Gains::default();
        if next <= n {
            flips::gains(benefit.parent, next, cutoff(benefit), &mut gains);
        }
        at_end + y * (benefit.of(&gains).0 - at_end + y * (benefit.most - at_end).max(0.0)).max(0.0)
    }
}

impl RangeBounds<f64> for Rates<'_> {
    const IS_DISCRETE: bool = false;

    fn parts(&self, least: f64, most: f64) -> Vec<[f64; 2]> {
        vec![[least, most]]
    }

    fn descend(
        &self,
        at: &mut dyn FnMut(f64) -> Result<Choice<f64>>,
        three: [Choice<f64>; 3],
        _: [f64; 2],
    ) -> Result<Choice<f64>> {
        if three.is_sorted_by(|a, b| a.parameter < b.parameter) {
            brent(at, three)
        } else {
            Ok(three[1])
        }
    }

    fn gains(&self, benefit: &Benefit, rate: f64, gains: &mut Gains) {
        self.0.gains(benefit.parent, &rate, cutoff(benefit), gains);
    }

    fn split(&self, a: f64, b: f64) -> Option<f64> {
        let middle = match (a, b) {
            (0.0, 1.0) => 0.5,
            (0.0, _) => TOWARD_END * b,
            (_, 1.0) => (1.0 - TOWARD_END * (1.0 - a)).min(1f64.next_down()),
            _ => logistic(0.5 * (logit(a) + logit(b))),
        };
        [middle, a.midpoint(b)].into_iter().find(|&middle| a < middle && middle < b)
    }

    fn coarse(&self, benefit: &Benefit, a: f64, b: f64) -> f64 {
        let (parent, (variance, _)) = (benefit.parent, variance(benefit, a, b));
        let (n, tilt) = (parent.n as f64, parent.zeros() as f64 - parent.ones as f64);
        let (mean, (none, some)) = ((a * tilt).max(b * tilt), none_and_some::<f64>(parent.n, a));
        let decayed = |away: f64| {
            ((1.0 - away * (1.0 - parent.decay())) * (1.0 + 4.0 * f64::EPSILON)).powf(n)
        };
        let tail = |gain: usize| {
            let by_decay = match parent.is_upper() {
                true => decayed(a),
                false if parent.ones + gain + 1 >= parent.zeros() => decayed(1.0 - b),
                false => 1.0,
            };
            let x = ((gain + 1) as f64 - mean).max(0.0);
            let bennett = (x - (variance + x) * (x / variance).ln_1p()).exp();
            // The variants draw again, or flip one bit, if none flips.
            (by_decay.min(bennett) / some + if gain == 0 { none } else { 0.0 }).min(1.0)
        };
        let depth = (1e6 * benefit.most.max(1.0) / some).ln();
        benefit.by_tail(mean + (2.0 * variance * depth).sqrt() + depth, tail)
    }

    fn fine(&self, benefit: &Benefit, low: &End<f64>, high: &End<f64>) -> f64 {
        let (a, b, n) = (low.parameter, high.parameter, benefit.parent.n as f64);
        match (a, b) {
            (0.0, _) => return self.beside_end(benefit, low, b / (1.0 - b)),
            (_, 1.0) => return self.beside_end(benefit, high, (1.0 - a) / a),
            _ => {}
        }
        let (square, (variance, rate)) =
            ((logit(b) - logit(a)).powi(2) / 8.0, variance(benefit, a, b));
        let (rise, pairs) =
            ((square * variance).exp(), 2.0 * n * rate.min(1.0 - rate) / rate.max(1.0 - rate));
        // A gain of 1 may also stand for no flip at all.
        let mean_square = (n * n).min(2.0 * n * b / (1.0 - b) + (1.0 + n * b / (1.0 - b)).powi(2));
        let [fall, fall_of_one] = [pairs, mean_square].map(|bend| (-square * bend).exp());
        let probability = |end: &End<f64>, gain: usize| {
            *end.gains.probabilities.get(gain.wrapping_sub(end.gains.first)).unwrap_or(&0.0)
        };
        let mut chord = Chord::default();
        let listed = [low, high].into_iter().filter(|end| !end.gains.probabilities.is_empty());
        let first = listed.clone().map(|end| end.gains.first).min().unwrap_or(1);
        for gain in first..listed.map(|end| end.gains.end()).max().unwrap_or(0) {
            let ends = [probability(low, gain), probability(high, gain)];
            chord.add(benefit.at(gain), ends, || rise, if gain == 1 { fall_of_one } else { fall });
        }
        chord.highest() + rise * n * cutoff(benefit) * benefit.most
    }

    fn slack(&self, size: f64) -> f64 {
        CLOSED_WITHIN + RATE_BOUND_ROUNDING * size
    }
}
