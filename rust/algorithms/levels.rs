//! The states of an algorithm on bit strings. Users know a state by its *level*, such as its ones.

use std::ops::{Deref, Range};
use std::sync::Arc;

pub use omrs_listing::Level;
use omrs_listing::{Listing, Order, Prices};
use omrs_model::{Gains, Labels, Starts, State, States};
use omrs_numerics::{Accuracy, Wide};
use omrs_runtime::{Result, require};

use crate::settings::Settings;
use crate::transitions::{Parent, landings, probability};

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

struct LevelLabels {
    settings: Settings,
    order: Order,
    values: Option<Vec<f64>>,
    random_levels: Option<RandomLevels>,
}

impl LevelLabels {
    #[inline]
    fn value_of(&self, Level(level): Level) -> f64 {
        self.values.as_ref().map_or(level as f64, |values| values[level])
    }
}

impl Labels for LevelLabels {
    #[inline]
    fn value(&self, state: State) -> f64 {
        self.value_of(self.order.level(state))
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
        levels.into_iter().map(|(level, p)| (self.order.state(Level(level)), p)).collect()
    }

    fn rare_start(&self) -> Vec<(State, Wide)> {
        if self.settings.start.is_some() || self.random_levels.is_some() {
            return self.start().into_iter().map(|(state, p)| (state, p.into())).collect();
        }
        let levels = landings::bitwise(Parent { n: self.settings.n, ones: 0 }, 0.5);
        levels
            .into_iter()
            .enumerate()
            .map(|(level, p)| (self.order.state(Level(level)), p))
            .collect()
    }

    fn possible_starts(&self) -> Starts {
        match self.settings.start {
            Some(level) => Starts::Only(vec![self.order.state(Level(level))]),
            None => Starts::Anywhere { rarest: 0.5f64.powi(self.settings.n as i32) },
        }
    }
}

/// That takes a few minutes.
const MAX_RARE_WORK: usize = 11_000_000_000;

/// The [`Listing`] of the levels `0..=n`. A clone shares all that is large.
#[derive(Clone)]
pub struct Levels {
    pub settings: Settings,
    listing: Listing,
    labels: Arc<LevelLabels>,
}

impl Deref for Levels {
    type Target = Listing;

    #[inline]
    fn deref(&self) -> &Listing {
        &self.listing
    }
}

impl Levels {
    /// A rare row is worked out over all levels, and a block needs one for each of its own.
    pub(crate) fn check_rare_rows(&self, state: State) -> Result<()> {
        let size = self.block(state).map_or(1, |block| block.len());
        require(size * self.count <= MAX_RARE_WORK, || {
            format!(
                "some runs would take longer than the largest float. For such times the limit for a \
                 block is {MAX_RARE_WORK:e} for its levels times n, and this one has {size} levels"
            )
        })
    }

    pub(crate) fn new(settings: Settings, layout: Layout) -> Self {
        let Layout { order, values, first_final, blocks, period, accuracy, random_levels } = layout;
        let (count, blocks) = (settings.n + 1, blocks.into());
        let order = order.map_or_else(Order::default, |levels| Order::new(levels, count));
        let labels =
            Arc::new(LevelLabels { settings, order: order.clone(), values, random_levels });
        let states =
            States { count, first_final, blocks, period, accuracy, labels: labels.clone() };
        // A policy lists the levels below the target, and `n` if runs go on there.
        let policy_length =
            settings.target + usize::from(!states.is_final(order.state(Level(settings.n))));
        let prices =
            Prices { unit: settings.offspring as f64, start: 1.0, lists_evaluations: false };
        let listing = Listing { states, order, length: count, policy_length, prices };
        Self { settings, listing, labels }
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

    /// Whether any two states have the same value.
    pub fn has_ties(&self) -> bool {
        self.values().is_some()
            && State(0).up_to(self.end()).any(|state| self.ties_with_next(state))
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

    pub fn fixed_start(&self) -> Option<State> {
        self.settings.start.map(|level| self.state(Level(level)))
    }

    /// The expected gain in value.
    #[inline]
    pub fn progress(&self, state: State, moves: &Gains) -> f64 {
        if self.labels.values.is_none() && self.order.is_identity() {
            return moves.mean();
        }
        let (floor, own) = (self.floor(state), self.value(state));
        States::mean_change(moves.iter().map(|(gain, p)| (self.value(floor + gain) - own, p)))
    }
}
