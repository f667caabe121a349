//! Forward passes: what a run with a given policy does, and when.

mod budget;
mod leap;
mod passage;

pub use budget::Snapshot;
pub use passage::Spread;

use crate::error::{Error, Result, require};
use crate::numerics::probability::start;
use crate::process::{Model, Process};
use crate::search::cutoff_for;
use crate::transitions::Gains;
use crate::watch::Watch;

/// Below this, chances have too few digits to say where a run lands.
const RAREST_EXIT: f64 = 1e-310;

/// The Markov chain of a policy. Its rows are computed as they are needed.
pub struct Chain<'a> {
    process: Process<'a>,
    policy: &'a [f64],
    /// The cutoff that keeps rare visits to very slow levels in the means and variances.
    cutoff: f64,
    /// The remaining time in the middle, or the longest finite one.
    typical_time: f64,
}

impl<'a> Chain<'a> {
    /// `remaining` holds the policy's own remaining times.
    pub fn new(
        model: Model<'a>,
        policy: &'a [f64],
        remaining: &[f64],
        watch: &'a dyn Watch,
    ) -> Result<Self> {
        model.problem.check_policy(policy)?;
        let longest = remaining.iter().copied().filter(|time| time.is_finite()).fold(1.0, f64::max);
        let typical =
            remaining.get(model.problem.n / 2).map_or(1.0, |time| time.clamp(1.0, longest));
        let cutoff = cutoff_for(1.0, (longest / typical).powi(2));
        Ok(Self { process: Process::new(model, watch), policy, cutoff, typical_time: typical })
    }

    fn parameter(&self, state: usize) -> f64 {
        self.policy[self.process.problem.fitness(state)]
    }

    /// The moves from a state below the target.
    fn moves(&mut self, state: usize) -> Result<&Gains> {
        self.process.moves(state, self.parameter(state), self.cutoff)
    }

    /// The chance of starting in each state.
    fn start(&self) -> Vec<f64> {
        let problem = self.process.problem;
        let mut chances = vec![0.0; problem.n + 1];
        start(problem.n).for_each(|(fitness, chance)| chances[problem.state(fitness)] = chance);
        chances
    }

    /// The chance that a run is ever at each fitness.
    pub fn visits(&mut self) -> Result<Vec<f64>> {
        let problem = self.process.problem;
        let mut visits = self.start();
        for state in 0..problem.target {
            self.process.ticker.reach(state as f64 / problem.target as f64);
            let visit = visits[state];
            if visit > 0.0 {
                let moves = self.moves(state)?;
                let leave = moves.total();
                // Each chance is divided first: the quotient `visit / leave` may overflow.
                for (gain, chance) in moves.iter().filter(|&(_, chance)| chance > 0.0) {
                    visits[state + gain] += visit * (chance / leave);
                }
                if leave < RAREST_EXIT && self.process.can_leave(state, self.parameter(state))? {
                    return Err(Error::Invalid(format!(
                        "the visits are unknown, since the chance of leaving fitness {} is below the smallest float",
                        problem.fitness(state)
                    )));
                }
            }
        }
        visits.iter_mut().for_each(|visit| *visit = visit.min(1.0));
        Ok(problem.by_fitness(visits))
    }

    /// Each level's share of the evaluations that this policy takes beyond a rival, whose finite
    /// remaining evaluations are given by fitness: the chance of a visit, times what leaving
    /// with this policy's choice and going on as the rival costs beyond the rival's own time.
    pub fn shares(&mut self, rival: &[f64]) -> Result<Vec<f64>> {
        let problem = self.process.problem;
        require(rival.len() == problem.n + 1, || "the sizes differ".into())?;
        let longest = rival.iter().copied().fold(1.0, f64::max);
        self.cutoff = self.cutoff.min(cutoff_for(rival[problem.n / 2].max(1.0), longest));
        let mut shares = self.visits()?;
        shares.truncate(problem.target);
        for (fitness, share) in shares.iter_mut().enumerate() {
            let state = problem.state(fitness);
            if !self.process.can_leave(state, self.policy[fitness])? {
                *share = f64::INFINITY;
            } else if *share > 0.0 {
                let moves = self.moves(state)?;
                let change = |gain| rival[problem.fitness(state + gain)] - rival[fitness];
                let total: f64 = moves.iter().map(|(gain, chance)| chance * change(gain)).sum();
                *share *= (problem.offspring as f64 + total) / moves.total();
            }
        }
        Ok(shares)
    }
}
