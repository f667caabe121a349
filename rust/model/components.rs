//! The walk over the components of the states. Times need it downward, and all else upward.

use std::ops::Range;

use super::states::{State, States};

#[derive(Clone, Debug, PartialEq)]
pub enum Component {
    /// A state that no run comes back to.
    Single(State),
    /// States that can reach each other.
    Block(Range<usize>),
}

impl Component {
    #[inline]
    pub fn first(&self) -> State {
        match self {
            Self::Single(state) => *state,
            Self::Block(block) => State(block.start),
        }
    }

    /// One past its last state.
    #[inline]
    pub fn end(&self) -> State {
        match self {
            Self::Single(state) => *state + 1,
            Self::Block(block) => State(block.end),
        }
    }
}

impl States {
    #[inline]
    pub fn component(&self, state: State) -> Component {
        self.block(state).map_or(Component::Single(state), Component::Block)
    }

    /// The components that are not final, in the order in which a run can pass them.
    pub fn ascent(&self) -> impl Iterator<Item = Component> {
        let open = |state: State| (!self.is_final(state)).then(|| self.component(state));
        std::iter::successors(open(State(0)), move |component| open(component.end()))
    }

    /// The same from the last down to that of `lowest`.
    pub fn descent(&self, lowest: State) -> Descent<'_> {
        Descent { states: self, passed: self.first_final, lowest }
    }
}

pub struct Descent<'a> {
    states: &'a States,
    /// The lowest state that has been passed.
    passed: State,
    lowest: State,
}

impl Descent<'_> {
    /// Goes on from a state that was passed already.
    pub fn back_to(&mut self, state: State) {
        self.passed = state + 1;
    }
}

impl Iterator for Descent<'_> {
    type Item = Component;

    #[inline]
    fn next(&mut self) -> Option<Component> {
        if self.passed <= self.lowest {
            return None;
        }
        let component = self.states.component(State(self.passed.0 - 1));
        self.passed = component.first();
        Some(component)
    }
}
