//! From the gains of one offspring to those of the best among several.

use super::Gains;
use crate::numerics::kernels::kernels;

/// If one offspring gains at least `j` with chance `t`, the best does with `1 - (1 - t)^offspring`.
///
/// Small gains that the best offspring nearly always exceeds keep only their absolute accuracy.
pub fn keep_best(gains: &mut Gains, offspring: usize) {
    let chances = &mut gains.chances;
    let mut tail = 0.0;
    for chance in chances.iter_mut().rev() {
        tail += *chance;
        *chance = tail;
    }
    kernels().at_least_once(chances, offspring);
    for index in 1..chances.len() {
        chances[index - 1] = (chances[index - 1] - chances[index]).max(0.0);
    }
}

/// [`keep_best`] with relative accuracy throughout, at several times the cost:
/// `F^offspring (1 - (1 - p / F)^offspring)` for a gain of chance `p` and distribution function `F`.
pub fn keep_best_exactly(gains: &mut Gains, offspring: usize, at_most: &mut Vec<f64>) {
    let tries = offspring as f64;
    let mut sum = (1.0 - gains.total()).max(0.0);
    at_most.clear();
    at_most.extend(gains.chances.iter().map(|chance| {
        sum += chance;
        sum
    }));
    let mut above = 0.0f64;
    for (chance, at_most) in gains.chances.iter_mut().zip(at_most.iter()).rev() {
        let single = *chance;
        if single > 0.0 {
            let log = if above < 0.5 { (-above).ln_1p() } else { at_most.ln() };
            *chance = (tries * log).exp() * -(tries * (-single / at_most).ln_1p()).exp_m1();
        }
        above += single;
    }
}
