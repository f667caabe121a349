//! Randomised local search: exactly `k` flips.

use std::ops::RangeInclusive;

use omrs_model::Gains;
use omrs_runtime::Result;

use super::{Domain, Generator, Mutation, Plugin};
use crate::transitions::{Parent, Weights, flips};

pub const PLUGIN: Plugin =
    Plugin { name: "rls", summary: "Flip exactly k bits.", mutation: Domain::Strength(&Rls) };

pub struct Rls;

impl Mutation<usize> for Rls {
    fn weights(&self, _: usize, &k: &usize) -> Result<Weights> {
        Ok(Weights::exactly(k))
    }

    fn gains(&self, parent: Parent, &k: &usize, cutoff: f64, gains: &mut Gains) -> bool {
        flips::gains(parent, k, cutoff, gains);
        true
    }

    fn support(&self, _: usize, &k: &usize) -> Option<RangeInclusive<usize>> {
        Some(k..=k)
    }

    fn tail_bound(&self, parent: Parent, &k: &usize) -> f64 {
        parent.decay().powf(if parent.is_upper() { k } else { parent.n - k } as f64)
    }

    fn extends(&self, parent: Parent, &k: &usize) -> Option<f64> {
        Some(flips::extends(parent, k))
    }

    fn extends_best(&self, parent: Parent) -> Option<usize> {
        Some(parent.n / (parent.ones + 1))
    }

    fn draw(&self, _: usize, &k: &usize, _: &mut Generator) -> Option<usize> {
        Some(k)
    }

    fn has_range_bounds(&self) -> bool {
        true
    }

    fn is_well_behaved(&self) -> bool {
        true
    }
}
