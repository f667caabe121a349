//! The remaining times of the states swept so far.

use crate::numerics::cost::Cost;
use crate::numerics::jet::{Jet, Number};
use crate::numerics::kernels::{Moments, kernels};
use crate::process::{Iteration, States};
use crate::transitions::{CUTOFF, Gains};

/// A landing place whose time is up to this many times the result can hide below the cutoff
/// without moving the result by more than `1e-14`.
pub const SAFE_SPREAD: f64 = 1e4;
/// The smallest cutoff whose terms are still normal numbers in the kernels.
const DEEPEST_CUTOFF: f64 = 1e-290;

/// The cutoff for a result of about `time` when some landing place may take `longest`.
pub fn cutoff_for(time: f64, longest: f64) -> f64 {
    if longest <= SAFE_SPREAD * time {
        CUTOFF
    } else {
        (CUTOFF * time / longest).max(DEEPEST_CUTOFF)
    }
}

pub struct Remaining {
    n: usize,
    period: usize,
    /// Each time is `high + low`. Doomed states hold zero, so that no sum meets `0 * inf`.
    high: Vec<f64>,
    low: Vec<f64>,
    /// The states whose time is infinite, descending, by their residue modulo the period.
    doomed: [Vec<usize>; 4],
    any_doomed: bool,
    longest: f64,
    ridge: f64,
}

impl Remaining {
    pub fn new(states: &dyn States) -> Self {
        let (settings, period) = (states.settings(), states.period());
        let zeros = || vec![0.0; settings.n + 1];
        let doomed = Default::default();
        let ridge = if 2 * settings.target <= settings.n { 0.0 } else { f64::INFINITY };
        Self {
            n: settings.n,
            period,
            high: zeros(),
            low: zeros(),
            doomed,
            any_doomed: false,
            longest: 0.0,
            ridge,
        }
    }

    /// Records the time of the next state down.
    #[inline]
    pub fn push(&mut self, state: usize, time: Cost) {
        if time.is_finite() {
            (self.high[state], self.low[state]) = (time.high, time.low);
            self.longest = self.longest.max(time.high);
        } else {
            (self.high[state], self.low[state]) = (0.0, 0.0);
            self.doomed[state % self.period].push(state);
            self.any_doomed = true;
        }
        let opposite = self.n - state;
        if state <= opposite {
            self.ridge = self.ridge.min(self.high[state]).min(self.high[opposite]);
        }
    }

    /// Takes back the times of `state` and below. The longest and the ridge remain as bounds.
    pub fn rewind(&mut self, state: usize) {
        for class in &mut self.doomed {
            class.retain(|&doomed| doomed > state);
        }
        self.any_doomed = self.doomed.iter().any(|class| !class.is_empty());
    }

    /// The longest finite time.
    pub fn longest(&self) -> f64 {
        self.longest
    }

    /// A lower bound of the times from the last state pushed up to `n` less that state.
    pub fn ridge(&self) -> f64 {
        self.ridge
    }

    pub fn any_doomed(&self) -> bool {
        self.any_doomed
    }

    /// Whether a state among `first, first + period, ..., last` has an infinite time.
    pub fn is_doomed(&self, first: usize, last: usize) -> bool {
        let class = &self.doomed[first % self.period];
        let reached = class.partition_point(|&state| state >= first);
        reached > 0 && class[reached - 1] <= last
    }

    /// The time of a state in two parts, or zero if it is doomed.
    #[inline]
    pub fn at(&self, state: usize) -> (f64, f64) {
        (self.high[state], self.low[state])
    }

    /// The moments of `remaining - base` over the places to which `moves` lead from `state`.
    #[inline]
    pub fn moments(&self, state: usize, moves: &Gains, base: (f64, f64)) -> Moments {
        let from = (state + moves.first).min(self.n);
        let (high, low) = (&self.high[from..], &self.low[from..]);
        match moves.stride {
            1 => kernels().moments::<1>(&moves.probabilities, high, low, base),
            _ => kernels().moments::<2>(&moves.probabilities, high, low, base),
        }
    }

    /// The remaining time of repeating an iteration until it moves. It must not lead to a doomed
    /// state.
    ///
    /// Times are summed as differences from that of a likely landing place, which keeps the sum
    /// small where times are close and free of cancellation where they are not.
    #[inline(always)]
    pub fn time(&self, state: usize, Iteration { moves, cost }: Iteration) -> Cost {
        let from = |gain| {
            let base = self.at(state + gain);
            (base, self.moments(state, moves, base))
        };
        let (base, moments) = match moves.probabilities[..] {
            [] => return Cost::INFINITE,
            [mass] => (self.at(state + moves.first), Moments { mass, ..Default::default() }),
            // The smallest gain is usually likely enough, which spares the search for the peak.
            [first, second, ..] => (first >= second)
                .then(|| from(moves.first))
                .filter(|(_, moments)| first * moves.probabilities.len() as f64 >= moments.mass)
                .unwrap_or_else(|| from(moves.likeliest())),
        };
        Cost::of_time(base, moments, cost)
    }

    /// [`Self::time`], up to a constant, with its derivatives.
    pub fn time_slopes(&self, state: usize, moves: &Gains<Jet>) -> Jet {
        let base = self.at(state + 1);
        let (high, low) = (&self.high[state + moves.first..], &self.low[state + moves.first..]);
        let (mut mass, mut total) = (Jet::ZERO, Jet::constant(1.0));
        for (&probability, (high, low)) in moves.probabilities.iter().zip(high.iter().zip(low)) {
            mass = mass + probability;
            total = total + probability * ((high - base.0) + (low - base.1));
        }
        total / mass
    }

    /// The mean over the start. A random one can be any state.
    pub fn expected(&self, states: &dyn States) -> f64 {
        let start = states.settings().start.map(|level| states.state(level));
        if start.map_or(self.any_doomed, |state| self.is_doomed(state, state)) {
            return f64::INFINITY;
        }
        let mut sum = (0.0, 0.0);
        for (state, probability) in states.start() {
            let next = Cost::new(sum, probability * self.high[state], 0.0);
            sum = (next.high, next.low);
        }
        sum.0
    }

    pub fn into_times(mut self) -> Vec<f64> {
        self.doomed.iter().flatten().for_each(|&state| self.high[state] = f64::INFINITY);
        self.high
    }
}
