//! Standard bit mutation, given that some bit flips.

use omrs_model::Gains;
use omrs_numerics::Number;
use rand::RngExt;

use super::binomial::{Bitwise, Fallback, Idle};
use super::{Domain, Generator, Plugin};
use crate::transitions::bitwise::{LONE_FLIP, none_and_some};
use crate::transitions::{Parent, bitwise};

pub const PLUGIN: Plugin = Plugin {
    name: "conditional-binomial",
    summary: "Flip each bit with probability p, and draw again if none flips.",
    mutation: Domain::Rate(&Bitwise(Resample)),
};

pub struct Resample;

impl Fallback for Resample {
    const LEAST: usize = 1;

    fn adjust_weights(probabilities: &mut [f64]) {
        probabilities[0] = 0.0;
    }

    fn gains<T: Number>(parent: Parent, rate: f64, cutoff: f64, gains: &mut Gains<T>) {
        let n = parent.n as f64;
        if n * rate < LONE_FLIP {
            return gains.set_single(1, T::from(parent.zeros() as f64 / n));
        }
        bitwise::gains(parent, rate, cutoff, gains);
        if rate < 1.0 {
            let factor = T::from(1.0).over(none_and_some(parent.n, rate).1);
            gains
                .probabilities
                .iter_mut()
                .for_each(|probability| *probability = *probability * factor);
        }
    }

    fn adjust_tail_bound(parent: Parent, rate: f64, tail_bound: f64) -> f64 {
        (tail_bound / none_and_some::<f64>(parent.n, rate).1).min(1.0)
    }

    fn mixture(n: usize, rate: f64) -> (f64, f64) {
        match n as f64 * rate < LONE_FLIP {
            true => (0.0, 1.0),
            false => (1.0 / none_and_some::<f64>(n, rate).1, 0.0),
        }
    }

    /// The first flipped position is a truncated geometric; the bits after it flip freely.
    /// Drawing again and again would never end at tiny rates.
    fn draw(n: usize, rate: f64, generator: &mut Generator) -> usize {
        if rate == 0.0 {
            return 1;
        }
        let keep = (-rate).ln_1p();
        let skipped = (generator.random::<f64>() * (n as f64 * keep).exp_m1()).ln_1p() / keep;
        1 + Idle::draw((n - 1).saturating_sub(skipped as usize), rate, generator)
    }
}
