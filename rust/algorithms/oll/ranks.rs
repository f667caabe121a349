//! The order of the levels by their values, as one parent sees it.

use omrs_model::State;

use crate::levels::{Level, Levels};

#[derive(Clone, Copy)]
pub struct Ranks<'a> {
    pub levels: &'a Levels,
    pub parent: State,
}

impl Ranks<'_> {
    /// The state of a point that has `up` ones more than the parent, and `down` less.
    #[inline]
    pub fn state(self, up: usize, down: usize) -> State {
        self.levels.state(Level(self.levels.level(self.parent).0 + up - down))
    }

    /// By how many states that point is better than the parent, if at all.
    #[inline]
    pub fn gain(self, up: usize, down: usize) -> usize {
        self.state(up, down).0.saturating_sub(self.parent.0)
    }
}
