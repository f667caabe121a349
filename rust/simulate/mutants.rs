//! An iteration that makes several mutants and keeps the best.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use rand::SeedableRng;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;

use super::walk::Walk;
use super::{Algorithm, Scratch, Strings};
use crate::error::{Error, Result, require};
use crate::mutation::{Generator, Mutation};
use crate::process::States;
use crate::watch::{Ticker, Watch};

/// The most weights kept for a mutation that cannot draw by itself: 1 GB.
const MAX_WEIGHTS: usize = 125_000_000;

pub struct Mutants<'a> {
    mutation: &'a dyn Mutation,
    /// For each parameter, by its bits: the least strength, and the distribution of the excess.
    lotteries: HashMap<u64, (usize, WeightedIndex<f64>)>,
}

impl<'a> Mutants<'a> {
    pub fn new(
        mutation: &'a dyn Mutation,
        states: &dyn States,
        policy: &[f64],
        watch: &dyn Watch,
    ) -> Result<Self> {
        let (n, mut lotteries, mut kept) = (states.settings().n, HashMap::new(), 0);
        let draws = |&first| mutation.draw(n, first, &mut Generator::seed_from_u64(0)).is_some();
        for &parameter in if policy.first().is_some_and(draws) { &[] } else { policy } {
            if let Entry::Vacant(entry) = lotteries.entry(parameter.to_bits()) {
                Ticker::new(watch).look()?;
                let weights = mutation.weights(n, parameter)?;
                kept += weights.bulk().len();
                require(kept <= MAX_WEIGHTS, || {
                    "the weights of this policy need over 1 GB".into()
                })?;
                let lottery = WeightedIndex::new(weights.of(weights.bulk()))
                    .map_err(|cause| Error::Invalid(cause.to_string()))?;
                entry.insert((weights.bulk().start, lottery));
            }
        }
        Ok(Self { mutation, lotteries })
    }
}

impl Algorithm for Mutants<'_> {
    #[inline(always)]
    fn iterate<S: Strings>(
        &self,
        parameter: f64,
        walk: &mut Walk<S>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let settings = walk.states.settings();
        for _ in 0..settings.offspring {
            let drawn = self.mutation.draw(settings.n, parameter, &mut walk.generator);
            let strength = drawn.unwrap_or_else(|| {
                let (least, lottery) = &self.lotteries[&parameter.to_bits()];
                least + lottery.sample(&mut walk.generator)
            });
            let level = walk.mutate(&mut scratch.positions, strength)?;
            walk.evaluate(level, &scratch.positions[..strength]);
            walk.offer(level, &scratch.positions[..strength]);
        }
        Ok(())
    }
}
