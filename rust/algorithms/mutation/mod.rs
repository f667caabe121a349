//! The trait that every mutation implements, and the registry of those written in Rust.

mod binomial;
mod conditional_binomial;
#[cfg(test)]
mod conformance;
mod free_form;
mod rls;
mod shift_binomial;

use std::ops::RangeInclusive;

use omrs_model::Gains;
use omrs_numerics::{Jet, Wide};
use omrs_runtime::Result;

use crate::parameters::Distribution;
use crate::transitions::{Parent, Weights};

pub type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// A mutation that is a blend of flipping each bit independently, of one flip, and of none.
#[derive(Clone, Copy)]
pub struct Independent {
    /// The rate, which is below 1, and `ln(1 - rate)`.
    pub rate: f64,
    pub log_keep: f64,
    /// A change of the string has `standard` times its probability in standard bit mutation, and
    /// `single` times that with exactly one flip.
    pub standard: f64,
    pub single: f64,
    /// The probability of no change.
    pub idle: f64,
}

/// A family of distributions of the strength, with a parameter of type `T`.
///
/// Only [`Self::weights`] is required. The other methods are faster ways to what follows from
/// the weights, and the conformance test holds them to that.
pub trait Mutation<T>: Sync {
    fn weights(&self, n: usize, parameter: &T) -> Result<Weights>;

    /// Writes the gains of one offspring, down to `cutoff` times the likeliest, and returns true.
    fn gains(&self, _parent: Parent, _parameter: &T, _cutoff: f64, _gains: &mut Gains) -> bool {
        false
    }

    /// The probability of landing on each other number of ones, however small.
    fn landings(&self, _parent: Parent, _parameter: &T) -> Option<Vec<Wide>> {
        None
    }

    /// Like [`Self::gains`], with derivatives by the logit of a rate strictly between 0 and 1.
    fn slopes(&self, _parent: Parent, _rate: &T, _gains: &mut Gains<Jet>) -> bool {
        false
    }

    /// The possible strengths, if they are a range. A weight that underflows is still possible.
    fn support(&self, _n: usize, _parameter: &T) -> Option<RangeInclusive<usize>> {
        None
    }

    /// An upper bound of the mean of `decay^k` in the upper half and of `decay^(n - k)` in the
    /// lower half. See [`Parent::decay`]: it lets a search skip hopeless parameters.
    fn tail_bound(&self, _parent: Parent, _parameter: &T) -> f64 {
        1.0
    }

    /// The probability that the first `parent.ones` bits stay and the next one flips.
    fn extends(&self, _parent: Parent, _parameter: &T) -> Option<f64> {
        None
    }

    /// If it is such a blend, a rule gets its ties and losses from formulas.
    fn independent(&self, _n: usize, _parameter: &T) -> Option<Independent> {
        None
    }

    /// The least parameter that makes [`Self::extends`] largest, if that rises up to there and then
    /// falls.
    fn extends_best(&self, _parent: Parent) -> Option<T> {
        None
    }

    /// Draws a strength for the simulator, without use of the weights.
    fn draw(&self, _n: usize, _parameter: &T, _generator: &mut Generator) -> Option<usize> {
        None
    }

    /// Whether it flips exactly so many bits, or is standard bit mutation or one of its two
    /// variants. The proof's bounds hold for these.
    fn has_range_bounds(&self) -> bool {
        false
    }

    /// Whether the best parameter may be followed from level to level on the classic problem.
    /// Claim this only after comparing with the plain search.
    fn is_well_behaved(&self) -> bool {
        false
    }
}

/// A mutation, by the values that its parameter may take.
#[derive(Clone, Copy)]
pub enum Domain {
    /// The whole numbers from 1 to `n`.
    Strength(&'static dyn Mutation<usize>),
    /// The real numbers from 0 to 1.
    Rate(&'static dyn Mutation<f64>),
    /// The distributions on the whole numbers from 1 to `n`.
    Distribution(&'static dyn Mutation<Distribution>),
}

/// An entry of the registry.
pub struct Plugin {
    pub name: &'static str,
    pub summary: &'static str,
    pub mutation: Domain,
}

pub const MUTATIONS: &[Plugin] = &[
    rls::PLUGIN,
    binomial::PLUGIN,
    conditional_binomial::PLUGIN,
    shift_binomial::PLUGIN,
    free_form::PLUGIN,
];

pub const RLS: &dyn Mutation<usize> = &rls::Rls;
pub const BINOMIAL: &dyn Mutation<f64> = &binomial::Bitwise(binomial::Idle);
pub const CONDITIONAL_BINOMIAL: &dyn Mutation<f64> =
    &binomial::Bitwise(conditional_binomial::Resample);
