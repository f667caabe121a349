//! The remaining times of the states that a walk down has passed, and from them that of the next.
//!
//! A time is held as a pair of floats, since neighbouring parameters can differ by less than the
//! rounding of one. Once floats may not suffice, each time is also held as a [`Wide`] number.

mod advantage;
mod of_row;

pub use advantage::{Centring, FAR_BELOW, TIED_ADVANTAGE};
use omrs_model::{Starts, State, States};
use omrs_numerics::{Cost, Real, Wide};

/// The longest time so far is noted once in so many states, so that a rewind finds it quickly.
const NOTED_EVERY: usize = 1024;

#[derive(Clone)]
pub struct Remaining {
    pub states: States,
    /// Each time is `high + low`. One that is infinite or beyond the largest float is held as zero,
    /// so that no sum meets `0 * inf`.
    high: Vec<f64>,
    low: Vec<f64>,
    /// The states whose time is infinite, descending, by their residue modulo the period.
    infinite: [Vec<State>; 4],
    any_infinite: bool,
    longest: f64,
    noted_longest: Vec<f64>,
    wide: Option<WideTimes>,
    /// If set, a time in a block is raised by this many times its rounding noise. The least time is
    /// then that of a parameter whose advantage is sure, not of one that only seems to tie.
    pub caution: Option<f64>,
}

#[derive(Clone)]
struct WideTimes {
    /// An infinite time is held as zero.
    times: Vec<Wide>,
    longest: Wide,
    noted_longest: Vec<Wide>,
    /// The state whose time first called for them.
    since: State,
    /// Whether `times` holds differences from the time of one state, as `advantage.rs` says.
    is_centred: bool,
}

impl Remaining {
    /// Before the walk, when only the times of the final states are known.
    pub fn at_final_states(states: &States) -> Self {
        Self {
            states: states.clone(),
            high: vec![0.0; states.count],
            low: vec![0.0; states.count],
            infinite: Default::default(),
            any_infinite: false,
            longest: 0.0,
            noted_longest: vec![0.0; states.count.div_ceil(NOTED_EVERY)],
            wide: None,
            caution: None,
        }
    }

    /// Records the time of the next state down.
    #[inline]
    pub fn push(&mut self, state: State, time: Cost) {
        if time.is_finite() {
            (self.high[state.0], self.low[state.0]) = (time.high, time.low);
            self.longest = self.longest.max(time.high);
        } else {
            (self.high[state.0], self.low[state.0]) = (0.0, 0.0);
        }
        if !time.is_known() {
            self.infinite[state.0 % self.states.period].push(state);
            self.any_infinite = true;
        }
        self.noted_longest[state.0 / NOTED_EVERY] = self.longest;
        if let Some(wide) = &mut self.wide {
            wide.set(state, time.wide().unwrap_or_default());
        }
    }

    /// The same for a finite time of any size, which keeps all its digits.
    pub(crate) fn push_wide(&mut self, state: State, time: Wide) {
        self.push(state, Cost::of_wide(time));
        if let Some(wide) = &mut self.wide {
            wide.set(state, time);
        }
    }

    /// Holds wide numbers too, for the time of this state and of those below.
    pub(crate) fn turn_wide(&mut self, since: State) {
        self.wide.get_or_insert_with(|| WideTimes {
            times: self.high.iter().map(|&time| time.into()).collect(),
            longest: self.longest.into(),
            noted_longest: self.noted_longest.iter().map(|&time| time.into()).collect(),
            since,
            is_centred: false,
        });
    }

    /// Takes back the times of `state` and below.
    pub(crate) fn rewind(&mut self, state: State) {
        for class in &mut self.infinite {
            class.truncate(class.partition_point(|&other| other > state));
        }
        self.any_infinite = self.infinite.iter().any(|class| !class.is_empty());
        self.longest = longest_above(state, &self.high, &self.noted_longest);
        self.wide.take_if(|wide| wide.since <= state);
        if let Some(wide) = &mut self.wide {
            wide.longest = longest_above(state, &wide.times, &wide.noted_longest);
        }
    }

    #[inline]
    pub fn is_wide(&self) -> bool {
        self.wide.is_some()
    }

    /// The longest time that is a finite float.
    #[inline]
    pub fn longest(&self) -> f64 {
        self.longest
    }

    /// The longest finite time, however long.
    pub fn wide_longest(&self) -> Wide {
        self.wide.as_ref().map_or(self.longest.into(), |wide| wide.longest)
    }

    #[inline]
    pub fn any_infinite(&self) -> bool {
        self.any_infinite
    }

    /// Whether a state among `first, first + period, ..., last` has an infinite time.
    #[inline]
    pub fn is_infinite(&self, first: State, last: State) -> bool {
        let class = &self.infinite[first.0 % self.states.period];
        let reached = class.partition_point(|&state| state >= first);
        reached > 0 && class[reached - 1] <= last
    }

    /// The time of a state as one float, which is infinite also where it overflows.
    pub fn get(&self, state: State) -> f64 {
        if self.is_infinite(state, state) { f64::INFINITY } else { self.real(state) }
    }

    /// The time of a state, or zero if it is infinite.
    #[inline]
    pub fn real<R: Real>(&self, state: State) -> R {
        self.wide.as_ref().map_or(self.high[state.0].into(), |wide| R::of(wide.times[state.0]))
    }

    /// The time of a state in two parts, or zero if it is not a finite float.
    #[inline]
    pub fn at(&self, state: State) -> (f64, f64) {
        (self.high[state.0], self.low[state.0])
    }

    /// The same for all states from this one on.
    #[inline]
    pub fn from(&self, state: State) -> (&[f64], &[f64]) {
        let first = state.0.min(self.high.len());
        (&self.high[first..], &self.low[first..])
    }

    /// The mean over the start.
    pub fn expected(&self) -> f64 {
        if self.may_start_for_ever() {
            return f64::INFINITY;
        }
        let labels = &self.states.labels;
        if self.is_wide() {
            return self.wide_expected().float();
        }
        let add = |sum: Cost, (state, probability): (State, f64)| {
            Cost::new((sum.high, sum.low), probability * self.high[state.0], 0.0)
        };
        labels.start().into_iter().fold(Cost::of(0.0), add).high
    }

    /// Its natural logarithm, also beyond the floats.
    pub fn log_expected(&self) -> f64 {
        if self.may_start_for_ever() { f64::INFINITY } else { self.wide_expected().ln() }
    }

    fn wide_expected(&self) -> Wide {
        Wide::sum(self.states.labels.rare_start().into_iter().map(|(at, p)| p * self.real(at)))
    }

    /// The time of a state, as a search would find it for the parameter that it was recorded with.
    pub fn own_time(&self, state: State) -> Cost {
        match self.get(state) {
            _ if self.is_infinite(state, state) => Cost::INFINITE,
            _ if self.is_centred_wide() => Cost::of(0.0),
            f64::INFINITY => Cost::of_wide(self.real(state)),
            _ => Cost::new(self.at(state), 0.0, 0.0),
        }
    }

    /// Whether a run can start at a state whose time is infinite.
    fn may_start_for_ever(&self) -> bool {
        self.any_infinite
            && match self.states.labels.possible_starts() {
                Starts::Anywhere { .. } => true,
                Starts::Only(starts) => starts.into_iter().any(|at| self.is_infinite(at, at)),
            }
    }

    /// [`Self::get`] for every state.
    pub fn into_floats(self) -> Vec<f64> {
        let mut times = match self.wide {
            Some(wide) => wide.times.into_iter().map(Wide::float).collect(),
            None => self.high,
        };
        self.infinite.iter().flatten().for_each(|state| times[state.0] = f64::INFINITY);
        times
    }
}

/// The longest of the times above a state.
fn longest_above<R: Real>(state: State, times: &[R], noted: &[R]) -> R {
    let next_note = state.0 / NOTED_EVERY + 1;
    let unnoted = times[state.0 + 1..].iter().take(next_note * NOTED_EVERY - state.0 - 1);
    unnoted.chain(noted.get(next_note)).copied().fold(R::default(), R::max)
}

impl WideTimes {
    fn set(&mut self, state: State, time: Wide) {
        self.times[state.0] = time;
        self.longest = self.longest.max(time);
        self.noted_longest[state.0 / NOTED_EVERY] = self.longest;
    }
}
