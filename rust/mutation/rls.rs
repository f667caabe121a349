//! Randomised local search: exactly `k` flips.

use std::ops::RangeInclusive;

use super::{Domain, Generator, Mutation, Plugin};
use crate::error::Result;
use crate::transitions::weights::Weights;
use crate::transitions::{Gains, Parent, flips};

pub const PLUGIN: Plugin = Plugin {
    name: "rls",
    summary: "Flip exactly k bits.",
    domain: Domain::Strength,
    mutation: &Rls,
};

struct Rls;

impl Mutation for Rls {
    fn weights(&self, _: usize, k: f64) -> Result<Weights> {
        Ok(Weights::exactly(k as usize))
    }

    fn gains(&self, parent: Parent, k: f64, cutoff: f64, gains: &mut Gains) -> bool {
        flips::gains(parent, k as usize, cutoff, gains);
        true
    }

    fn support(&self, _: usize, k: f64) -> Option<RangeInclusive<usize>> {
        Some(k as usize..=k as usize)
    }

    fn tail_bound(&self, parent: Parent, k: f64) -> f64 {
        parent.decay().powf(if parent.is_upper() { k } else { parent.n as f64 - k })
    }

    fn extends(&self, parent: Parent, k: f64) -> Option<f64> {
        Some(flips::extends(parent, k as usize))
    }

    fn extends_best(&self, parent: Parent) -> Option<f64> {
        Some((parent.n / (parent.ones + 1)) as f64)
    }

    fn draw(&self, _: usize, k: f64, _: &mut Generator) -> Option<usize> {
        Some(k as usize)
    }

    fn has_range_bounds(&self) -> bool {
        true
    }

    fn is_well_behaved(&self) -> bool {
        true
    }
}
