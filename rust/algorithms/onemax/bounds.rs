//! Proved bounds that spare work on OneMax.

use omrs_analyse::Remaining;
use omrs_model::State;
use omrs_numerics::{Accuracy, Cost};
use omrs_optimise::{Bounds, Goal, Objective};
use omrs_runtime::Result;

use crate::levels::{Level, Levels};
use crate::mutation::Mutation;
use crate::settings::Settings;
use crate::transitions::Parent;

/// A start this many times `sqrt(n)` below the middle, twelve standard deviations, is rare.
pub const RARE_START: f64 = 6.0;
/// Covers the rounding of a power with an exponent up to `n`.
const POWER_ROUNDING: f64 = 1e-12;

/// The level below which a random start is rare.
pub fn rare_starts(Settings { n, target, .. }: Settings) -> Option<State> {
    let margin = (RARE_START * (n as f64).sqrt()).ceil() as usize;
    (n / 2).min(target - 1).checked_sub(margin).map(State)
}

/// Whether the levels below a rare start cannot move the expected time.
///
/// More zeros make any gain likelier. So if the parameter at each level below does as well as that
/// of the level above would, to within a factor of `n`, none is stuck, and all together take no
/// longer than `n^2` times this level.
pub fn suffices(times: &Remaining, state: State) -> bool {
    let count = times.states.count;
    let longest = times.longest() + (count as f64).powi(2) * times.get(state);
    !times.any_infinite()
        && beyond(count - 1, state.0) * longest < Accuracy::CUTOFF * times.expected()
}

/// Hoeffding's bound of the probability of a random start at this level or further from the middle.
pub fn beyond(n: usize, level: usize) -> f64 {
    let depth = 0.5 * n as f64 - level as f64;
    (-2.0 * depth * depth / n as f64).exp()
}

/// Whether the times from `state` upward prove the expected time to be above `limit`, for an
/// unbiased algorithm that makes at most so many `tries` in a unit of time.
///
/// With `s > n/2` its level, take a run that starts in `n - s..=s`. Unbiased variation is
/// reversible, so from there a try lands on a level `m` with probability at most
/// `C(n, m) / C(n, s)`. If `e` bounds that for all levels from `m` on and for a unit of time, a
/// run of expected time `E` leaps over `s..m` with probability at most `e E`. Otherwise it takes
/// at least the least time `T` among those levels. So `E >= (P(start) - e E) T`.
pub fn exceeds(
    levels: &Levels,
    remaining: &Remaining,
    state: State,
    tries: f64,
    limit: f64,
) -> bool {
    let (Settings { n, target, start, .. }, Level(s)) = (levels.settings, levels.level(state));
    if 2 * s <= n || remaining.get(state) <= limit {
        return false;
    }
    let inside = start.map_or(1.0 - 2.0 * beyond(n, s), |l| f64::from((n - s..=s).contains(&l)));
    let (mut least, mut ratio) = (f64::INFINITY, 1.0);
    for m in s + 1..=target {
        least = least.min(remaining.get(levels.state(Level(m - 1))));
        ratio *= (n + 1 - m) as f64 / m as f64;
        let leap = tries * ratio * (m + 1) as f64 / (2 * m + 1 - n) as f64;
        if inside * least <= limit || inside > limit * (1.0 / least + leap) {
            return inside * least > limit;
        }
    }
    false
}

/// The least cost in the upper half, if an iteration moves with a probability of at most `moving`.
pub fn least_upper_cost(parent: Parent, moving: f64, goal: Goal) -> f64 {
    if goal.remaining().is_some() { 1.0 / moving } else { -moving * parent.zeros() as f64 }
}

pub fn may_beat(least_cost: f64, rival: Cost) -> bool {
    let loses = least_cost > rival.high + rival.noise + POWER_ROUNDING * rival.high.abs();
    !loses
}

/// Chernoff's bound of the probability to land at least as far from the middle, on the upper side.
pub struct TailBounds<'a, T> {
    settings: Settings,
    mutation: &'a dyn Mutation<T>,
    /// A level, and the least time of those that are nearer to the middle.
    ridge: (usize, f64),
}

impl<'a, T> TailBounds<'a, T> {
    pub fn new(settings: Settings, mutation: &'a dyn Mutation<T>) -> Self {
        Self { settings, mutation, ridge: (0, 0.0) }
    }

    fn ridge(&mut self, level: usize, remaining: &Remaining) -> f64 {
        let n = self.settings.n;
        let (known, least) =
            if self.ridge.0 >= level.max(1) { self.ridge } else { (n / 2, f64::INFINITY) };
        let time = |l: usize| remaining.at(State(l)).0.min(remaining.at(State(n - l)).0);
        self.ridge = (level, (level + 1..=known).map(time).fold(least, f64::min));
        self.ridge.1
    }
}

impl<T> Bounds<T> for TailBounds<'_, T> {
    fn may_beat(&mut self, objective: &Objective<T>, parameter: &T, rival: Cost) -> Result<bool> {
        let Objective { state: State(ones), goal, .. } = *objective;
        let parent = Parent { n: self.settings.n, ones };
        let far = self.settings.offspring as f64 * self.mutation.tail_bound(parent, parameter);
        let least_cost = match goal {
            _ if parent.is_upper() => least_upper_cost(parent, far, goal),
            // Short of the complement, every landing place takes at least the ridge's time.
            Goal::Time(remaining) => match self.ridge(ones, remaining) {
                ridge if ridge * far < 1.0 => 1.0 + ridge * (1.0 - far),
                _ => 1.0,
            },
            Goal::Drift => 1.0 + ones as f64 - parent.zeros() as f64 - far * parent.n as f64,
        };
        Ok(may_beat(least_cost, rival))
    }

    fn favours_small(&self, state: State) -> bool {
        2 * state.0 >= self.settings.n
    }
}
