//! The order in which users list the states, and the prices that they pay.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use omrs_model::{State, States};
use omrs_runtime::{Result, require};

/// What policies and results are listed by: the ones of a string, say, or the place of a state in a
/// user's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub usize);

struct Permutation {
    levels: Vec<u32>,
    states: Vec<u32>,
}

/// Which state each level is. By default the two have the same number.
#[derive(Clone, Default)]
pub struct Order(Option<Arc<Permutation>>);

impl Order {
    /// From the level of each state. A state beyond the first `count` is never reached, and has no
    /// level of its own.
    pub fn new(levels: Vec<u32>, count: usize) -> Self {
        let mut states = vec![0; count];
        (0..).zip(&levels[..count]).for_each(|(state, &level)| states[level as usize] = state);
        Self(Some(Arc::new(Permutation { levels, states })))
    }

    #[inline]
    pub fn is_identity(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn level(&self, State(state): State) -> Level {
        Level(self.0.as_ref().map_or(state, |order| order.levels[state] as usize))
    }

    #[inline]
    pub fn state(&self, Level(level): Level) -> State {
        State(self.0.as_ref().map_or(level, |order| order.states[level] as usize))
    }
}

/// What things cost, in evaluations.
#[derive(Clone, Copy)]
pub struct Prices {
    /// One unit of the process's cost, and what is paid before the first iteration.
    pub unit: f64,
    pub start: f64,
    /// Whether times are listed in evaluations, beside their iterations. If not, they stay in units.
    pub lists_evaluations: bool,
}

impl Prices {
    /// One unit, as times are listed.
    pub fn listed_unit(self) -> f64 {
        if self.lists_evaluations { self.unit } else { 1.0 }
    }

    /// The whole units that a budget buys after the start, and the evaluations that are left over.
    pub fn bought(self, budget: u64) -> Result<(u64, f64)> {
        let Self { unit, start, .. } = self;
        require(budget as f64 >= start, || format!("a budget must be at least {start}"))?;
        if unit.fract() == 0.0 && start.fract() == 0.0 {
            let rest = budget - start as u64;
            return Ok((rest / unit as u64, (rest % unit as u64) as f64));
        }
        // A budget of 9 buys five units of 1.8, however that price was rounded.
        let rest = budget as f64 - start;
        let units = ((rest + 2.0 * f64::EPSILON * budget as f64) / unit).floor();
        require(units < u64::MAX as f64, || {
            format!("a budget of {budget} buys over {:.0e} iterations", u64::MAX)
        })?;
        Ok((units as u64, (rest - units * unit).max(0.0)))
    }
}

/// [`States`] with their levels and prices. A clone shares all that is large.
#[derive(Clone)]
pub struct Listing {
    pub states: States,
    pub order: Order,
    /// The number of levels, and of the first ones that a policy lists.
    pub length: usize,
    pub policy_length: usize,
    pub prices: Prices,
}

impl Deref for Listing {
    type Target = States;

    #[inline]
    fn deref(&self) -> &States {
        &self.states
    }
}

impl Listing {
    #[inline]
    pub fn level(&self, state: State) -> Level {
        self.order.level(state)
    }

    #[inline]
    pub fn state(&self, level: Level) -> State {
        self.order.state(level)
    }

    #[inline]
    pub fn ends_at(&self, level: Level) -> bool {
        self.is_final(self.state(level))
    }

    /// The state of each level.
    pub fn in_order(&self) -> impl Iterator<Item = State> {
        (0..self.length).map(|level| self.state(Level(level)))
    }

    pub fn states_of(&self, levels: &[Level]) -> Result<Vec<State>> {
        let length = self.policy_length;
        let are_valid = levels.iter().all(|level| level.0 < length);
        require(are_valid, || format!("levels must be below {length}"))?;
        Ok(levels.iter().map(|&level| self.state(level)).collect())
    }

    /// Reorders figures by state into figures by level.
    pub fn by_level(&self, by_state: Vec<f64>) -> Vec<f64> {
        match self.order.is_identity() {
            true => by_state,
            false => self.in_order().map(|state| by_state[state.0]).collect(),
        }
    }

    /// The other way round.
    pub fn by_state(&self, by_level: &[f64]) -> Vec<f64> {
        State(0).up_to(self.end()).map(|state| by_level[self.level(state).0]).collect()
    }

    pub fn policy_by_state<'p, T: Clone>(&self, by_level: &'p [T]) -> Result<Cow<'p, [T]>> {
        let length = self.policy_length;
        require(by_level.len() == length, || format!("a policy needs {length} entries"))?;
        Ok(match self.order.is_identity() {
            true => Cow::Borrowed(by_level),
            false => self.open().map(|state| by_level[self.level(state).0].clone()).collect(),
        })
    }

    /// A level at which runs end has no use for a parameter. It gets that of a neighbour, so that
    /// every entry is valid. None if runs end at every level.
    pub fn policy_by_level<T: Clone>(&self, by_state: Vec<T>) -> Option<Vec<T>> {
        if self.order.is_identity() {
            return Some(by_state);
        }
        let own = || self.in_order().take(self.policy_length).map(|state| by_state.get(state.0));
        let mut last = own().flatten().next()?;
        let filled = own().map(|parameter| {
            last = parameter.unwrap_or(last);
            last.clone()
        });
        Some(filled.collect())
    }
}
