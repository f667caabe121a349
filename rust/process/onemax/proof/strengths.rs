//! Bounds of `F` over the strengths `a, a + 2, ..., b`. `docs/methods.md` derives them.

use super::benefit::{Chord, Worth};
use super::{Bounds, End};
use crate::transitions::{Gains, flips};

/// Far enough out that Hoeffding's bound of what lies beyond is negligible too.
const CUTOFF: f64 = 1e-50;
/// Covers the rounding of a bound, as a share of its terms.
const MARGIN: f64 = 1e-13;

pub struct Strengths;

/// Hoeffding's bounds over a range: the least and the largest mean gain, and the variance proxy.
fn spread(worth: &Worth, a: f64, b: f64) -> ([f64; 2], f64) {
    let (ones, zeros) = (worth.parent.ones as f64, worth.parent.zeros() as f64);
    let [first, last] = [a, b].map(|k| k * (zeros - ones) / (zeros + ones));
    ([first.min(last), first.max(last)], b.min(zeros + ones - a).min(ones).min(zeros))
}

fn hoeffding(distance: f64, variance: f64) -> f64 {
    if distance > 0.0 { (-0.5 * distance * distance / variance).exp() } else { 1.0 }
}

/// A bound of the probability to gain more than `gain`.
fn tail(worth: &Worth, a: f64, b: f64, gain: usize) -> f64 {
    let (parent, ([_, mean], variance)) = (worth.parent, spread(worth, a, b));
    let decay = parent.decay() * (1.0 + 4.0 * f64::EPSILON);
    let by_decay = match parent.is_upper() {
        _ if gain >= parent.zeros() || gain as f64 >= b => 0.0,
        true => decay.powf(a),
        false if parent.ones + gain + 1 >= parent.zeros() => decay.powf(parent.n as f64 - b),
        false => 1.0,
    };
    by_decay.min(hoeffding((gain + 1) as f64 - mean, variance))
}

impl Bounds for Strengths {
    fn gains(&self, worth: &Worth, k: f64, gains: &mut Gains) {
        flips::gains(worth.parent, k as usize, CUTOFF, gains);
    }

    fn split(&self, a: f64, b: f64) -> Option<f64> {
        (b - a > 2.0).then(|| a + 2.0 * ((b - a) / 4.0).floor())
    }

    fn coarse(&self, worth: &Worth, a: f64, b: f64) -> f64 {
        let ([_, mean], variance) = spread(worth, a, b);
        let likely = mean + (2.0 * variance * (1e6 * worth.most.max(1.0)).ln()).sqrt();
        worth.by_tail(likely, |gain| tail(worth, a, b, gain))
    }

    fn fine(&self, worth: &Worth, low: &End, high: &End) -> f64 {
        let (a, b, n) = (low.parameter, high.parameter, worth.parent.n as f64);
        // The gains that both ends list, which all strengths between can make.
        let (first, end) =
            (low.gains.first.max(high.gains.first), low.gains.end().min(high.gains.end()));
        if low.gains.probabilities.is_empty() || high.gains.probabilities.is_empty() || first >= end
        {
            return f64::INFINITY;
        }
        let ([least_mean, _], variance) = spread(worth, a, b);
        let below = worth.at_most(first.saturating_sub(2))
            * hoeffding(least_mean + 2.0 - first as f64, variance);
        let outside = below + worth.most * tail(worth, a, b, end);

        let (square, fewest) = ((b - a) * (b - a) / 32.0, [a + 2.0, n - b + 2.0]);
        let fall =
            (-square * fewest.iter().map(|k| 2.0 / ((k + 2.0) * (k - 1.0))).sum::<f64>()).exp();
        let bend = |k: f64, j: f64| 4.0 * j * j / (k * (k * k - j * j));
        let (mut chord, imbalance) = (Chord::default(), 2.0 * worth.parent.ones as f64 - n);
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
            chord.add(worth.at(gain), [at_a, at_b], rise, fall);
        }
        chord.highest() + MARGIN * chord.size + outside
    }

    fn slack(&self, _: f64) -> f64 {
        MARGIN
    }
}
