//! An iteration that makes several mutants and keeps the best.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use omrs_algorithms::Numbers;
use omrs_algorithms::mutation::{Generator, Mutation};
use omrs_runtime::{Error, MAX_NUMBERS, Result, Ticker, Watch, require};
use rand::SeedableRng;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;

use crate::runs::{Scratch, Vary};
use crate::strings::Strings;
use crate::walk::Walk;

/// The least strength, and the distribution of the excess.
type Sampler = (usize, WeightedIndex<f64>);

pub struct Mutants<'a, T> {
    mutation: &'a dyn Mutation<T>,
    policy: &'a [T],
    /// One for each parameter, if the mutation cannot draw by itself.
    samplers: Vec<Arc<Sampler>>,
}

impl<'a, T: Numbers> Mutants<'a, T> {
    pub fn new(
        mutation: &'a dyn Mutation<T>,
        n: usize,
        policy: &'a [T],
        watch: &dyn Watch,
    ) -> Result<Self> {
        let (mut known, mut samplers, mut kept) = (HashMap::new(), vec![], 0);
        let draws = mutation.draw(n, &policy[0], &mut Generator::seed_from_u64(0)).is_some();
        for parameter in if draws { &[] } else { policy } {
            let numbers = T::to_numbers(vec![parameter.clone()]).into_iter();
            let sampler = match known.entry(numbers.map(f64::to_bits).collect::<Vec<_>>()) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    Ticker::new(watch).look()?;
                    let weights = mutation.weights(n, parameter)?;
                    kept += weights.bulk().len();
                    require(kept <= MAX_NUMBERS, || "this policy's weights need over 1 GB".into())?;
                    let excess = WeightedIndex::new(weights.of(weights.bulk()))
                        .map_err(|cause| Error::Invalid(cause.to_string()))?;
                    entry.insert(Arc::new((weights.bulk().start, excess)))
                }
            };
            samplers.push(Arc::clone(sampler));
        }
        Ok(Self { mutation, policy, samplers })
    }
}

impl<T: Numbers> Vary for Mutants<'_, T> {
    #[inline(always)]
    fn vary<S: Strings>(
        &self,
        index: usize,
        offspring: usize,
        walk: &mut Walk<S>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let settings = walk.levels.settings;
        for _ in 0..offspring {
            let drawn = self.mutation.draw(settings.n, &self.policy[index], &mut walk.generator);
            let strength = drawn.unwrap_or_else(|| {
                let (least, excess) = &*self.samplers[index];
                least + excess.sample(&mut walk.generator)
            });
            let level = walk.mutate(&mut scratch.positions, strength)?;
            walk.evaluate(level, &scratch.positions[..strength]);
            walk.offer(level, &scratch.positions[..strength]);
        }
        Ok(())
    }
}
