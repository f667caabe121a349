//! Where runs end up, if some never finish.

use super::flow::SAME_PROBABILITY;
use super::forward::Forward;
use super::reach::Reach;
use crate::model::{Moves, State};
use crate::numerics::{Real, Wide};
use crate::runtime::error::Result;

pub struct Fate {
    /// The probabilities of finishing and of getting stuck.
    pub split: (f64, f64),
    /// Whether a run that finishes can take any number of iterations.
    pub(super) can_linger: bool,
}

/// A probability as a float that is 0 only if it is.
fn visible(probability: Wide) -> f64 {
    if probability.is_positive() { probability.float().max(f64::MIN_POSITIVE) } else { 0.0 }
}

impl Forward<'_> {
    pub fn fate(&mut self) -> Result<Fate> {
        let (mut runs, mut stuck) = (self.start::<Wide>(), Wide::ZERO);
        let (mut lingered, mut moves) = (vec![false; runs.len()], Moves::<Wide>::new());
        let target = self.states.target().0;
        for state in 0..target {
            if let Some(block) = self.states.block(State(state)) {
                if state == block.start && runs[block.clone()].iter().any(|p| p.is_positive()) {
                    let mut carried = vec![Wide::ZERO; runs.len()];
                    carried[block.clone()].copy_from_slice(&runs[block.clone()]);
                    stuck = stuck + self.region(block.clone(), false)?.carry(&mut carried);
                    for at in block.end..runs.len() {
                        runs[at] = runs[at] + carried[at];
                        lingered[at] |= carried[at].is_positive();
                    }
                }
                continue;
            }
            let mass = runs[state];
            if mass.is_positive() {
                self.moves(State(state), &mut moves)?;
                let leave = Wide::sum(moves.iter().map(|&(_, probability)| probability));
                if !leave.is_positive() {
                    stuck = stuck + mass;
                }
                let lingers = lingered[state] || leave.float() < 1.0 - SAME_PROBABILITY;
                for &(State(to), probability) in moves.iter().filter(|(_, p)| p.is_positive()) {
                    runs[to] = runs[to] + mass * (probability / leave);
                    lingered[to] |= lingers;
                }
            }
        }
        let done = Wide::sum(runs[target..].iter().copied());
        let can_linger = lingered[target..].contains(&true);
        Ok(Fate { split: (visible(done), visible(stuck)), can_linger })
    }

    /// The states that a run can get to, and from which it never gets beyond their block.
    pub fn stuck_states(&mut self) -> Result<Vec<State>> {
        let (mut reach, mut stuck) = (Reach::new(&self.states), vec![]);
        for state in State(0).up_to(self.states.target()) {
            match self.states.block(state) {
                Some(block) if block.start == state.0 => {
                    stuck.extend(self.stuck_in(&block, &mut reach)?);
                }
                None if self.sticks(state, &mut reach)? => stuck.push(state),
                _ => {}
            }
        }
        Ok(stuck)
    }
}
