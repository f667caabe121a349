//! From the gains of one offspring to those of the best among several.

use omrs_model::Gains;
use omrs_numerics::{Accuracy, Real, kernels};

/// A power multiplies the rounding error of its base, so higher ones go by logarithms.
const MOST_POWERED: usize = 64;

/// [`keep_best`], with the relative accuracy that a cutoff below the usual one asks for.
#[inline]
pub fn keep_best_for(gains: &mut Gains, offspring: usize, cutoff: f64, spare: &mut Vec<f64>) {
    if offspring > 1 && cutoff < Accuracy::CUTOFF {
        keep_best_exactly(gains, offspring, spare);
    } else if offspring > 1 {
        keep_best(gains, offspring);
    }
}

/// If one offspring gains at least `j` with probability `t`, the best does with
/// `1 - (1 - t)^offspring`.
///
/// Small gains that the best offspring nearly always exceeds keep only their absolute accuracy.
pub fn keep_best(gains: &mut Gains, offspring: usize) {
    let probabilities = &mut gains.probabilities;
    let mut tail = 0.0;
    for probability in probabilities.iter_mut().rev() {
        tail += *probability;
        *probability = tail;
    }
    kernels().at_least_once(probabilities, offspring);
    for index in 1..probabilities.len() {
        probabilities[index - 1] = (probabilities[index - 1] - probabilities[index]).max(0.0);
    }
}

/// [`keep_best`] with relative accuracy throughout, at several times the cost.
pub fn keep_best_exactly(gains: &mut Gains, offspring: usize, spare: &mut Vec<f64>) {
    let worse = (1.0 - gains.total()).max(0.0);
    keep_best_of(&mut gains.probabilities, worse, offspring, |_| false, spare);
}

/// The same for outcomes from the worst to the best, below which lies the probability `worse`.
/// `is_tied(i)` says that outcome `i` is as good as the next: the best is then drawn uniformly.
pub fn keep_best_of<R: Real>(
    probabilities: &mut [R],
    worse: R,
    offspring: usize,
    is_tied: impl Fn(usize) -> bool,
    below: &mut Vec<R>,
) {
    if offspring == 1 {
        return;
    }
    below.clear();
    probabilities.iter().fold(worse, |sum, &probability| {
        below.push(sum);
        sum + probability
    });
    let (mut end, mut above) = (probabilities.len(), 0.0);
    while end > 0 {
        let first = (0..end - 1).rev().find(|&index| !is_tied(index)).map_or(0, |index| index + 1);
        let class = &mut probabilities[first..end];
        let mass = R::sum(class.iter().copied());
        if mass.is_positive() {
            let factor = advantage(below[first], mass, above, offspring);
            class.iter_mut().for_each(|probability| *probability = *probability * factor);
        }
        (end, above) = (first, above + mass.float());
    }
}

/// [`keep_best_of`] for floats of which none is tied.
pub fn keep_best_of_distinct(
    probabilities: &mut [f64],
    worse: f64,
    offspring: usize,
    at_most: &mut Vec<f64>,
) {
    if offspring == 1 || offspring > MOST_POWERED {
        return keep_best_of(probabilities, worse, offspring, |_| false, at_most);
    }
    // Each is summed from the nearer end.
    at_most.resize(probabilities.len(), 0.0);
    let (mut end, mut above, mut below) = (probabilities.len(), 0.0, worse);
    while end > 0 && above < 0.5 {
        end -= 1;
        at_most[end] = 1.0 - above;
        above += probabilities[end];
    }
    for (sum, probability) in at_most.iter_mut().zip(&probabilities[..end]) {
        below += probability;
        *sum = below;
    }
    kernels().best_of(probabilities, at_most, offspring);
}

/// How many times likelier the best offspring is in a class than one offspring is, given the
/// probabilities of landing below, in and above it: `(F^tries - G^tries) / (F - G)`.
#[inline]
fn advantage<R: Real>(below: R, mass: R, above: f64, tries: usize) -> R {
    let at_most = if above < 0.5 { R::from(1.0 - above) } else { below + mass };
    if tries > MOST_POWERED {
        let log = if above < 0.5 { (-above).ln_1p() } else { at_most.ln() };
        let (share, tries) = ((mass / at_most).float().clamp(f64::MIN_POSITIVE, 1.0), tries as f64);
        let some = -(tries * (-share).ln_1p()).exp_m1() / share;
        return R::exp((tries - 1.0) * log) * some.into();
    }
    // The quotient is a sum of positive terms, which doubles in length as the powers do.
    let (mut sum, mut high, mut low) = (R::from(1.0), at_most, below);
    for bit in (0..tries.ilog2()).rev() {
        (sum, high, low) = (sum * (high + low), high * high, low * low);
        if tries >> bit & 1 == 1 {
            (sum, high, low) = (sum * at_most + low, high * at_most, low * below);
        }
    }
    sum
}
