//! The gains of flipping each bit independently, with no sum over the strength.
//!
//! From `s` ones and `z` zeros, with odds `r = p / (1 - p)`, the probability `c[m]` of landing on
//! fitness `m` obeys
//!
//! ```text
//! (n - m + 1) c[m - 1] = (m + 1) c[m + 1] + B(m) c[m],    B(m) = (m - s) / r + r (m - z)
//! ```
//!
//! Above the root of `B` every term is positive, so the recurrence is stable downward, and it
//! forgets a wrong start far in the tail (Miller's method). Below the root the same holds for the
//! complement. One directly summed value gives the scale.

use omrs_model::Gains;
use omrs_numerics::{Accuracy, LANES, Number, kernels, lanes};

use super::Parent;
use crate::transitions::probability::{binomial, count, real};

/// With fewer flips expected than this, a second flip is beyond any time that an `f64` resolves.
pub const LONE_FLIP: f64 = 1e-100;
/// Unscaled probabilities are scaled down past this, which leaves room for a step of
/// `n^2 / LONE_FLIP`.
const LARGE: f64 = 1e150;
/// Up to this variance of the strength the tails are Poisson-like rather than normal.
const NARROW: f64 = 16.0;

/// Up to this many expected flips a sum starts at its first term, which is cheaper than its peak.
const FEW_FLIPS: f64 = 8.0;

/// Bitwise mutation with a rate of at most one half.
#[derive(Clone, Copy)]
struct Flipping {
    n: usize,
    ones: usize,
    rate: f64,
    odds: f64,
    /// -1 if this is the complement of a rate above one half, whose logit runs the other way.
    sign: f64,
    cutoff: f64,
    /// How far from the mean the probabilities stay above the cutoff, by Bernstein's inequality.
    width: f64,
}

pub fn gains<T: Number>(parent: Parent, rate: f64, cutoff: f64, gains: &mut Gains<T>) {
    let Parent { n, ones: fitness } = parent;
    gains.reset(1, 1);
    if rate == 1.0 {
        if !parent.is_upper() {
            gains.set_single(n - 2 * fitness, T::from(1.0));
        }
        return;
    }
    if real(n) * rate < LONE_FLIP {
        return gains.set_single(1, T::with_log_slopes(parent.zeros() as f64 * rate, 1.0, 0.0));
    }
    let flipping = Flipping::new(parent, rate, cutoff);
    let (mean, width) = (flipping.mean(), flipping.width);
    let lowest = (fitness + 1).max(count(mean - width));
    let mut upper_from = count(flipping.root()) + 1;
    if upper_from <= lowest + 1 {
        upper_from = lowest;
    } else {
        let highest = (upper_from - 1).min(count(mean + width)).min(n);
        Flipping { ones: n - flipping.ones, ..flipping }
            .append_tail(n - highest, &mut gains.probabilities);
        gains.probabilities.truncate(highest + 1 - lowest);
        gains.probabilities.reverse();
        gains.first = highest + 1 - gains.probabilities.len() - fitness;
        if highest + 1 < upper_from || highest == n {
            return;
        }
    }
    gains.first = upper_from - gains.probabilities.len() - fitness;
    flipping.append_tail(upper_from, &mut gains.probabilities);
}

/// The probability that no bit flips, and the probability that some bit does.
pub fn none_and_some<T: Number>(n: usize, rate: f64) -> (T, T) {
    let (mean, log) = (real(n) * rate, real(n) * (-rate).ln_1p());
    let (none, bend) = (log.exp(), mean * (mean - (1.0 - rate)));
    (
        T::with_slopes(none, -none * mean, none * bend),
        T::with_slopes(-log.exp_m1(), none * mean, -none * bend),
    )
}

/// The likeliest number `t` of pairs of flips that cancel. The ratio of their terms is 1 where
/// `(1 - square) t^2 + linear t = constant`.
#[inline(always)]
fn peak_of_pairs(square: f64, linear: f64, constant: f64) -> f64 {
    2.0 * constant / (linear + (linear * linear + 4.0 * (1.0 - square) * constant).sqrt())
}

/// The probability that some bits flip, as many ones as zeros. `log_keep` is `ln(1 - rate)`.
pub fn cancelling(parent: Parent, rate: f64, log_keep: f64) -> f64 {
    let (ones, zeros, n) = (real(parent.ones), real(parent.zeros()), real(parent.n));
    let (square, most) = ((rate / (1.0 - rate)).powi(2), ones.min(zeros));
    if most == 0.0 {
        return 0.0;
    }
    // With `t` flips of each kind, the next term is `ratio(t)` times as large. That falls with `t`.
    let ratio = |t: f64| (ones - t) * (zeros - t) * square / ((t + 1.0) * (t + 1.0));
    let (peak, top) = if n * rate <= FEW_FLIPS && rate <= 0.5 {
        (1.0, (n * log_keep).exp() * ratio(0.0))
    } else {
        let t =
            count(peak_of_pairs(square, square * n, square * ones * zeros)).clamp(1, count(most));
        (real(t), binomial(parent.ones, rate, t) * binomial(parent.zeros(), rate, t))
    };
    let (mut sum, floor) = (top, top * Accuracy::CUTOFF);
    let (mut t, mut term) = (peak, top);
    while term > floor {
        (term, t) = (term * ratio(t), t + 1.0);
        sum += term;
    }
    (t, term) = (peak, top);
    while t > 1.0 && term > floor {
        (term, t) = (term / ratio(t - 1.0), t - 1.0);
        sum += term;
    }
    sum
}

impl Flipping {
    fn new(parent: Parent, rate: f64, cutoff: f64) -> Self {
        let (ones, rate, sign) = match rate > 0.5 {
            true => (parent.zeros(), 1.0 - rate, -1.0),
            false => (parent.ones, rate, 1.0),
        };
        let (n, depth) = (parent.n, -cutoff.ln());
        let width = (2.0 * depth * real(n) * rate * (1.0 - rate)).sqrt() + depth / 3.0 + 1.0;
        Self { n, ones, rate, odds: rate / (1.0 - rate), sign, cutoff, width }
    }

    fn imbalance(&self) -> f64 {
        real(self.n) - 2.0 * real(self.ones)
    }

    fn mean(&self) -> f64 {
        real(self.ones) + self.rate * self.imbalance()
    }

    fn variance(&self) -> f64 {
        real(self.n) * self.rate * (1.0 - self.rate)
    }

    /// Where `B` changes sign.
    fn root(&self) -> f64 {
        let square = self.odds * self.odds;
        real(self.ones) + self.imbalance() * square / (1.0 + square)
    }

    /// Where to start so that, by `peak`, both the tail left out and the wrong start are
    /// below the cutoff.
    fn tail_end(&self, peak: usize) -> usize {
        let end = self.n.min(peak + count(self.width));
        let (unit, m) = (1.0 / real(self.n), real(peak + 1));
        let (inverse, narrow) = (1.0 / self.odds, self.variance() <= NARROW);
        // In units of n, so that the products below stay in range.
        let b_step = (inverse + self.odds) * unit;
        let from_ones = m - real(self.ones);
        let mut b = (from_ones * inverse + (from_ones - self.imbalance()) * self.odds) * unit;
        let (mut zeros, mut ones) = (1.0 - (m - 1.0) * unit, (m + 1.0) * unit);
        let (mut above, mut below) = (1.0, self.cutoff);
        for fitness in peak + 1..end {
            // The probabilities fall by at least (n - m + 1) / B, the error by (m + 1) / B times
            // that.
            let (fall, square) = (zeros * if b > ones { b } else { ones }, b * b);
            if fall < 0.9 * square {
                (above, below) = (above * fall, below * square);
                if above < below {
                    return fitness;
                }
            } else if !narrow {
                break;
            }
            (b, zeros, ones) = (b + b_step, zeros - unit, ones + unit);
        }
        end
    }

    /// Appends `c[from], c[from + 1], ...`, where `from + 1` is not below the root.
    fn append_tail<T: Number>(&self, from: usize, probabilities: &mut Vec<T>) {
        let peak = count(self.mean() + 0.5).clamp(from, self.n);
        let end = self.tail_end(peak);
        let offset = probabilities.len();
        probabilities.resize(offset + end + 1 - from, T::from(1.0));
        kernels().run(
            #[inline(always)]
            || self.fill(from, peak, &mut probabilities[offset..]),
        );
    }

    /// Runs the recurrence down from the last entry of `tail`, which is 1, and scales it at `peak`.
    #[inline(always)]
    fn fill<T: Number>(&self, from: usize, peak: usize, tail: &mut [T]) {
        let end = from + tail.len() - 1;
        let (n, ones) = (real(self.n), real(self.ones));
        let (odds, inverse) = (self.odds, 1.0 / self.odds);
        let (mut above, mut here) = (T::from(0.0), T::from(1.0));
        let (mut m, mut index) = (lanes(|i| real(end) - i as f64), end - from);
        while index > 0 {
            let share = lanes(|i| 1.0 / (n - m[i] + 1.0));
            let left = lanes(|i| inverse * ((m[i] - ones) * share[i]));
            let right = lanes(|i| odds * ((m[i] - n + ones) * share[i]));
            let (sum, carry) = (lanes(|i| left[i] + right[i]), lanes(|i| (m[i] + 1.0) * share[i]));
            let slope = lanes(|i| self.sign * (right[i] - left[i]));
            for i in 0..LANES {
                if index == 0 {
                    break;
                }
                index -= 1;
                // In the logit these are two exponentials, so their sum is its own curvature.
                let b = T::with_slopes(sum[i], slope[i], sum[i]);
                (above, here) = (here, above * carry[i] + b * here);
                tail[index] = here;
                if here.value() > LARGE {
                    let shrink = 1.0 / here.value();
                    tail[index..]
                        .iter_mut()
                        .for_each(|probability| *probability = *probability * shrink);
                    (above, here) = (above * shrink, here * shrink);
                }
            }
            m = lanes(|i| m[i] - LANES as f64);
        }
        // In two steps, since the quotient of a tiny probability and a large value would underflow.
        let (landing, shrink) = (self.landing::<T>(peak), 1.0 / tail[peak - from].value());
        let scale = landing.over(tail[peak - from] * shrink);
        tail.iter_mut().for_each(|probability| *probability = *probability * shrink * scale);
    }

    /// `c[fitness]`, as a sum over the number `t` of pairs of flips that cancel.
    #[inline(always)]
    fn landing<T: Number>(&self, fitness: usize) -> T {
        let (n, shift) = (self.n, fitness.abs_diff(self.ones));
        // The bits that supply the net change, and the others.
        let pool = if fitness >= self.ones { n - self.ones } else { self.ones };
        let (a, b, j) = (real(pool - shift), real(n - pool), real(shift));
        let (square, mean) = (self.odds * self.odds, real(n) * self.rate);
        // The term after `t` is `rise(t) / fall(t)` times that of `t`.
        let rise = |t: f64| (a - t) * (b - t) * square;
        let fall = |t: f64| (t + 1.0) * (t + j + 1.0);
        let term = |t: f64, probability| {
            T::with_log_slopes(probability, self.sign * (j + 2.0 * t - mean), -self.variance())
        };

        let (peak, top) = if mean <= FEW_FLIPS && j <= NARROW {
            let ways = (0..shift).map(|i| real(pool - i) * self.odds / real(i + 1));
            (0.0, ways.product::<f64>() * binomial(n, self.rate, 0))
        } else {
            let t = peak_of_pairs(square, j + square * (a + b), square * a * b) as usize;
            (t as f64, binomial(pool, self.rate, t + shift) * binomial(n - pool, self.rate, t))
        };
        let (mut sum, floor) = (term(peak, top), top * self.cutoff.max(Accuracy::CUTOFF));
        let (mut t, mut probability) = (peak, top);
        while probability > floor {
            probability *= rise(t) / fall(t);
            t += 1.0;
            sum = sum + term(t, probability);
        }
        (t, probability) = (peak, top);
        while t > 0.0 && probability > floor {
            t -= 1.0;
            probability *= fall(t) / rise(t);
            sum = sum + term(t, probability);
        }
        sum
    }
}
