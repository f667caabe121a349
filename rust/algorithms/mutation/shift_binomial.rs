//! Standard bit mutation, with no flip turned into one.

use omrs_model::Gains;
use omrs_numerics::Number;

use super::binomial::{Bitwise, Fallback, Idle};
use super::{Domain, Generator, Plugin};
use crate::transitions::bitwise::none_and_some;
use crate::transitions::{Parent, bitwise};

pub const PLUGIN: Plugin = Plugin {
    name: "shift-binomial",
    summary: "Flip each bit with probability p, and one bit if none flips.",
    mutation: Domain::Rate(&Bitwise(Shift)),
};

struct Shift;

impl Fallback for Shift {
    const LEAST: usize = 1;

    fn adjust_weights(probabilities: &mut [f64]) {
        probabilities[1] += std::mem::take(&mut probabilities[0]);
    }

    fn gains<T: Number>(parent: Parent, rate: f64, cutoff: f64, gains: &mut Gains<T>) {
        bitwise::gains(parent, rate, cutoff, gains);
        // If a gain of 1 is below the cutoff, then so is the probability that no bit flips.
        if let (1, Some(probability)) = (gains.first, gains.probabilities.first_mut()) {
            let hit = parent.zeros() as f64 / parent.n as f64;
            *probability = *probability + none_and_some::<T>(parent.n, rate).0 * hit;
        }
    }

    fn adjust_tail_bound(parent: Parent, rate: f64, tail_bound: f64) -> f64 {
        tail_bound + none_and_some::<f64>(parent.n, rate).0
    }

    fn mixture(n: usize, rate: f64) -> (f64, f64) {
        (1.0, none_and_some::<f64>(n, rate).0)
    }

    fn draw(n: usize, rate: f64, generator: &mut Generator) -> usize {
        Idle::draw(n, rate, generator).max(1)
    }
}
