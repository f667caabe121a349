//! A rule at work in one run: its phase, and a real counter for its patience.

use std::cmp::Ordering;

use omrs_algorithms::Rule;
use omrs_algorithms::mutation::Generator;
use rand::RngExt;
use rand::seq::IndexedRandom;

pub struct Control<'a> {
    pub rule: &'a Rule,
    pub phase: usize,
    failures: u64,
}

/// A certain phase takes no random number.
fn one_of(phases: &[(usize, f64)], generator: &mut Generator) -> usize {
    match phases {
        [(only, _)] => *only,
        _ => phases.choose_weighted(generator, |to| to.1).unwrap_or(&phases[0]).0,
    }
}

impl<'a> Control<'a> {
    pub fn new(rule: &'a Rule, generator: &mut Generator) -> Self {
        Self { rule, phase: one_of(&rule.initial, generator), failures: 0 }
    }

    /// The number of the draw for the next iteration.
    #[inline]
    pub fn draw(&self, generator: &mut Generator) -> usize {
        let draws = self.rule.phases[self.phase].draws.clone();
        let (last, mut rest) =
            (draws.end - 1, if draws.len() > 1 { generator.random() } else { 0.0 });
        let is_drawn = |&draw: &usize| {
            rest -= self.rule.probabilities[draw];
            rest < 0.0
        };
        draws.into_iter().find(is_drawn).unwrap_or(last)
    }

    #[inline]
    pub fn update(&mut self, verdict: Ordering, group: usize, generator: &mut Generator) {
        self.failures += 1;
        if verdict.is_gt() || self.failures as f64 >= self.rule.phases[self.phase].patience {
            self.phase = one_of(self.rule.next(self.phase, group, verdict), generator);
            self.failures = 0;
        }
    }
}
