//! One step of a distribution, in the quickest way that its chain allows.

use omrs_runtime::Result;

use super::Course;
use super::flow::Flow;
use super::kept_row::KeptRow;

/// What a list of moves takes before its first term, in terms.
const LIST_WORK: usize = 8;

struct Step {
    work: usize,
    /// The lowest state that runs have moved to.
    lowest: usize,
}

impl Flow<'_, '_> {
    pub(super) fn step(&mut self) -> Result<()> {
        self.spent = self.spent.map(|spent| spent + self.split().not_done);
        let Step { work, lowest } = match self.ready.is_empty() {
            true if self.forward.states.has_blocks() => self.iterate_both_ways(),
            true => self.iterate_upward(),
            false => self.step_within_iterations(),
        };
        self.steps += 1;
        self.work += work;
        self.forward.report_steps(self.steps as f64 / self.horizon);
        self.forward.ticker.tick(work)?;
        self.trim(lowest)
    }

    /// Going down the states, each still holds the runs that it held before the iteration.
    fn iterate_upward(&mut self) -> Step {
        let mut work = 0;
        for (state, row) in (self.low..self.end).zip(&self.rows).rev() {
            let Some(KeptRow { leave: leave @ f64::MIN_POSITIVE.., lists, .. }) = row else {
                continue;
            };
            let mass = self.probabilities[state];
            self.probabilities[state] -= mass * leave;
            for list in lists {
                list.spread(mass, &mut self.probabilities[state + list.first..]);
                self.end = self.end.max(state + list.end());
                work += LIST_WORK + list.probabilities.len();
            }
        }
        Step { work, lowest: self.low }
    }

    /// Runs can move down, so all are taken from their states before any arrives.
    fn iterate_both_ways(&mut self) -> Step {
        let moving = &mut self.spare;
        moving.clear();
        for (mass, row) in self.probabilities[self.low..self.end].iter_mut().zip(&self.rows) {
            let row = row.as_ref().filter(|_| *mass >= self.negligible);
            moving.push(row.map_or(0.0, |_| *mass));
            *mass -= *mass * row.map_or(0.0, |row| row.leave);
        }
        let mut step = Step { work: moving.len(), lowest: self.low };
        for (&mass, row) in moving.iter().zip(&self.rows) {
            let Some(KeptRow { floor, lists, .. }) = row.as_ref().filter(|_| mass > 0.0) else {
                continue;
            };
            for list in lists.iter().filter(|list| !list.probabilities.is_empty()) {
                list.spread(mass, &mut self.probabilities[floor + list.first..]);
                self.end = self.end.max(floor + list.end());
                step.lowest = step.lowest.min(floor + list.first);
                step.work += LIST_WORK + list.probabilities.len();
            }
        }
        step
    }

    /// An iteration takes several steps, and a run stays at its state until that has ended.
    fn step_within_iterations(&mut self) -> Step {
        let (window, mut step) = (self.low..self.end, Step { work: LIST_WORK, lowest: self.low });
        for (state, row) in window.clone().zip(&mut self.rows) {
            if let Some(KeptRow { delays: Some(delays), .. }) = row
                && self.probabilities[state] >= self.negligible
            {
                delays.begin(std::mem::take(&mut self.ready[state]));
            }
        }
        for (state, row) in window.zip(&self.rows) {
            let mut busy = 0.0;
            if let Some(KeptRow { delays: Some(delays), floor, .. }) = row
                && self.probabilities[state] >= self.negligible
            {
                let written;
                (written, busy) = delays.finish(&mut self.ready[*floor..], &mut self.spare);
                self.end = self.end.max(floor + written);
                step.lowest = step.lowest.min(*floor);
                step.work += delays.work();
            }
            self.probabilities[state] = busy;
        }
        (step.lowest..self.end).for_each(|state| self.probabilities[state] += self.ready[state]);
        step
    }
}
