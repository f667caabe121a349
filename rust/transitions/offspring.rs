//! From the gains of one offspring to those of the best among several.

use super::Gains;
use crate::numerics::{Real, kernels};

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

/// [`keep_best`] with relative accuracy throughout, at several times the cost:
/// `F^offspring (1 - (1 - p / F)^offspring)` for a gain of probability `p` and distribution
/// function `F`.
pub fn keep_best_exactly(gains: &mut Gains, offspring: usize, at_most: &mut Vec<f64>) {
    let tries = offspring as f64;
    let mut sum = (1.0 - gains.total()).max(0.0);
    at_most.clear();
    at_most.extend(gains.probabilities.iter().map(|probability| {
        sum += probability;
        sum
    }));
    let mut above = 0.0f64;
    for (probability, at_most) in gains.probabilities.iter_mut().zip(at_most.iter()).rev() {
        let single = *probability;
        if single > 0.0 {
            let log = if above < 0.5 { (-above).ln_1p() } else { at_most.ln() };
            *probability = (tries * log).exp() * -(tries * (-single / at_most).ln_1p()).exp_m1();
        }
        above += single;
    }
}

/// [`keep_best_exactly`] for the probabilities of all outcomes, from the worst to the best.
pub fn keep_best_of_all<R: Real>(probabilities: &mut [R], offspring: usize) {
    let (tries, mut sum) = (offspring as f64, R::default());
    let mut cumulate = |&probability: &R| {
        sum = sum + probability;
        sum
    };
    let at_most: Vec<R> = probabilities.iter().map(&mut cumulate).collect();
    let mut above = 0.0f64;
    for (probability, at_most) in probabilities.iter_mut().zip(at_most).rev() {
        let single = *probability;
        if single.is_positive() && offspring > 1 {
            let (log, share) =
                (if above < 0.5 { (-above).ln_1p() } else { at_most.ln() }, single / at_most);
            let some = match share.float() < f64::MIN_POSITIVE {
                true => share * tries.into(),
                false => R::from(-(tries * (-share.float()).ln_1p()).exp_m1()),
            };
            *probability = R::exp(tries * log) * some;
        }
        above += single.float();
    }
}
