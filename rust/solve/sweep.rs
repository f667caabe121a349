//! The backward sweep: the one place where remaining times come from.

use crate::error::Result;
use crate::numerics::cost::{Choice, Cost};
use crate::process::{Iteration, Process, Reach, Remaining, States, cutoff_for};
use crate::search::{Search, Worker};
use crate::transitions::CUTOFF;

/// What is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    Levels,
    /// Only the expected time, so levels that cannot move it may be left out. The parameter at
    /// each must do as well as that of the level above would, to within a factor of `n`.
    Start,
}

pub struct Solution {
    /// The parameter for each level below the target.
    pub policy: Vec<f64>,
    /// The highest level that a run can reach but not leave.
    pub stuck_at: Option<usize>,
    pub(crate) remaining: Remaining,
    /// The same in iterations, where those are not the unit of time.
    iterations: Option<Remaining>,
}

impl Solution {
    /// The means of the remaining time and of the remaining iterations over the start.
    pub fn expected(&self, states: &dyn States) -> (f64, f64) {
        let time = self.remaining.expected(states);
        (time, self.iterations.as_ref().map_or(time, |iterations| iterations.expected(states)))
    }

    /// The evaluations left from each level, as a float and what that leaves out.
    pub fn fine_times(&self, process: &dyn Process) -> (Vec<f64>, Vec<f64>) {
        let unit = process.unit() as f64;
        let pair = |level| {
            let state = process.state(level);
            let (high, low) = self.remaining.at(state);
            match self.remaining.is_doomed(state, state) || (unit * high).is_infinite() {
                true => (f64::INFINITY, 0.0),
                false => (unit * high, unit.mul_add(high, -unit * high) + unit * low),
            }
        };
        (0..=process.settings().n).map(pair).unzip()
    }

    /// The policy; the time left from each level in `0..=n`; and the iterations, if they differ.
    pub fn into_arrays(self, states: &dyn States) -> (Vec<f64>, Vec<f64>, Option<Vec<f64>>) {
        let by_level = |times: Remaining| states.by_level(times.into_times());
        (self.policy, by_level(self.remaining), self.iterations.map(by_level))
    }
}

/// Goes down from the target, letting `search` pick the parameter at each level given the times
/// above, for as long as `go_on(state, time)` holds.
pub fn sweep(
    worker: &mut Worker,
    scope: Scope,
    search: &mut (impl Search + ?Sized),
    mut go_on: impl FnMut(usize, f64) -> bool,
) -> Result<Solution> {
    let (settings, process) = (worker.process.settings(), &*worker.process);
    let mut policy = vec![0.0; settings.target];
    let mut remaining = Remaining::new(process);
    let mut iterations = process.cost_varies().then(|| Remaining::new(process));
    let start = settings.start.map(|level| process.state(level));
    let (lowest, rare) = match scope {
        Scope::Start => (start.unwrap_or(0), process.rare_starts().filter(|_| start.is_none())),
        Scope::Levels => (0, None),
    };
    let per_state = 1.0 / (settings.target as f64 - rare.map_or(lowest, |rare| rare.0) as f64);
    let mut stuck_at = None;
    let mut state = settings.target;
    while state > lowest {
        state -= 1;
        worker.ticker.reach(((settings.target - state) as f64 * per_state).min(1.0));
        worker.ticker.tick(0)?;
        let mut trial = worker.trial(state, Some(&remaining));
        trial.lowest = rare.map_or(lowest, |rare| rare.0).min(state);
        let level = trial.process.level(state);
        let Choice { parameter, cost } = match trial.process.chooser(level) {
            chooser if chooser == level => search.best(&mut trial)?,
            chooser => trial.choose(trial.process.derived(*policy.get(chooser).unwrap_or(&0.0)))?,
        };
        if let Some(again) = search.revisit() {
            remaining.rewind(again);
            state = again + 1;
            continue;
        }
        let suspect = !cost.is_finite() && stuck_at < Some(level);
        if suspect && !worker.process.can_leave(state, parameter)? {
            stuck_at = Some(level);
        }
        policy[level] = parameter;
        if let Some(iterations) = &mut iterations {
            let mut count = Cost::INFINITE;
            if cost.is_finite() {
                let cutoff = cutoff_for(cost.high, remaining.longest());
                let one = worker.process.iteration(state, parameter, cutoff, &mut worker.ticker)?;
                count = iterations.time(state, Iteration { cost: 1.0, ..one });
            }
            iterations.push(state, count);
        }
        remaining.push(state, cost);
        if !go_on(state, cost.high) {
            return Ok(Solution { policy, stuck_at, remaining, iterations });
        }
        if let Some((_, probability)) =
            rare.filter(|rare| rare.0 == state && !remaining.any_doomed())
        {
            // No level below takes longer to leave than this one, so none is stuck, and all
            // together cannot take longer than this.
            let n = settings.n as f64;
            let longest = remaining.longest() + n * n * cost.high;
            if probability * longest < CUTOFF * remaining.expected(&*worker.process) {
                break;
            }
        }
    }
    if let Some(start) = start.filter(|_| stuck_at.is_some()) {
        let mut reach = Reach::new(&*worker.process);
        stuck_at = None;
        for state in start..settings.target {
            let level = worker.process.level(state);
            worker.ticker.tick(0)?;
            if reach.sticks(&mut *worker.process, state, policy[level])? {
                stuck_at = stuck_at.max(Some(level));
            }
        }
    }
    Ok(Solution { policy, stuck_at, remaining, iterations })
}
