//! Standard bit mutation, and what its variants share.

use std::ops::RangeInclusive;

use omrs_model::Gains;
use omrs_numerics::{Jet, Number, Wide};
use omrs_runtime::Result;

use super::{Domain, Generator, Independent, Mutation, Plugin};
use crate::transitions::probability::binomial;
use crate::transitions::{Parent, Weights, bitwise, landings};
use rand_distr::Distribution;

pub const PLUGIN: Plugin = Plugin {
    name: "binomial",
    summary: "Flip each bit with probability p.",
    mutation: Domain::Rate(&Bitwise(Idle)),
};

/// Slopes only place the rate, which is known to `1e-9` at best.
const SLOPE_CUTOFF: f64 = 1e-9;

/// What a variant of standard bit mutation does when no bit has flipped.
pub trait Fallback: Sync {
    /// The smallest strength: 0 or 1.
    const LEAST: usize;

    /// Corrects the probabilities of flipping 0, 1, 2, ... bits. They need not sum to 1 afterwards.
    fn adjust_weights(probabilities: &mut [f64]);
    fn gains<T: Number>(parent: Parent, rate: f64, cutoff: f64, gains: &mut Gains<T>);
    /// Corrects [`Mutation::tail_bound`], given that of standard bit mutation.
    fn adjust_tail_bound(parent: Parent, rate: f64, tail_bound: f64) -> f64;
    /// A change of the string has `a` times its probability in standard bit mutation, and `b`
    /// times that with exactly one flip. This gives `(a, b)`.
    fn mixture(n: usize, rate: f64) -> (f64, f64);
    fn draw(n: usize, rate: f64, generator: &mut Generator) -> usize;
}

/// Standard bit mutation with a fallback.
pub struct Bitwise<F>(pub F);

impl<F: Fallback> Mutation<f64> for Bitwise<F> {
    fn weights(&self, n: usize, &rate: &f64) -> Result<Weights> {
        if rate == 0.0 || rate == 1.0 {
            return Ok(Weights::exactly(if rate == 0.0 { F::LEAST } else { n }));
        }
        let mut probabilities: Vec<f64> = (0..=n).map(|k| binomial(n, rate, k)).collect();
        // A subnormal rate can underflow here.
        probabilities[1] = probabilities[1].max(if rate < f64::MIN_POSITIVE { rate } else { 0.0 });
        F::adjust_weights(&mut probabilities);
        Weights::new(n, &probabilities)
    }

    fn gains(&self, parent: Parent, &rate: &f64, cutoff: f64, gains: &mut Gains) -> bool {
        F::gains(parent, rate, cutoff, gains);
        true
    }

    fn landings(&self, parent: Parent, &rate: &f64) -> Option<Vec<Wide>> {
        let ((standard, single), mut all) =
            (F::mixture(parent.n, rate), landings::bitwise(parent, rate));
        all.iter_mut().for_each(|probability| *probability = *probability * standard.into());
        landings::add_flips(parent, 1, single, &mut all);
        Some(all)
    }

    fn slopes(&self, parent: Parent, &rate: &f64, gains: &mut Gains<Jet>) -> bool {
        F::gains(parent, rate, SLOPE_CUTOFF, gains);
        true
    }

    fn support(&self, n: usize, &rate: &f64) -> Option<RangeInclusive<usize>> {
        let least = if rate == 1.0 { n } else { F::LEAST };
        Some(least..=if rate == 0.0 { least } else { n })
    }

    fn tail_bound(&self, parent: Parent, &rate: &f64) -> f64 {
        let (away, stay) = if parent.is_upper() { (rate, 1.0 - rate) } else { (1.0 - rate, rate) };
        // The margin covers the rounding of the base, which the power multiplies by `n`.
        let base = (stay + away * parent.decay()) * (1.0 + 4.0 * f64::EPSILON);
        F::adjust_tail_bound(parent, rate, base.powf(parent.n as f64))
    }

    fn extends(&self, parent: Parent, &rate: &f64) -> Option<f64> {
        let (standard, single) = F::mixture(parent.n, rate);
        Some(standard * rate * binomial(parent.ones, rate, 0) + single / parent.n as f64)
    }

    fn independent(&self, n: usize, &rate: &f64) -> Option<Independent> {
        let ((standard, single), log_keep) = (F::mixture(n, rate), (-rate).ln_1p());
        let idle = if F::LEAST == 0 { (n as f64 * log_keep).exp() } else { 0.0 };
        (rate < 1.0).then_some(Independent { rate, log_keep, standard, single, idle })
    }

    fn extends_best(&self, parent: Parent) -> Option<f64> {
        (F::LEAST == 0).then(|| 1.0 / (parent.ones + 1) as f64)
    }

    fn draw(&self, n: usize, &rate: &f64, generator: &mut Generator) -> Option<usize> {
        Some(F::draw(n, rate, generator))
    }

    fn has_range_bounds(&self) -> bool {
        true
    }

    fn is_well_behaved(&self) -> bool {
        true
    }
}

/// The iteration is spent on a copy of the parent.
pub struct Idle;

impl Fallback for Idle {
    const LEAST: usize = 0;

    fn adjust_weights(_: &mut [f64]) {}

    fn gains<T: Number>(parent: Parent, rate: f64, cutoff: f64, gains: &mut Gains<T>) {
        bitwise::gains(parent, rate, cutoff, gains);
    }

    fn adjust_tail_bound(_: Parent, _: f64, tail_bound: f64) -> f64 {
        tail_bound
    }

    fn mixture(_: usize, _: f64) -> (f64, f64) {
        (1.0, 0.0)
    }

    fn draw(n: usize, rate: f64, generator: &mut Generator) -> usize {
        rand_distr::Binomial::new(n as u64, rate).map_or(0, |bits| bits.sample(generator) as usize)
    }
}
