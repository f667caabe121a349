//! The states that a run can visit at all, however rarely.

use std::ops::Range;

use omrs_model::{Chain, Component, Starts, State, States};
use omrs_runtime::{Result, Ticker};

use crate::remaining::Remaining;

/// The states that a run can get to, and from which it never gets beyond their component.
///
/// Only the components for which `is_suspect` holds are looked at. Those must include each from
/// which a run can get stuck.
pub fn stuck_states(
    chain: &mut dyn Chain,
    is_suspect: impl Fn(&Component) -> bool,
    ticker: &Ticker,
) -> Result<Vec<State>> {
    let (states, mut stuck) = (chain.states().clone(), vec![]);
    let mut reach = Reach::new(&states);
    for component in states.ascent() {
        ticker.tick(0)?;
        match component {
            _ if !is_suspect(&component) => {
                component.first().up_to(component.end()).for_each(|state| _ = reach.arrives(state));
            }
            Component::Single(state) => {
                stuck.extend(reach.sticks_at(chain, state)?.then_some(state))
            }
            Component::Block(block) => stuck.extend(reach.stuck_in(chain, &block, ticker)?),
        }
    }
    Ok(stuck)
}

/// Goes up through the states, each once.
#[derive(Clone)]
pub struct Reach {
    /// For each state, one more than the last of the ranges that begin there.
    ends: Vec<u32>,
    /// The largest of these so far, by residue modulo the period: all states below it are reached.
    reached_until: Vec<u32>,
}

impl Reach {
    pub fn new(states: &States) -> Self {
        let Starts::Only(starts) = states.labels.possible_starts() else {
            return Self { ends: vec![], reached_until: vec![u32::MAX; states.period] };
        };
        let mut ends = vec![0; states.count];
        starts.into_iter().for_each(|State(start)| ends[start] = start as u32 + 1);
        Self { ends, reached_until: vec![0; states.period] }
    }

    /// Whether a run can be at this state.
    fn arrives(&mut self, State(state): State) -> bool {
        let period = self.reached_until.len();
        let reached_until = &mut self.reached_until[state % period];
        *reached_until = (*reached_until).max(self.ends.get(state).copied().unwrap_or(0));
        *reached_until as usize > state
    }

    /// If so, where a state leads need not be noted.
    fn are_all_later_reached(&self) -> bool {
        let period = self.reached_until.len();
        self.reached_until.iter().all(|&end| end as usize + period > self.ends.len())
    }

    /// Passes a single state. Returns whether a run can be there and never leave.
    pub fn sticks_at(&mut self, chain: &mut dyn Chain, state: State) -> Result<bool> {
        if !self.arrives(state) {
            return Ok(false);
        }
        if !self.are_all_later_reached() {
            chain.can_land(state, &(), &mut |State(first), State(last)| {
                self.ends[first] = self.ends[first].max(last as u32 + 1);
                false
            })?;
        }
        Ok(!chain.can_leave(state, &())?)
    }

    /// Passes a range of states among which a run can move both ways. Returns those that it can be
    /// at, and from which it cannot get beyond the range.
    pub fn stuck_in(
        &mut self,
        chain: &mut dyn Chain,
        range: &Range<usize>,
        ticker: &Ticker,
    ) -> Result<Vec<State>> {
        let mut is_reached: Vec<bool> = range.clone().map(|at| self.arrives(State(at))).collect();
        let mut pending: Vec<usize> =
            range.clone().filter(|at| is_reached[at - range.start]).collect();
        while let Some(state) = pending.pop().filter(|_| !self.are_all_later_reached()) {
            ticker.tick(range.len())?;
            chain.can_land(State(state), &(), &mut |State(first), State(last)| {
                for to in first..range.end.min(last + 1) {
                    if !std::mem::replace(&mut is_reached[to - range.start], true) {
                        pending.push(to);
                    }
                }
                if last >= range.end {
                    let end = &mut self.ends[first.max(range.end)];
                    *end = (*end).max(last as u32 + 1);
                }
                false
            })?;
        }
        let stuck = stuck(chain, range, ticker)?;
        let is_stuck = |at: &usize| is_reached[at - range.start] && stuck[at - range.start];
        Ok(range.clone().filter(is_stuck).map(State).collect())
    }
}

/// Marks each state of a range from which a run can get to a marked one, or to states beyond the
/// range for which `test` holds.
fn leading_to(
    chain: &mut dyn Chain,
    range: &Range<usize>,
    mut is_marked: Vec<bool>,
    test: impl Fn(State, State) -> bool,
    ticker: &Ticker,
) -> Result<Vec<bool>> {
    let mut rest: Vec<usize> = range.clone().filter(|at| !is_marked[at - range.start]).collect();
    // A pass down and one up most often settle it, and need no list of the moves.
    for _ in 0..2 {
        rest.reverse();
        for &state in &rest {
            let mut tests = 0;
            is_marked[state - range.start] =
                chain.can_land(State(state), &(), &mut |first, last| {
                    tests += 1;
                    (first.0..range.end.min(last.0 + 1)).any(|to| is_marked[to - range.start])
                        || last.0 >= range.end && test(first.max(State(range.end)), last)
                })?;
            ticker.tick(4 * tests)?;
        }
        let before = rest.len();
        rest.retain(|at| !is_marked[at - range.start]);
        if rest.len() == before || rest.is_empty() {
            return Ok(is_marked);
        }
    }
    // For each state, those of the rest that can move to it.
    let mut sources = vec![vec![]; range.len()];
    for state in rest {
        chain.can_land(State(state), &(), &mut |first, last| {
            let inside = first.0..range.end.min(last.0 + 1);
            inside.for_each(|to| sources[to - range.start].push((state - range.start) as u32));
            false
        })?;
        ticker.tick(0)?;
    }
    let mut pending = Vec::from_iter((0..range.len()).filter(|&index| is_marked[index]));
    while let Some(index) = pending.pop() {
        let sources = sources[index].iter().map(|&source| source as usize);
        pending.extend(sources.filter(|&source| !std::mem::replace(&mut is_marked[source], true)));
    }
    Ok(is_marked)
}

/// Whether a run from each state of a block never leaves it.
fn stuck(chain: &mut dyn Chain, block: &Range<usize>, ticker: &Ticker) -> Result<Vec<bool>> {
    let leaves = leading_to(chain, block, vec![false; block.len()], |_, _| true, ticker)?;
    Ok(leaves.into_iter().map(|leaves| !leaves).collect())
}

/// Whether each state of a block has an infinite time, given the times above it.
pub fn doomed(
    chain: &mut dyn Chain,
    block: &Range<usize>,
    above: &Remaining,
    ticker: &Ticker,
) -> Result<Vec<bool>> {
    let is_stuck = stuck(chain, block, ticker)?;
    if !above.any_infinite() && !is_stuck.contains(&true) {
        return Ok(is_stuck);
    }
    leading_to(chain, block, is_stuck, |first, last| above.is_infinite(first, last), ticker)
}
