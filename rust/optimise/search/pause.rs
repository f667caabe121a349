//! Skipping the search at some states, and doing them again if that turns out to have been wrong.
//!
//! Where the best parameter moves smoothly, a quick guess stands in for the search. The search that
//! ends a pause checks the guess, and with it those of the whole pause.

use omrs_model::State;

use super::objective::Objective;

#[derive(Default)]
pub struct Pause {
    /// The states that may be skipped before the next search, and those that have been.
    length: usize,
    skipped: usize,
    redo: Option<State>,
}

impl Pause {
    pub fn length(&self) -> usize {
        self.length
    }

    /// Whether a guess may stand at this state. The last state is always searched, so that every
    /// guess is checked.
    #[inline]
    pub fn skips<T>(&mut self, objective: &Objective<T>) -> bool {
        let skips = self.skipped < self.length && objective.state > objective.lowest;
        self.skipped += usize::from(skips);
        skips
    }

    /// After a search that bears the guesses out. The next pause has this length.
    pub fn confirm(&mut self, length: usize) {
        (self.length, self.skipped) = (length, 0);
    }

    /// After a search at `state` that does not. Returns the first state that must be done again, if
    /// any was skipped.
    pub fn refute(&mut self, state: State, length: usize) -> Option<State> {
        self.redo = (self.skipped > 0).then_some(state + self.skipped);
        self.confirm(length);
        self.redo
    }

    /// As [`super::Search::redo`].
    #[inline]
    pub fn redo(&mut self) -> Option<State> {
        self.redo.take()
    }
}
