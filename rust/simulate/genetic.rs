//! An iteration of the (1+(λ,λ)) GA.

use omrs_algorithms::Step;
use omrs_algorithms::mutation::{BINOMIAL, CONDITIONAL_BINOMIAL};
use omrs_algorithms::transitions::bitwise::none_and_some;
use omrs_runtime::Result;

use crate::runs::{Scratch, Vary};
use crate::strings::Strings;
use crate::walk::Walk;

pub struct Genetic {
    /// For each parameter.
    pub steps: Vec<Step>,
}

impl Vary for Genetic {
    fn vary<S: Strings>(
        &self,
        parameter: usize,
        _offspring: usize,
        walk: &mut Walk<S>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let (step, n) = (self.steps[parameter], walk.levels.settings.n);
        let Scratch { positions, kept } = scratch;
        let (form, levels) = (step.form, walk.levels);
        let mutation = if form.redraws { CONDITIONAL_BINOMIAL } else { BINOMIAL };
        let k = mutation.draw(n, &step.rate, &mut walk.generator).unwrap_or(1);
        let mut best = None;
        for _ in 0..step.mutants {
            let level = walk.mutate(positions, k)?;
            walk.evaluate(level, &positions[..k]);
            if best.is_none_or(|best| S::compare(levels, level, best).is_gt()) {
                best = Some(level);
                kept.clear();
                kept.extend_from_slice(&positions[..k]);
            }
        }
        if let Some(level) = best.filter(|_| form.keeps_mutant) {
            walk.offer(level, kept);
        }
        // A child takes a uniform set of the flipped bits. Free copies change nothing, and may be a
        // million, so those of the likelier kind are not made. With one flip all are copies.
        let crossover = if form.pays_copies { BINOMIAL } else { CONDITIONAL_BINOMIAL };
        let from_mutant = !form.pays_copies && step.bias > 0.5;
        let probability = if from_mutant { 1.0 - step.bias } else { step.bias };
        let differs = match k {
            _ if form.pays_copies => 1.0,
            1 => 0.0,
            _ => none_and_some::<f64>(k, probability).1,
        };
        for _ in 0..BINOMIAL.draw(step.children, &differs, &mut walk.generator).unwrap_or(0) {
            let drawn = crossover.draw(k, &probability, &mut walk.generator).unwrap_or(0);
            let taken = if from_mutant { k - drawn } else { drawn };
            let level = walk.mutate(kept, taken)?;
            if form.pays_copies || drawn < k {
                walk.evaluate(level, &kept[..taken]);
            }
            walk.offer(level, &kept[..taken]);
        }
        Ok(())
    }
}
