//! Single binomial and hypergeometric probabilities, accurate to the last digits at any size.
//!
//! Differences of log-factorials lose nine digits at `n = 10^6`. The saddle-point form (Loader,
//! "Fast and accurate computation of binomial probabilities", 2000) subtracts nothing large.

use std::f64::consts::TAU;
use std::sync::LazyLock;

/// Up to this many draws a product is faster than the saddle-point form, and `n^draws` is finite.
const FEW_DRAWS: usize = 32;
/// From here on five terms of Stirling's series are exact to rounding.
const STIRLING_FROM: usize = 16;
/// Up to this `n` every `C(n, l) (n - l)` is an exact `f64`.
const EXACT_START: usize = 50;

const FACTORIALS: [f64; FEW_DRAWS + 1] = {
    let mut table = [1.0; FEW_DRAWS + 1];
    let (mut i, mut product) = (1, 1u128);
    while i <= FEW_DRAWS {
        product *= i as u128;
        table[i] = product as f64;
        i += 1;
    }
    table
};

/// A count of bits as a float. By way of `u32` that is one instruction, not six.
#[inline(always)]
pub fn real(count: usize) -> f64 {
    f64::from(count as u32)
}

/// The other way: rounded down, and at least 0.
#[inline(always)]
pub fn count(real: f64) -> usize {
    real as u32 as usize
}

/// `ln(x!) - ln(sqrt(2 pi x) (x / e)^x)`, for `x >= 1`.
#[inline]
fn stirling_error(x: usize) -> f64 {
    static SMALL: LazyLock<[f64; STIRLING_FROM]> = LazyLock::new(|| {
        std::array::from_fn(|i| {
            let x = i as f64;
            (FACTORIALS[i] * x.exp() / (x.powf(x) * (TAU * x).sqrt())).ln()
        })
    });
    if x < STIRLING_FROM {
        return SMALL[x];
    }
    let inverse = 1.0 / real(x);
    let s = inverse * inverse;
    let tail = 1.0 / 1260.0 - s * (1.0 / 1680.0 - s * (1.0 / 1188.0));
    inverse * (1.0 / 12.0 - s * (1.0 / 360.0 - s * tail))
}

/// `x ln(x / mean) - excess`, where `excess = x - mean` is known to full relative accuracy.
#[inline]
fn deviance(x: f64, mean: f64, excess: f64) -> f64 {
    if x == 0.0 {
        return mean;
    }
    let v = excess / (x + mean);
    if v.abs() > 0.2 {
        return x * (x / mean).ln() - excess;
    }
    // ln(x / mean) = 2 atanh(v), whose first term cancels against the excess.
    let (mut sum, mut power, mut odd) = (excess * v, 2.0 * x * v, 1.0);
    loop {
        power *= v * v;
        odd += 2.0;
        let next = sum + power / odd;
        if next == sum {
            return sum;
        }
        sum = next;
    }
}

/// The probability of `k` successes in `n` tries of probability `p`.
pub fn binomial(n: usize, p: f64, k: usize) -> f64 {
    let (tries, hits) = (n as f64, k as f64);
    if k == 0 {
        return if n == 0 { 1.0 } else { (tries * (-p).ln_1p()).exp() };
    }
    if k == n {
        return p.powf(tries);
    }
    let excess = (-tries).mul_add(p, hits);
    let exponent = stirling_error(n)
        - stirling_error(k)
        - stirling_error(n - k)
        - deviance(hits, tries * p, excess)
        - deviance(tries - hits, tries * (1.0 - p), -excess);
    exponent.exp() * (tries / (TAU * hits * (tries - hits))).sqrt()
}

/// The probabilities of `first, first + 1, ...` successes, as far as they are above a floor.
#[derive(Clone, Debug, Default)]
pub struct Binomial {
    pub first: usize,
    pub probabilities: Vec<f64>,
}

impl Binomial {
    /// Those of at least `least` successes in `n` tries of probability `p`.
    pub fn set(&mut self, n: usize, p: f64, least: usize, floor: f64) {
        let peak = (((n + 1) as f64 * p) as usize).min(n).max(least);
        let top = if p == 0.0 { f64::from(peak == 0) } else { binomial(n, p, peak) };
        self.first = peak;
        self.probabilities.clear();
        if top <= floor {
            return;
        }
        let (odds, mut probability) = (p / (1.0 - p), top);
        while self.first > least {
            probability *= real(self.first) / (odds * real(n + 1 - self.first));
            if probability <= floor {
                break;
            }
            self.first -= 1;
            self.probabilities.push(probability);
        }
        self.probabilities.reverse();
        let next = |&(k, probability): &(usize, f64)| {
            (k < n).then(|| (k + 1, probability * (odds * real(n - k) / real(k + 1))))
        };
        let upward =
            std::iter::successors(Some((peak, top)), next).map(|(_, probability)| probability);
        self.probabilities.extend(upward.take_while(|&probability| probability > floor));
    }

    /// One more than the largest number listed.
    pub fn end(&self) -> usize {
        self.first + self.probabilities.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first..).zip(self.probabilities.iter().copied())
    }
}

/// The probability that `draws` of `n` things, without replacement, hold `hits` of the `good` ones.
///
/// The outcome must be possible.
pub fn hypergeometric(n: usize, good: usize, draws: usize, hits: usize) -> f64 {
    let (bad, misses) = (n - good, draws - hits);
    if draws <= FEW_DRAWS {
        let falling = |from: usize, count| {
            let next = |(product, factor): (f64, f64), _| (product * factor, factor - 1.0);
            (0..count).fold((1.0, real(from)), next).0
        };
        let orders = FACTORIALS[draws] / (FACTORIALS[hits] * FACTORIALS[misses]);
        return orders * (falling(good, hits) * falling(bad, misses)) / falling(n, draws);
    }
    if good == 0 || bad == 0 || draws == n {
        return 1.0;
    }
    // The four cells of the two-by-two table all miss their means by the same exact amount.
    let size = real(n);
    let excess = (real(hits) * size - real(draws) * real(good)) / size;
    let cells = [
        (hits, draws, good, excess),
        (misses, draws, bad, -excess),
        (good - hits, n - draws, good, -excess),
        (bad - misses, n - draws, bad, excess),
    ];
    let (mut exponent, mut above, mut below) = (-stirling_error(n), 1.0, TAU * size);
    for margin in [good, bad, draws, n - draws] {
        exponent += stirling_error(margin);
        above *= TAU * real(margin);
    }
    for (count, row, column, excess) in cells {
        exponent -= deviance(real(count), real(row) * real(column) / size, excess);
        if count > 0 {
            exponent -= stirling_error(count);
            below *= TAU * real(count);
        }
    }
    exponent.exp() * (above / below).sqrt()
}

/// `(fitness, probability)` for a uniformly random start, as far as the probability is a normal
/// `f64`.
pub fn start(n: usize) -> impl Iterator<Item = (usize, f64)> {
    let middle = n.div_ceil(2);
    let mut count = match n {
        ..=EXACT_START => (0..middle).fold(1.0, |c, l| c * (n - l) as f64 / (l + 1) as f64),
        _ => 1.0,
    };
    let mut upper = vec![];
    for fitness in middle..=n {
        if count < f64::MIN_POSITIVE {
            break;
        }
        upper.push(count);
        count = count * (n - fitness) as f64 / (fitness + 1) as f64;
    }
    let shared = if n.is_multiple_of(2) { upper[0] } else { 0.0 };
    let total = 2.0 * upper.iter().rev().sum::<f64>() - shared;
    let highest = middle + upper.len() - 1;
    (n - highest..=highest).map(move |l| (l, upper[l.max(n - l) - middle] / total))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(n: usize, k: usize) -> f64 {
        (0..k as u128).fold(1u128, |c, i| c * (n as u128 - i) / (i + 1)) as f64
    }

    #[test]
    fn hypergeometric_matches_whole_numbers() {
        let n: usize = 90;
        for good in 0..=n {
            for draws in 0..=n {
                for hits in draws.saturating_sub(n - good)..=draws.min(good) {
                    let exact =
                        choose(good, hits) * choose(n - good, draws - hits) / choose(n, draws);
                    let error = hypergeometric(n, good, draws, hits) / exact - 1.0;
                    assert!(error.abs() < 1e-15 * (8.0 - exact.ln()), "{good} {draws} {hits}");
                }
            }
        }
    }

    #[test]
    fn probabilities_sum_to_one_at_the_largest_size() {
        let n = 10_000_000;
        let hyper: f64 =
            (1_180_000..1_220_000).map(|i| hypergeometric(n, 4_000_000, 3_000_000, i)).sum();
        let binom: f64 = (2_970_000..3_030_000).map(|k| binomial(n, 0.3, k)).sum();
        for total in [hyper, binom, start(n).map(|(_, probability)| probability).sum()] {
            assert!((total - 1.0).abs() < 5e-14, "{total}");
        }
    }

    #[test]
    fn small_starts_are_exact() {
        for n in 1..=EXACT_START {
            assert!(
                start(n).all(|(l, probability)| probability == choose(n, l) / 2f64.powi(n as i32))
            );
        }
    }
}
