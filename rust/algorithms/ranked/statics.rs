//! Proved bounds that shorten the sweep of a static parameter, where runs only move up.

use omrs_analyse::Remaining;
use omrs_model::State;
use omrs_numerics::Accuracy;

use crate::levels::{Level, Levels};
use crate::onemax::{RARE_START, beyond};

/// Twice the distance of a level from the middle.
fn distance(levels: &Levels, state: State) -> usize {
    (2 * levels.level(state).0).abs_diff(levels.settings.n)
}

/// The lowest state of the levels from `level` to its complement, and a bound of the probability of a
/// random start at any other.
fn middle(levels: &Levels, level: usize) -> (State, f64) {
    let n = levels.settings.n;
    let lowest = (level..=n - level).map(|level| levels.state(Level(level))).min();
    (lowest.unwrap_or(State(0)), 2.0 * beyond(n, level))
}

/// The lowest level at which a start is not rare.
fn least_likely(n: usize) -> usize {
    (n / 2).saturating_sub((RARE_START * (n as f64).sqrt()).ceil() as usize)
}

/// Whether the times from `state` upward prove the expected time to be above `limit`, with at most so
/// many `tries` in a unit of time.
///
/// The argument is that for OneMax. A run is slow unless it leaps from a level below `state` to one
/// whose time is within the limit, and levels further from the middle hold fewer points.
pub fn exceeds(
    levels: &Levels,
    remaining: &Remaining,
    state: State,
    tries: f64,
    limit: f64,
) -> bool {
    let n = levels.settings.n;
    // The test takes as long as a state, so it is made ever more seldom.
    if levels.has_blocks() || !(levels.first_final.0 - state.0).is_power_of_two() {
        return false;
    }
    let (fast, slow): (Vec<State>, Vec<State>) =
        state.up_to(State(levels.count)).partition(|&at| remaining.get(at) <= limit);
    let least = slow.iter().map(|&at| remaining.get(at)).fold(f64::MAX, f64::min);
    let nearest = fast.iter().map(|&at| distance(levels, at)).min().unwrap_or(0);
    let (lowest, outside) = match levels.fixed_start() {
        Some(start) => (start, f64::from(fast.contains(&start))),
        None if nearest < 2 => return false,
        None => middle(levels, least_likely(n).max((n - nearest) / 2 + 1)),
    };
    let farthest = lowest.up_to(state).map(|at| distance(levels, at)).max().unwrap_or(0);
    let ratios =
        ((n + farthest) / 2 + 1..=(n + nearest) / 2).map(|m| (n + 1 - m) as f64 / m as f64);
    let leap = tries * fast.len() as f64 * ratios.product::<f64>();
    !slow.is_empty() && farthest < nearest && 1.0 - outside > limit * (1.0 / least + leap)
}

/// The states below one at which a random start is rare, and which one flip can improve on.
#[derive(Clone, Copy)]
pub struct RareStates {
    pub end: State,
    probability: f64,
}

impl RareStates {
    pub fn of(levels: &Levels) -> Option<Self> {
        let n = levels.settings.n;
        let (end, probability) = middle(levels, least_likely(n));
        let can_rise = |state: State| {
            let Level(level) = levels.level(state);
            let beside = [level.saturating_sub(1), n.min(level + 1)];
            beside.into_iter().any(|to| levels.value_of(Level(to)) > levels.value(state))
        };
        let is_random = levels.fixed_start().is_none();
        (is_random && !levels.has_blocks() && State(0).up_to(end).all(can_rise))
            .then_some(Self { end, probability })
    }

    /// Whether they cannot move the expected time, given the times above and the probability that
    /// exactly one bit is flipped.
    pub fn are_negligible(self, remaining: &Remaining, one_flip: f64) -> bool {
        let longest = remaining.longest() + (remaining.states.count as f64).powi(2) / one_flip;
        !remaining.is_wide() && self.probability * longest < Accuracy::CUTOFF * remaining.expected()
    }
}
