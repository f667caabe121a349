//! The levels of a problem, in an order in which a run moves down only within a block.

use std::ops::{Add, Range};
use std::sync::Arc;

use crate::algorithms::settings::Settings;
use crate::algorithms::transitions::{Gains, Parent, landings};
use crate::numerics::{ROUNDING, Wide, probability};

/// What policies and results are listed by, such as the number of ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub usize);

/// A position in the solver's order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State(pub usize);

impl State {
    /// The states from this one up to `end`, which is left out.
    pub fn up_to(self, end: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..end.0).map(Self)
    }
}

impl Add<usize> for State {
    type Output = Self;
    fn add(self, steps: usize) -> Self {
        Self(self.0 + steps)
    }
}

/// A test of the states `first, first + period, ..., last`. Where there are blocks, the period is 1.
pub type RangeTest<'a> = &'a mut dyn FnMut(State, State) -> bool;

/// Given `n`: some levels, with their probabilities.
type Levels = fn(usize) -> Vec<(usize, f64)>;

/// Levels run over `0..=n`, and each has `width` states. A run goes on while its state is below the
/// target.
#[derive(Clone)]
pub struct States {
    pub settings: Settings,
    /// The step within a range of landing places: 1, 2 or 4.
    pub period: usize,
    /// 1, or the phases of a rule. The state of a level is then that of the first phase.
    pub width: usize,
    /// The level of each state and the state of each level, unless they are the same.
    order: Option<Arc<[Vec<u32>; 2]>>,
    target: State,
    /// The ascending ranges of states within which a run can move both ways.
    blocks: Arc<[Range<usize>]>,
    /// The fitness of each level, unless that is the level itself.
    pub values: Option<Arc<[f64]>>,
    /// Unless the level is the number of ones: those of a random string, as far as their
    /// probability is a normal `f64`.
    pub random_levels: Option<Levels>,
}

impl States {
    /// The state, the level and the fitness are all the number of ones.
    pub fn new(settings: Settings, period: usize) -> Self {
        let (target, blocks) = (State(settings.target), Arc::default());
        Self {
            settings,
            period,
            width: 1,
            order: None,
            target,
            blocks,
            values: None,
            random_levels: None,
        }
    }

    /// The same with the given level for each state.
    pub fn in_order(self, levels: Vec<u32>) -> Self {
        let mut states = vec![0; levels.len()];
        (0..).zip(&levels).for_each(|(state, &level)| states[level as usize] = state);
        Self { order: Some(Arc::new([levels, states])), ..self }
    }

    /// The same with another first final state, and with blocks below it.
    pub fn in_blocks(self, target: State, blocks: Vec<Range<usize>>) -> Self {
        Self { target, blocks: blocks.into(), ..self }
    }

    /// Each of these states in each phase of a rule. Those of one state can reach each other.
    pub fn with_phases(&self, width: usize, initial: usize) -> Self {
        let all = || 0..self.count();
        let levels =
            all().flat_map(|state| std::iter::repeat_n(self.level(State(state)).0 as u32, width));
        let states = all().map(|level| (self.state(Level(level)).0 * width + initial) as u32);
        let mut blocks: Vec<_> =
            (0..self.target.0).map(|at| self.block(State(at)).unwrap_or(at..at + 1)).collect();
        blocks.dedup();
        Self {
            period: 1,
            width,
            order: Some(Arc::new([levels.collect(), states.collect()])),
            target: State(self.target.0 * width),
            blocks: blocks
                .into_iter()
                .map(|block| block.start * width..block.end * width)
                .collect(),
            ..self.clone()
        }
    }

    /// The states that a run can start in, however rarely, unless that holds for all.
    pub fn possible_starts(&self) -> Option<Vec<State>> {
        let levels = self.settings.start.map_or(0..=self.settings.n, |level| level..=level);
        let is_limited = self.settings.start.is_some() || self.width > 1;
        is_limited.then(|| levels.map(|level| self.state(Level(level))).collect())
    }

    pub fn count(&self) -> usize {
        (self.settings.n + 1) * self.width
    }

    /// The first state in which a run has ended.
    pub fn target(&self) -> State {
        self.target
    }

    pub fn is_final(&self, level: Level) -> bool {
        self.state(level) >= self.target
    }

    /// The length of a policy: it lists the levels below the target, and `n` if runs go on there.
    pub fn policy_length(&self) -> usize {
        self.settings.target + usize::from(!self.is_final(Level(self.settings.n)))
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

    /// The lowest state that a run can get to from this one. Moves are counted from there.
    #[inline]
    pub fn floor(&self, state: State) -> State {
        self.block(state).map_or(state, |block| State(block.start))
    }

    #[inline]
    pub fn level(&self, state: State) -> Level {
        Level(self.order.as_ref().map_or(state.0, |order| order[0][state.0] as usize))
    }

    #[inline]
    pub fn state(&self, level: Level) -> State {
        State(self.order.as_ref().map_or(level.0, |order| order[1][level.0] as usize))
    }

    /// What curves and traces report.
    #[inline]
    pub fn fitness(&self, state: State) -> f64 {
        self.value(self.level(state))
    }

    #[inline]
    pub fn value(&self, Level(level): Level) -> f64 {
        self.values.as_ref().map_or(level as f64, |values| values[level])
    }

    /// The expected gain in fitness.
    pub fn progress(&self, state: State, moves: &Gains) -> f64 {
        if self.values.is_none() && self.order.is_none() {
            return moves.mean();
        }
        let (floor, own) = (self.floor(state), self.fitness(state));
        let terms = moves.iter().map(|(gain, p)| p * (self.fitness(floor + gain) - own));
        let (sum, size) = terms.fold((0.0, 0.0), |sums, term| (sums.0 + term, sums.1 + term.abs()));
        // Gains and losses that balance must tie, however they round.
        if sum.abs() > ROUNDING * size { sum } else { 0.0 }
    }

    pub fn fixed_start(&self) -> Option<State> {
        self.settings.start.map(|level| self.state(Level(level)))
    }

    /// The probabilities of the first point's state.
    pub fn start(&self) -> Vec<(State, f64)> {
        let Settings { n, start, .. } = self.settings;
        let random =
            || self.random_levels.map_or_else(|| probability::start(n).collect(), |of| of(n));
        let levels = start.map_or_else(random, |level| vec![(level, 1.0)]);
        levels.into_iter().map(|(level, p)| (self.state(Level(level)), p)).collect()
    }

    /// The same for all states, however rare, if the level is the number of ones.
    pub fn wide_start(&self) -> Vec<(State, Wide)> {
        if self.settings.start.is_some() || self.random_levels.is_some() {
            return self.start().into_iter().map(|(state, p)| (state, p.into())).collect();
        }
        let levels = landings::bitwise(Parent { n: self.settings.n, ones: 0 }, 0.5);
        levels.into_iter().enumerate().map(|(level, p)| (self.state(Level(level)), p)).collect()
    }

    /// Reorders values by state into values by level.
    pub fn by_level(&self, by_state: Vec<f64>) -> Vec<f64> {
        match &self.order {
            Some(order) => order[1].iter().map(|&state| by_state[state as usize]).collect(),
            None => by_state,
        }
    }
}
