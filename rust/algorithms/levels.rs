//! The states of an algorithm on bit strings. Users know a state by its *level*, such as its ones.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::sync::Arc;

use omrs_model::{Gains, Labels, Starts, State, States};
use omrs_numerics::{Accuracy, Wide};
use omrs_runtime::{Result, require};

use crate::settings::Settings;
use crate::transitions::{Parent, landings, probability};

/// What policies and results are listed by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub usize);

/// Given `n`: the levels of a random string, as far as their probability is a normal float.
type RandomLevels = fn(usize) -> Vec<(usize, f64)>;

/// How the levels `0..=n` of a problem make states.
pub struct Layout {
    /// The level of each state, unless the two are the same.
    pub order: Option<Vec<u32>>,
    /// The value of each level, unless that is the level itself.
    pub values: Option<Vec<f64>>,
    pub first_final: State,
    pub blocks: Vec<Range<usize>>,
    pub period: usize,
    pub accuracy: Accuracy,
    /// Unless the level is the number of ones.
    pub random_levels: Option<RandomLevels>,
}

impl Layout {
    /// The state, the level and the value are all the number of ones, which never falls.
    pub fn rising(settings: Settings, period: usize) -> Self {
        Self {
            order: None,
            values: None,
            first_final: State(settings.target),
            blocks: vec![],
            period,
            accuracy: Accuracy::Floats,
            random_levels: None,
        }
    }
}

struct Order {
    levels: Vec<u32>,
    states: Vec<u32>,
}

struct LevelLabels {
    settings: Settings,
    order: Option<Order>,
    values: Option<Vec<f64>>,
    random_levels: Option<RandomLevels>,
}

impl LevelLabels {
    #[inline]
    fn level(&self, State(state): State) -> Level {
        Level(self.order.as_ref().map_or(state, |order| order.levels[state] as usize))
    }

    #[inline]
    fn state(&self, Level(level): Level) -> State {
        State(self.order.as_ref().map_or(level, |order| order.states[level] as usize))
    }

    #[inline]
    fn value_of(&self, Level(level): Level) -> f64 {
        self.values.as_ref().map_or(level as f64, |values| values[level])
    }
}

impl Labels for LevelLabels {
    #[inline]
    fn value(&self, state: State) -> f64 {
        self.value_of(self.level(state))
    }

    fn name(&self, state: State) -> String {
        format!("fitness {}", self.value(state))
    }

    fn start(&self) -> Vec<(State, f64)> {
        let Settings { n, start, .. } = self.settings;
        let levels = match (start, self.random_levels) {
            (Some(level), _) => vec![(level, 1.0)],
            (None, Some(random_levels)) => random_levels(n),
            (None, None) => probability::start(n).collect(),
        };
        levels.into_iter().map(|(level, p)| (self.state(Level(level)), p)).collect()
    }

    fn rare_start(&self) -> Vec<(State, Wide)> {
        if self.settings.start.is_some() || self.random_levels.is_some() {
            return self.start().into_iter().map(|(state, p)| (state, p.into())).collect();
        }
        let levels = landings::bitwise(Parent { n: self.settings.n, ones: 0 }, 0.5);
        levels.into_iter().enumerate().map(|(level, p)| (self.state(Level(level)), p)).collect()
    }

    fn possible_starts(&self) -> Starts {
        match self.settings.start {
            Some(level) => Starts::Only(vec![self.state(Level(level))]),
            None => Starts::Anywhere { rarest: 0.5f64.powi(self.settings.n as i32) },
        }
    }
}

/// [`States`] that are labelled by levels. A clone shares all that is large.
#[derive(Clone)]
pub struct Levels {
    pub settings: Settings,
    states: States,
    labels: Arc<LevelLabels>,
}

impl Deref for Levels {
    type Target = States;

    #[inline]
    fn deref(&self) -> &States {
        &self.states
    }
}

impl Levels {
    pub(crate) fn new(settings: Settings, layout: Layout) -> Self {
        let Layout { order, values, first_final, blocks, period, accuracy, random_levels } = layout;
        let order = order.map(|levels| {
            let mut states = vec![0; levels.len()];
            (0..).zip(&levels).for_each(|(state, &level)| states[level as usize] = state);
            Order { levels, states }
        });
        let labels = Arc::new(LevelLabels { settings, order, values, random_levels });
        let (count, blocks) = (settings.n + 1, blocks.into());
        let states =
            States { count, first_final, blocks, period, accuracy, labels: labels.clone() };
        Self { settings, states, labels }
    }

    #[inline]
    pub fn level(&self, state: State) -> Level {
        self.labels.level(state)
    }

    #[inline]
    pub fn state(&self, level: Level) -> State {
        self.labels.state(level)
    }

    /// As [`States::value`], without an indirect call.
    #[inline]
    pub fn value(&self, state: State) -> f64 {
        self.labels.value(state)
    }

    #[inline]
    pub fn value_of(&self, level: Level) -> f64 {
        self.labels.value_of(level)
    }

    /// The value of each level, unless that is the level itself.
    #[inline]
    pub fn values(&self) -> Option<&[f64]> {
        self.labels.values.as_deref()
    }

    /// Whether a state and the next have the same value.
    #[inline]
    pub fn ties_with_next(&self, state: State) -> bool {
        state.0 < self.settings.n && self.value(state) == self.value(state + 1)
    }

    /// The most open states that share a value.
    pub fn most_tied(&self) -> usize {
        let open = if self.values().is_some() { self.first_final } else { State(0) };
        let (mut most, mut tied) = (1, 1);
        for state in State(0).up_to(open) {
            most = most.max(tied);
            tied = if self.ties_with_next(state) { tied + 1 } else { 1 };
        }
        most
    }

    /// A string at a state, if the level is its number of ones.
    #[inline]
    pub fn parent(&self, state: State) -> Parent {
        Parent { n: self.settings.n, ones: self.level(state).0 }
    }

    #[inline]
    pub fn ends_at(&self, level: Level) -> bool {
        self.is_final(self.state(level))
    }

    pub fn fixed_start(&self) -> Option<State> {
        self.settings.start.map(|level| self.state(Level(level)))
    }

    /// The expected gain in value.
    #[inline]
    pub fn progress(&self, state: State, moves: &Gains) -> f64 {
        if self.labels.values.is_none() && self.labels.order.is_none() {
            return moves.mean();
        }
        let (floor, own) = (self.floor(state), self.value(state));
        States::mean_change(moves.iter().map(|(gain, p)| (self.value(floor + gain) - own, p)))
    }

    /// Reorders figures by state into figures by level.
    pub fn by_level(&self, by_state: Vec<f64>) -> Vec<f64> {
        match &self.labels.order {
            Some(order) => order.states.iter().map(|&state| by_state[state as usize]).collect(),
            None => by_state,
        }
    }

    /// The other way round.
    pub fn by_state(&self, by_level: &[f64]) -> Vec<f64> {
        State(0).up_to(self.end()).map(|state| by_level[self.level(state).0]).collect()
    }

    /// The length of a policy by level: it lists those below the target, and `n` if runs go on there.
    pub fn policy_length(&self) -> usize {
        self.settings.target + usize::from(!self.ends_at(Level(self.settings.n)))
    }

    pub fn policy_by_state<'p, T: Clone>(&self, by_level: &'p [T]) -> Result<Cow<'p, [T]>> {
        let length = self.policy_length();
        require(by_level.len() == length, || format!("a policy needs {length} entries"))?;
        Ok(match self.labels.order {
            Some(_) => self.open().map(|state| by_level[self.level(state).0].clone()).collect(),
            None => Cow::Borrowed(by_level),
        })
    }

    /// A level at which runs end has no use for a parameter. It gets that of a neighbour, so that
    /// every entry is valid. None if runs end at every level.
    pub fn policy_by_level<T: Clone>(&self, by_state: Vec<T>) -> Option<Vec<T>> {
        if self.labels.order.is_none() {
            return Some(by_state);
        }
        let own =
            || (0..self.policy_length()).map(|level| by_state.get(self.state(Level(level)).0));
        let mut last = own().flatten().next()?;
        let filled = own().map(|parameter| {
            last = parameter.unwrap_or(last);
            last.clone()
        });
        Some(filled.collect())
    }
}
