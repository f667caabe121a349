//! The kinds of run: each a process, and the real algorithm that it describes.

use crate::error::Result;
use crate::mutation::RLS;
use crate::process::{Flips, LeadingOnes, Mirror, Oll, OneMax, Process, Ranked};
use crate::simulate::{Genetic, Mutants, Run, Runs, simulate};
use crate::watch::Watch;

pub trait Model: Process {
    fn simulate(&self, policy: &[f64], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>>;
}

impl Model for OneMax<'_> {
    fn simulate(&self, policy: &[f64], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
        simulate(self, &Mutants::new(self.mutation(), self, policy, watch)?, policy, runs, watch)
    }
}

impl Model for Mirror {
    fn simulate(&self, policy: &[f64], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
        simulate(self, &Mutants::new(RLS, self, policy, watch)?, policy, runs, watch)
    }
}

impl Model for Oll<'_> {
    fn simulate(&self, policy: &[f64], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
        let steps = policy.iter().map(|&parameter| self.step(parameter));
        simulate(self, &Genetic(steps.collect::<Result<_>>()?), policy, runs, watch)
    }
}

impl Model for LeadingOnes<'_> {
    fn simulate(&self, policy: &[f64], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
        simulate(self, &Mutants::new(self.mutation(), self, policy, watch)?, policy, runs, watch)
    }
}

impl Model for Ranked<'_> {
    fn simulate(&self, policy: &[f64], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
        simulate(self, &Mutants::new(self.mutation(), self, policy, watch)?, policy, runs, watch)
    }
}
