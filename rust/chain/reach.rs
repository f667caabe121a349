//! The states that a run can visit at all, however rarely.

use crate::error::Result;
use crate::model::{Chain, State, States};

/// Goes up through the states, each once.
pub struct Reach {
    /// For each state, one more than the last of the ranges that begin there.
    ends: Vec<u32>,
    /// The largest of these so far, by residue modulo the period.
    open: Vec<u32>,
}

impl Reach {
    pub fn new(states: &States) -> Self {
        let Some(State(start)) = states.fixed_start() else {
            // A random string can be anywhere.
            return Self { ends: vec![], open: vec![u32::MAX; states.period] };
        };
        let mut ends = vec![0; states.count()];
        ends[start] = start as u32 + 1;
        Self { ends, open: vec![0; states.period] }
    }

    /// Whether a run can be at this state.
    pub fn arrives(&mut self, State(state): State) -> bool {
        let period = self.open.len();
        let open = &mut self.open[state % period];
        *open = (*open).max(self.ends.get(state).copied().unwrap_or(0));
        *open as usize > state
    }

    /// Whether a run that has arrived can leave again. It notes where to.
    pub fn leaves(&mut self, chain: &mut (impl Chain + ?Sized), state: State) -> Result<bool> {
        if self.open.iter().any(|&end| end as usize + self.open.len() <= self.ends.len()) {
            chain.can_land(state, &mut |State(first), State(last)| {
                self.ends[first] = self.ends[first].max(last as u32 + 1);
                false
            })?;
        }
        chain.can_leave(state)
    }
}
