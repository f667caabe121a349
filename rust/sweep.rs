//! The backward sweep: the one place where remaining times come from.

use crate::error::Result;
use crate::numerics::cost::Choice;
use crate::process::Process;
use crate::process::Remaining;
use crate::search::Trial;

pub struct Solution {
    /// The parameter for each fitness below the target.
    pub policy: Vec<f64>,
    /// The highest fitness that cannot be left.
    pub stuck_at: Option<usize>,
    pub(crate) remaining: Remaining,
}

impl Solution {
    pub fn expected_iterations(&self) -> f64 {
        self.remaining.expected()
    }

    /// The policy, and the expected iterations left from each fitness in `0..=n`.
    pub fn into_arrays(self) -> (Vec<f64>, Vec<f64>) {
        (self.policy, self.remaining.into_times_by_fitness())
    }
}

/// Goes down from the target, letting `choose` pick each parameter given the times above,
/// for as long as `go_on(state, time)` holds.
pub fn sweep(
    process: &mut Process,
    mut choose: impl FnMut(&mut Trial) -> Result<Choice>,
    mut go_on: impl FnMut(usize, f64) -> bool,
) -> Result<Solution> {
    let problem = process.problem;
    let mut policy = vec![0.0; problem.target];
    let mut remaining = Remaining::new(problem);
    let mut stuck_at = None;
    let per_state = 1.0 / problem.target as f64;
    for state in (0..problem.target).rev() {
        process.ticker.reach(1.0 - state as f64 * per_state);
        process.ticker.tick(0)?;
        let fitness = problem.fitness(state);
        let mut trial = Trial { process, state, remaining: Some(&remaining) };
        let Choice { parameter, cost } = if problem.is_reflected(fitness) {
            // Flipping `n - k` bits here is flipping `k` bits of the complement.
            let opposite = policy.get(problem.n - fitness).unwrap_or(&0.0);
            trial.choose(problem.n as f64 - opposite)?
        } else {
            choose(&mut trial)?
        };
        let suspect = !cost.is_finite() && stuck_at < Some(fitness);
        if suspect && !process.can_leave(state, parameter)? {
            stuck_at = Some(fitness);
        }
        policy[fitness] = parameter;
        remaining.push(state, cost);
        if !go_on(state, cost.high) {
            break;
        }
    }
    Ok(Solution { policy, stuck_at, remaining })
}
