//! The real algorithm on real bit strings. It uses none of the transitions, so it checks them.

mod mutants;
mod walk;

use rand::{RngExt, SeedableRng};

pub use mutants::Mutants;
use walk::Walk;

use crate::error::Result;
use crate::mutation::Generator;
use crate::process::States;
use crate::watch::{Ticker, Watch, in_parallel};

#[derive(Clone, Copy)]
pub struct Runs {
    pub count: usize,
    pub seed: u64,
    /// The most evaluations of a run. Only whole iterations count.
    pub budget: u64,
    pub traced: bool,
}

pub struct Run {
    pub evaluations: u64,
    pub level: usize,
    /// If traced, `(evaluation, level)` of the first evaluation, of each better than all before
    /// it, and of the last.
    pub trace: Vec<(u64, usize)>,
    /// If traced, the first point evaluated with the best fitness.
    pub best_point: Vec<bool>,
}

pub trait Algorithm: Sync {
    /// Makes the points of one iteration, pays for them and offers them to selection.
    fn iterate<S: States>(&self, parameter: f64, walk: &mut Walk<S>) -> Result<()>;
}

/// Each run has a generator of its own, so the result does not depend on the threads.
pub fn simulate(
    states: &impl States,
    algorithm: &impl Algorithm,
    policy: &[f64],
    runs: Runs,
    watch: &dyn Watch,
) -> Result<Vec<Run>> {
    let settings = states.settings();
    settings.check_policy(policy)?;
    let mut seeder = Generator::seed_from_u64(runs.seed);
    let seeds: Vec<u64> = (0..runs.count).map(|_| seeder.random()).collect();
    in_parallel(runs.count, watch, |index| {
        let generator = Generator::seed_from_u64(seeds[index]);
        let mut walk = Walk::new(states, generator, Ticker::new(watch), runs.traced)?;
        while let Some(&parameter) = policy.get(walk.level)
            && runs.budget - walk.evaluations() >= settings.offspring as u64
        {
            algorithm.iterate(parameter, &mut walk)?;
            if walk.evaluations() > runs.budget {
                break;
            }
            walk.select();
        }
        Ok(walk.finish())
    })
}
