//! The gains of flipping exactly `k` bits.

use std::ops::RangeInclusive;

use omrs_model::Gains;
use omrs_numerics::kernels;

use super::{Parent, Weights};
use crate::transitions::probability::{hypergeometric, real};

/// The lowest and the highest number of ones above `bar` that `k` flips can give. Those between
/// come in steps of 2.
pub fn landings(
    Parent { n, ones: fitness }: Parent,
    k: usize,
    bar: usize,
) -> Option<(usize, usize)> {
    let (lowest, highest) = (fitness.abs_diff(k), n - (n - fitness).abs_diff(k));
    let first = lowest.max(bar + 1 + (bar + 1 + lowest) % 2);
    (first <= highest).then_some((first, highest))
}

/// The strengths outside of which gaining so many ones or more has a probability below `e^-rarity`.
///
/// By Hoeffding's bound, `m` flips of the parent or of its complement gain `t` more than their mean
/// with a probability of at most `exp(-t^2 / 2m)`.
pub fn reaching(Parent { n, ones }: Parent, gain: usize, rarity: f64) -> RangeInclusive<usize> {
    let (loss, is_upper) = ((2 * ones).abs_diff(n) as f64 / n as f64, 2 * ones >= n);
    // What is needed beyond the string that the flips start from.
    let needed = gain as f64 - if is_upper { 0.0 } else { (n - 2 * ones) as f64 };
    let root = (2.0 * rarity).sqrt() + (2.0 * rarity - 4.0 * loss * needed).max(0.0).sqrt();
    let most = (root / (2.0 * loss)).powi(2).min(n as f64) as usize;
    if is_upper { 1..=most } else { (n - most).max(1)..=n }
}

/// Flipping `k` bits of which `i` are zeros gains `2i - k`, and `i` is hypergeometric.
///
/// One value is computed at the peak of the improving range, and the others by their ratios
/// until they fall below `cutoff` times the peak: `O(sqrt k)` terms.
pub fn gains(parent: Parent, strength: usize, cutoff: f64, gains: &mut Gains) {
    let Parent { n, ones: fitness } = parent;
    // Flipping most bits is flipping few bits of the complement.
    let (ones, k) =
        if 2 * strength > n { (n - fitness, n - strength) } else { (fitness, strength) };
    let zeros = n - ones;
    let least = (fitness + 1 + k).saturating_sub(ones).div_ceil(2).max(k.saturating_sub(ones));
    gains.reset(1, 2);
    if let Some(lowest) = zeros_flipped((ones, zeros), k, least, |top| top * cutoff, gains) {
        gains.first = ones + 2 * lowest - k - fitness;
    }
}

/// The probability that `k` flips spare the first `fitness` bits and hit the next:
/// `C(n - l - 1, k - 1) / C(n, k)`.
pub fn extends(parent: Parent, k: usize) -> f64 {
    if k == 0 || k > parent.zeros() {
        return 0.0;
    }
    // Sparing `l` bits with `k` flips is sparing `k` bits with `l`.
    let (few, many) = (k.min(parent.ones), k.max(parent.ones));
    hypergeometric(parent.n, many, few, 0) * real(k) / real(parent.zeros())
}

/// Turns the gains of `k` flips at the parent above into those at `parent`, by the ratio of each
/// probability. Returns false, and spoils them, if the list no longer reaches down to `cutoff`.
pub fn descend(parent: Parent, k: usize, cutoff: f64, gains: &mut Gains) -> bool {
    let (ones, zeros, hits) = (real(parent.ones + 1), real(parent.zeros()), (gains.first + k) / 2);
    let probabilities = &mut gains.probabilities;
    kernels().scale_by_ratios(
        probabilities,
        zeros / ones,
        ones - real(k - hits.min(k)),
        zeros - real(hits),
    );
    // More zeros move the distribution up, so only its upper end can fall short.
    probabilities.last().is_some_and(|&last| {
        hits + probabilities.len() > k
            || last < cutoff * probabilities[0].max(probabilities[probabilities.len() / 2])
    })
}

/// The probabilities that at least `least` of `k` flips hit zeros, down to `floor`.
pub fn hits(parent: Parent, k: usize, least: usize, floor: f64, hits: &mut Gains) {
    let (bits, least) = ((parent.ones, parent.zeros()), least.max(k.saturating_sub(parent.ones)));
    hits.reset(1, 1);
    hits.first = zeros_flipped(bits, k, least, |_| floor, hits).unwrap_or(1);
}

/// Lists the probabilities of the numbers of flipped zeros from `least` on, down to a floor that
/// depends on the largest. Returns the first of those numbers.
#[inline(always)]
fn zeros_flipped(
    (ones, zeros): (usize, usize),
    k: usize,
    least: usize,
    floor: impl Fn(f64) -> f64,
    Gains { probabilities, .. }: &mut Gains,
) -> Option<usize> {
    let (n, most) = (ones + zeros, k.min(zeros));
    if least > most {
        return None;
    }
    // Above the middle the mode is mostly below the range, which a product shows sooner.
    let (product, size) = ((k + 1) as u64 * (zeros + 1) as u64, (n + 2) as u64);
    let peak = if product < (least + 1) as u64 * size {
        least
    } else {
        ((product / size) as usize).min(most)
    };
    let top = hypergeometric(n, zeros, k, peak);

    // The bits at the peak: flipped zeros, flipped ones, kept zeros and kept ones.
    let [up, down, kept_zeros, kept_ones] =
        [peak, k - peak, zeros - peak, ones + peak - k].map(real);
    if peak > least {
        let ratios = [up, kept_ones, down + 1.0, kept_zeros + 1.0];
        kernels().extend_by_ratios(probabilities, top, ratios, peak - least, floor(top));
        probabilities.reverse();
    }
    let lowest = peak - probabilities.len();
    probabilities.push(top);
    if peak < most {
        let ratios = [down, kept_zeros, up + 1.0, kept_ones + 1.0];
        kernels().extend_by_ratios(probabilities, top, ratios, most - peak, floor(top));
    }
    Some(lowest)
}

/// The probability that a mutant has as many ones as its parent, but for terms below `floor`.
pub fn level(parent: Parent, weights: &Weights, floor: f64) -> f64 {
    let (Parent { n, ones }, strengths) = (parent, weights.support());
    let (first, last) =
        (strengths.start.div_ceil(2), ((strengths.end - 1) / 2).min(ones).min(n - ones));
    if first > last {
        return 0.0;
    }
    let (mut term, mut sum) = (hypergeometric(n, ones, 2 * first, first), 0.0);
    for (half, weight) in (first..).zip(weights.of(2 * first..2 * last + 1).iter().step_by(2)) {
        sum += weight * term;
        // To one more flipped bit of each kind. The terms rise again only where none is small.
        let (hits, left) = (real(half), real(n - 2 * half));
        term *= real(ones - half) * real(n - ones - half) * (4.0 * hits + 2.0)
            / ((hits + 1.0) * left * (left - 1.0));
        if term < floor {
            break;
        }
    }
    sum
}
