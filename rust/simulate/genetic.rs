//! An iteration of the (1+(λ,λ)) GA.

use rand::RngExt;
use rand_distr::Binomial;

use super::walk::Walk;
use super::{Algorithm, Scratch};
use crate::error::{Error, Result};
use crate::mutation::{BINOMIAL, CONDITIONAL_BINOMIAL};
use crate::process::{States, Step};

/// The step for each level. The parameter of an iteration is not used.
pub struct Genetic(pub Vec<Step>);

impl Algorithm for Genetic {
    fn iterate<S: States>(&self, _: f64, walk: &mut Walk<S>, scratch: &mut Scratch) -> Result<()> {
        let (step, n) = (self.0[walk.level], walk.states.settings().n);
        let Scratch { positions, kept } = scratch;
        let mutation = if step.is_classic { BINOMIAL } else { CONDITIONAL_BINOMIAL };
        let k = mutation.draw(n, step.rate, &mut walk.generator).unwrap_or(1);
        let mut best = None;
        for _ in 0..step.mutants {
            let level = walk.mutate(positions, k)?;
            walk.evaluate(level, &positions[..k]);
            if best < Some(level) {
                best = Some(level);
                kept.clear();
                kept.extend_from_slice(&positions[..k]);
            }
        }
        if let Some(level) = best.filter(|_| !step.is_classic) {
            walk.offer(level, kept);
        }
        // A child takes a uniform set of the flipped bits, of binomial size.
        let sizes =
            Binomial::new(k as u64, step.bias).map_err(|e| Error::Invalid(e.to_string()))?;
        for _ in 0..step.children {
            let taken = walk.generator.sample(sizes) as usize;
            let level = walk.mutate(kept, taken)?;
            if step.is_classic || (0 < taken && taken < k) {
                walk.evaluate(level, &kept[..taken]);
            }
            walk.offer(level, &kept[..taken]);
        }
        Ok(())
    }
}
