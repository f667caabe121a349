//! Bounds of `F` over the strengths `a, a + 2, ..., b`. `docs/proof.md` derives them.

use omrs_model::Gains;
use omrs_numerics::Choice;
use omrs_optimise::climb;
use omrs_runtime::Result;

use super::benefit::{Benefit, Chord};
use super::bisection::{End, RangeBounds};
use crate::transitions::flips;

/// Far enough out that Hoeffding's bound of what lies beyond is negligible too.
const PROOF_CUTOFF: f64 = 1e-50;
/// Covers the rounding of a bound, as a share of its terms.
const STRENGTH_BOUND_ROUNDING: f64 = 1e-13;

pub struct Strengths;

/// Hoeffding's bounds over a range: the least and the largest mean gain, and the variance proxy.
fn spread(benefit: &Benefit, a: f64, b: f64) -> ([f64; 2], f64) {
    let (ones, zeros) = (benefit.parent.ones as f64, benefit.parent.zeros() as f64);
    let [first, last] = [a, b].map(|k| k * (zeros - ones) / (zeros + ones));
    ([first.min(last), first.max(last)], b.min(zeros + ones - a).min(ones).min(zeros))
}

fn hoeffding(distance: f64, variance: f64) -> f64 {
    if distance > 0.0 { (-0.5 * distance * distance / variance).exp() } else { 1.0 }
}

/// A bound of the probability to gain more than `gain`.
fn tail(benefit: &Benefit, a: f64, b: f64, gain: usize) -> f64 {
    let (parent, ([_, mean], variance)) = (benefit.parent, spread(benefit, a, b));
    let decay = parent.decay() * (1.0 + 4.0 * f64::EPSILON);
    let by_decay = match parent.is_upper() {
        _ if gain >= parent.zeros() || gain as f64 >= b => 0.0,
        true => decay.powf(a),
        false if parent.ones + gain + 1 >= parent.zeros() => decay.powf(parent.n as f64 - b),
        false => 1.0,
    };
    by_decay.min(hoeffding((gain + 1) as f64 - mean, variance))
}

impl RangeBounds<usize> for Strengths {
    const IS_DISCRETE: bool = true;

    fn parts(&self, least: usize, most: usize) -> Vec<[usize; 2]> {
        (least..=most).take(2).map(|first| [first, most - (most - first) % 2]).collect()
    }

    fn descend(
        &self,
        at: &mut dyn FnMut(usize) -> Result<Choice<usize>>,
        three: [Choice<usize>; 3],
        part: [usize; 2],
    ) -> Result<Choice<usize>> {
        climb(at, three[1], part.into(), 2)
    }

    fn gains(&self, benefit: &Benefit, k: usize, gains: &mut Gains) {
        flips::gains(benefit.parent, k, PROOF_CUTOFF, gains);
    }

    fn split(&self, a: usize, b: usize) -> Option<usize> {
        (b - a > 2).then(|| a + 2 * ((b - a) / 4))
    }

    fn coarse(&self, benefit: &Benefit, a: usize, b: usize) -> f64 {
        let (a, b) = (a as f64, b as f64);
        let ([_, mean], variance) = spread(benefit, a, b);
        let likely = mean + (2.0 * variance * (1e6 * benefit.most.max(1.0)).ln()).sqrt();
        benefit.by_tail(likely, |gain| tail(benefit, a, b, gain))
    }

    #[inline(never)]
    fn fine(&self, benefit: &Benefit, low: &End<usize>, high: &End<usize>) -> f64 {
        let (a, b, n) = (low.parameter as f64, high.parameter as f64, benefit.parent.n as f64);
        // The gains that both ends list, which all strengths between can make.
        let (first, end) =
            (low.gains.first.max(high.gains.first), low.gains.end().min(high.gains.end()));
        if low.gains.probabilities.is_empty() || high.gains.probabilities.is_empty() || first >= end
        {
            return f64::INFINITY;
        }
        let ([least_mean, _], variance) = spread(benefit, a, b);
        let below = benefit.at_most(first.saturating_sub(2))
            * hoeffding(least_mean + 2.0 - first as f64, variance);
        let outside = below + benefit.most * tail(benefit, a, b, end);

        let (square, fewest) = ((b - a) * (b - a) / 32.0, [a + 2.0, n - b + 2.0]);
        let fall =
            (-square * fewest.iter().map(|k| 2.0 / ((k + 2.0) * (k - 1.0))).sum::<f64>()).exp();
        let bend = |k: f64, j: f64| 4.0 * j * j / (k * (k * k - j * j));
        let (mut chord, imbalance) = (Chord::default(), 2.0 * benefit.parent.ones as f64 - n);
        let [from_a, from_b] =
            [low, high].map(|end| &end.gains.probabilities[(first - end.gains.first) / 2..]);
        for (gain, (&at_a, &at_b)) in (first..end).step_by(2).zip(from_a.iter().zip(from_b)) {
            // A probability that has underflowed bounds nothing.
            if at_a.min(at_b) < f64::MIN_POSITIVE {
                return f64::INFINITY;
            }
            let j = gain as f64;
            let rise = || match square * (bend(fewest[0], j) + bend(fewest[1], imbalance + j)) {
                y if y < 1.0 => 1.0 + y + y * y,
                y => y.exp(),
            };
            chord.add(benefit.at(gain), [at_a, at_b], rise, fall);
        }
        chord.highest() + STRENGTH_BOUND_ROUNDING * chord.size + outside
    }

    fn slack(&self, _: f64) -> f64 {
        STRENGTH_BOUND_ROUNDING
    }
}
