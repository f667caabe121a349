//! The states that a run can visit at all, however rarely.

use crate::error::Result;
use crate::process::Process;

/// Goes up through the states, each once.
pub struct Reach {
    /// For each state, one more than the last of the ranges that begin there.
    ends: Vec<u32>,
    /// The largest of these so far, by residue modulo the period.
    open: Vec<u32>,
}

impl Reach {
    pub fn new(process: &dyn Process) -> Self {
        let (settings, period) = (process.settings(), process.period());
        let Some(start) = settings.start.map(|level| process.state(level)) else {
            // A random string can be anywhere.
            return Self { ends: vec![], open: vec![u32::MAX; period] };
        };
        let mut ends = vec![0; settings.n + 1];
        ends[start] = start as u32 + 1;
        Self { ends, open: vec![0; period] }
    }

    /// Whether a run can be at `state` and never leave it. If it can leave, notes where to.
    pub fn sticks(
        &mut self,
        process: &mut dyn Process,
        state: usize,
        parameter: f64,
    ) -> Result<bool> {
        let period = self.open.len();
        let open = &mut self.open[state % period];
        *open = (*open).max(self.ends.get(state).copied().unwrap_or(0));
        if *open as usize <= state {
            return Ok(false);
        }
        if self.open.iter().any(|&end| end as usize + period <= self.ends.len()) {
            process.can_land(state, parameter, &mut |first, last| {
                self.ends[first] = self.ends[first].max(last as u32 + 1);
                false
            })?;
        }
        Ok(!process.can_leave(state, parameter)?)
    }
}
