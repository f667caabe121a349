//! The probabilities of being done that no budget attains.

use omrs_model::{Moves, Query, State};
use omrs_runtime::Result;

use super::goal::{SAME_PROBABILITY, Split};
use crate::forward::Forward;

impl Forward<'_> {
    /// For each probability: whether too many runs get stuck for it.
    pub(super) fn are_never_reached(&mut self, probabilities: &[f64]) -> Result<Vec<bool>> {
        if self.magnitudes.are_finite {
            return Ok(vec![false; probabilities.len()]);
        }
        let fate = self.rough_fate()?;
        let excess =
            |&probability| Split { done: fate.done, not_done: fate.stuck }.excess(probability);
        // The probability of ever finishing is approached, but not attained, if runs can linger.
        let has_tie = probabilities.iter().any(|each| excess(each).abs() <= SAME_PROBABILITY);
        let least =
            if has_tie && self.can_linger()? { SAME_PROBABILITY } else { -SAME_PROBABILITY };
        Ok(probabilities.iter().map(|each| excess(each) < least).collect())
    }

    /// Whether a run that finishes can take any number of iterations: whether a cycle lies on its
    /// way. States are removed from the start on, each once all that lead to it are gone. Those on
    /// a cycle or behind one remain.
    fn can_linger(&mut self) -> Result<bool> {
        let starts = Vec::from_iter(self.states.labels.start().into_iter().map(|(state, _)| state));
        let (mut ways_in, mut is_seen) =
            (vec![0u32; self.states.count], vec![false; self.states.count]);
        let mut pending = starts.clone();
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_seen[state.0], true) {
                for next in self.next_states(state)? {
                    ways_in[next.0] += 1;
                    pending.extend((!is_seen[next.0] && ways_in[next.0] == 1).then_some(next));
                }
            }
        }
        pending.extend(starts.into_iter().filter(|start| ways_in[start.0] == 0));
        while let Some(state) = pending.pop() {
            for next in self.next_states(state)? {
                ways_in[next.0] -= 1;
                pending.extend((ways_in[next.0] == 0).then_some(next));
            }
        }
        Ok(ways_in[self.states.first_final.0..].iter().any(|&ways| ways > 0))
    }

    /// The states at which an iteration can end, this one included.
    fn next_states(&mut self, state: State) -> Result<Vec<State>> {
        if self.states.is_final(state) {
            return Ok(vec![]);
        }
        let row =
            self.chain.row(Query { state, cutoff: self.cutoff, ticker: &self.ticker }, &())?;
        let moves: Moves<f64> =
            row.moves(self.states.floor(state)).filter(|&(_, p)| p > 0.0).collect();
        let stays = row.total() < 1.0 - SAME_PROBABILITY;
        Ok(moves.into_iter().map(|(to, _)| to).chain(stays.then_some(state)).collect())
    }
}
