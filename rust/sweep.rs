//! The backward sweep: the one place where remaining times come from.

use crate::error::Result;
use crate::numerics::cost::Choice;
use crate::process::{Remaining, States};
use crate::search::{Trial, Worker};

pub struct Solution {
    /// The parameter for each level below the target.
    pub policy: Vec<f64>,
    /// The highest level that cannot be left.
    pub stuck_at: Option<usize>,
    pub(crate) remaining: Remaining,
}

impl Solution {
    /// The mean of the remaining time over the start.
    pub fn expected(&self, states: &dyn States) -> f64 {
        self.remaining.expected(states)
    }

    /// The policy, and the expected time left from each level in `0..=n`.
    pub fn into_arrays(self, states: &dyn States) -> (Vec<f64>, Vec<f64>) {
        (self.policy, states.by_level(self.remaining.into_times()))
    }
}

/// Goes down from the target, letting `choose` pick the parameter at each level given the times
/// above, for as long as `go_on(state, time)` holds.
pub fn sweep(
    worker: &mut Worker,
    mut choose: impl FnMut(&mut Trial, usize) -> Result<Choice>,
    mut go_on: impl FnMut(usize, f64) -> bool,
) -> Result<Solution> {
    let target = worker.process.settings().target;
    let mut policy = vec![0.0; target];
    let mut remaining = Remaining::new(&*worker.process);
    let mut stuck_at = None;
    let per_state = 1.0 / target as f64;
    for state in (0..target).rev() {
        worker.ticker.reach(1.0 - state as f64 * per_state);
        worker.ticker.tick(0)?;
        let mut trial = worker.trial(state, Some(&remaining));
        let level = trial.process.level(state);
        let Choice { parameter, cost } = match trial.process.chooser(level) {
            chooser if chooser == level => choose(&mut trial, level)?,
            chooser => trial.choose(trial.process.derived(*policy.get(chooser).unwrap_or(&0.0)))?,
        };
        let suspect = !cost.is_finite() && stuck_at < Some(level);
        if suspect && !worker.process.can_leave(state, parameter)? {
            stuck_at = Some(level);
        }
        policy[level] = parameter;
        remaining.push(state, cost);
        if !go_on(state, cost.high) {
            break;
        }
    }
    Ok(Solution { policy, stuck_at, remaining })
}
