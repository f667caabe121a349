//! The states of a process: how many, which are final, which can reach each other, and what they
//! stand for.

use std::ops::{Add, Range};
use std::sync::Arc;

use omrs_numerics::{Accuracy, ROUNDING, Wide};

/// A state, by its number. A run moves to a lower number only within a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State(pub usize);

impl State {
    /// The states from this one up to `end`, which is left out.
    #[inline]
    pub fn up_to(self, end: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..end.0).map(Self)
    }
}

impl Add<usize> for State {
    type Output = Self;

    #[inline]
    fn add(self, steps: usize) -> Self {
        Self(self.0 + steps)
    }
}

/// Where a run can start, however rarely.
pub enum Starts {
    /// At any state, with at least this probability, which may have underflowed.
    Anywhere {
        rarest: f64,
    },
    Only(Vec<State>),
}

/// What the states stand for. These are functions, since millions of states need no table.
pub trait Labels: Send + Sync {
    /// What curves and the drift follow.
    fn value(&self, state: State) -> f64;

    /// A state in a sentence, such as "fitness 3".
    fn name(&self, state: State) -> String;

    /// The first state of a run, as far as its probability is a normal float.
    fn start(&self) -> Vec<(State, f64)>;

    /// The same with every state, however rare.
    fn rare_start(&self) -> Vec<(State, Wide)> {
        self.start().into_iter().map(|(state, probability)| (state, probability.into())).collect()
    }

    fn possible_starts(&self) -> Starts {
        Starts::Only(self.start().into_iter().map(|(state, _)| state).collect())
    }
}

/// The states `0..count`. A clone shares all that is large.
#[derive(Clone)]
pub struct States {
    pub count: usize,
    /// A run ends at this state and at every later one.
    pub first_final: State,
    /// The ascending ranges of states within which a run can move both ways.
    pub blocks: Arc<[Range<usize>]>,
    /// The step within a range of states that an iteration can land on: 1, 2 or 4. It is 1 if there
    /// are blocks.
    pub period: usize,
    pub accuracy: Accuracy,
    pub labels: Arc<dyn Labels>,
}

impl States {
    /// One past the last state.
    #[inline]
    pub fn end(&self) -> State {
        State(self.count)
    }

    #[inline]
    pub fn is_final(&self, state: State) -> bool {
        state >= self.first_final
    }

    /// The states that are not final.
    pub fn open(&self) -> impl DoubleEndedIterator<Item = State> + use<> {
        State(0).up_to(self.first_final)
    }

    #[inline]
    pub fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// The block of a state, unless a run can only move up from it.
    #[inline]
    pub fn block(&self, State(state): State) -> Option<Range<usize>> {
        let blocks = self.has_blocks().then_some(&self.blocks)?;
        let block = blocks.get(blocks.partition_point(|block| block.end <= state))?;
        (block.start <= state).then(|| block.clone())
    }

    /// The lowest state that a run can get to from this one. Gains are counted from there.
    #[inline]
    pub fn floor(&self, state: State) -> State {
        self.block(state).map_or(state, |block| State(block.start))
    }

    #[inline]
    pub fn value(&self, state: State) -> f64 {
        self.labels.value(state)
    }

    /// The mean of some changes, each given with its probability.
    ///
    /// It is 0 if gains and losses balance but for rounding, since such parameters must tie.
    #[inline]
    pub fn mean_change(changes: impl Iterator<Item = (f64, f64)>) -> f64 {
        let terms = changes.map(|(change, probability)| probability * change);
        let (sum, size) = terms.fold((0.0, 0.0), |sums, term| (sums.0 + term, sums.1 + term.abs()));
        if sum.abs() > ROUNDING * size { sum } else { 0.0 }
    }
}
