//! The remaining times of the states swept so far, and from them that of the next.

use std::ops::Range;

use twofloat::TwoFloat;

use super::block::Equation;
use crate::algorithms::transitions::{CUTOFF, Gains};
use crate::model::{Chain, Iteration, Query, State, States};
use crate::numerics::{Cost, Moments, ROUNDING, Real, Wide, kernels};
use crate::runtime::error::Result;
use crate::runtime::watch::Ticker;

/// A landing place whose time is up to this many times the result can hide below the cutoff
/// without moving the result by more than `1e-14`.
pub const SAFE_SPREAD: f64 = 1e4;
/// The smallest cutoff whose terms are still normal numbers in the kernels.
pub const DEEPEST_CUTOFF: f64 = 1e-290;
/// Beyond this time, a move below the deepest cutoff can matter.
pub const LONGEST_PLAIN: f64 = CUTOFF / DEEPEST_CUTOFF;
/// The usual cutoff times a difference of this many iterations is still below the rounding noise.
const HARMLESS_DIFFERENCE: f64 = 1e3;
/// In a block, an advantage below this share of an iteration's cost and below the rounding of the
/// time is a tie. All such advantages together are worth no more than this share of the time.
pub const TIED_ADVANTAGE: f64 = 2e-11;
/// A difference from a time this many times the result loses two digits.
pub const FAR_BELOW: f64 = 100.0;
/// The longest time so far is noted once in so many states, so that a rewind finds it quickly.
const NOTED_EVERY: usize = 1024;

/// The cutoff for a result of about `time` when some landing place may take `longest`.
pub fn cutoff_for(time: f64, longest: f64) -> f64 {
    if longest <= SAFE_SPREAD * time {
        CUTOFF
    } else {
        (CUTOFF * time / longest).max(DEEPEST_CUTOFF)
    }
}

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
    noted: Vec<f64>,
    /// Once floats may not suffice: each time again, and the longest.
    wide: Option<(Vec<Wide>, Wide)>,
    /// If set, a time in a block is raised by this many times its rounding noise. The least time is
    /// then that of a parameter whose advantage is sure, not of one that only seems to tie with it.
    pub caution: Option<f64>,
}

impl Remaining {
    pub fn new(states: &States) -> Self {
        let [high, low, noted] = [1, 1, NOTED_EVERY].map(|n| vec![0.0; states.count().div_ceil(n)]);
        let (infinite, any_infinite, longest, wide) = Default::default();
        let states = states.clone();
        Self { states, high, low, infinite, any_infinite, longest, noted, wide, caution: None }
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
        self.noted[state.0 / NOTED_EVERY] = self.longest;
        if let Some((times, longest)) = &mut self.wide {
            times[state.0] = time.wide().unwrap_or_default();
            *longest = if times[state.0] > *longest { times[state.0] } else { *longest };
        }
    }

    /// Records the times of the next block down, but for those that are infinite.
    pub(super) fn push_block(
        &mut self,
        block: &Range<usize>,
        equations: &[Equation],
        times: impl DoubleEndedIterator<Item = Cost> + ExactSizeIterator,
    ) {
        for ((state, time), equation) in block.clone().zip(times).zip(equations).rev() {
            let is_infinite = *equation == Equation::Infinite;
            self.push(State(state), if is_infinite { Cost::INFINITE } else { time });
        }
    }

    /// Rounds the time of `centre` to one float, and sets the time of each state that a run can get
    /// to from there by its `difference` from that. It is given the state and its time so far.
    pub(super) fn centre_on(
        &mut self,
        centre: State,
        difference: impl Fn(State, (f64, f64)) -> f64,
    ) {
        let own = self.high[centre.0];
        for to in self.states.floor(centre).up_to(State(self.states.count())) {
            // A time that is not close has no digits to lose, and keeps those of its own size.
            if (self.high[to.0] - own).abs() < 0.5 * own {
                (self.high[to.0], self.low[to.0]) =
                    TwoFloat::new_add(own, difference(to, self.at(to))).into();
            }
        }
    }

    /// Turns to wide numbers if this time of the next state needs them, and then returns true: the
    /// time must be found again. Only on a function of the ones is a slow state ever rare enough.
    #[inline]
    pub fn widen(
        &mut self,
        chain: &mut (impl Chain + ?Sized),
        state: State,
        time: Cost,
    ) -> Result<bool> {
        if time.high < LONGEST_PLAIN || self.is_wide() || self.states.values.is_none() {
            return Ok(false);
        }
        if !time.is_finite() && (self.is_trapped(chain, state)? || !chain.can_leave(state)?) {
            return Ok(false);
        }
        self.turn_wide();
        Ok(true)
    }

    pub fn turn_wide(&mut self) {
        let times = || (self.high.iter().map(|&time| time.into()).collect(), self.longest.into());
        self.wide.get_or_insert_with(times);
    }

    /// [`Self::longest`], however long.
    pub fn wide_longest(&self) -> Wide {
        self.wide.as_ref().map_or(self.longest.into(), |wide| wide.1)
    }

    /// The time of a state, or zero if it is infinite.
    #[inline]
    pub fn real<R: Real>(&self, state: State) -> R {
        self.wide.as_ref().map_or(self.high[state.0].into(), |wide| R::of(wide.0[state.0]))
    }

    pub fn is_wide(&self) -> bool {
        self.wide.is_some()
    }

    /// Whether an iteration can lead to an infinite time.
    #[inline]
    fn is_trapped(&self, chain: &mut (impl Chain + ?Sized), state: State) -> Result<bool> {
        Ok(self.any_infinite && chain.can_land(state, &mut |a, b| self.is_infinite(a, b))?)
    }

    /// Takes back the times of `state` and below.
    pub fn rewind(&mut self, state: State) {
        self.infinite.iter_mut().for_each(|class| class.retain(|&other| other > state));
        self.any_infinite = self.infinite.iter().any(|class| !class.is_empty());
        let above = state.0 / NOTED_EVERY + 1;
        let between = self.high[state.0 + 1..].iter().take(above * NOTED_EVERY - state.0 - 1);
        self.longest = between.chain(self.noted.get(above)).fold(0.0, |most, &x| most.max(x));
    }

    /// The longest finite time.
    pub fn longest(&self) -> f64 {
        self.longest
    }

    pub fn any_infinite(&self) -> bool {
        self.any_infinite
    }

    /// Whether a state among `first, first + period, ..., last` has an infinite time.
    pub fn is_infinite(&self, first: State, last: State) -> bool {
        let class = &self.infinite[first.0 % self.states.period];
        let reached = class.partition_point(|&state| state >= first);
        reached > 0 && class[reached - 1] <= last
    }

    /// The time of a state in two parts, or zero if it is infinite.
    #[inline]
    pub fn at(&self, state: State) -> (f64, f64) {
        (self.high[state.0], self.low[state.0])
    }

    /// The finite time of a state.
    pub fn cost_at(&self, state: State) -> Cost {
        Cost::new(self.at(state), 0.0, 0.0)
    }

    /// The two parts of the times of all states from this one on.
    #[inline]
    pub fn from(&self, state: State) -> (&[f64], &[f64]) {
        let first = state.0.min(self.high.len());
        (&self.high[first..], &self.low[first..])
    }

    pub fn get(&self, state: State) -> f64 {
        match &self.wide {
            _ if self.is_infinite(state, state) => f64::INFINITY,
            Some((times, _)) => times[state.0].float(),
            None => self.high[state.0],
        }
    }

    /// The cutoff that a time is first computed with. Where the fitness is any function of the
    /// level, times can be huge and nearly equal, so their differences must keep their digits.
    pub fn cutoff(&self) -> f64 {
        match self.states.values {
            Some(_) => CUTOFF / (self.longest / HARMLESS_DIFFERENCE).max(1.0),
            None => CUTOFF,
        }
    }

    /// The moments of `remaining - base` over the places to which `moves` lead from a floor.
    #[inline]
    pub fn moments(&self, floor: State, moves: &Gains, base: (f64, f64)) -> Moments {
        let (high, low) = self.from(floor + moves.first);
        match moves.stride {
            1 => kernels().moments::<1>(&moves.probabilities, high, low, base),
            _ => kernels().moments::<2>(&moves.probabilities, high, low, base),
        }
    }

    /// The remaining time of repeating an iteration until it moves, to states of finite time.
    ///
    /// Times are summed as differences from that of a likely landing place, which keeps the sum
    /// small where times are close and free of cancellation where they are not.
    #[inline(always)]
    pub fn after(&self, state: State, iteration: Iteration) -> Cost {
        if self.caution.is_some()
            && let Some(time) = self.after_in_block(state, iteration)
        {
            return time;
        }
        let (floor, Iteration { moves, cost, .. }) = (self.states.floor(state), iteration);
        let from = |gain| {
            let base = self.at(floor + gain);
            (base, self.moments(floor, moves, base))
        };
        let (base, moments) = match moves.probabilities[..] {
            [] => return Cost::INFINITE,
            [mass] => (self.at(floor + moves.first), Moments { mass, ..Default::default() }),
            // The smallest gain is usually likely enough, which spares the search for the peak.
            [first, second, ..] => (first >= second)
                .then(|| from(moves.first))
                .filter(|(_, moments)| first * moves.probabilities.len() as f64 >= moments.mass)
                .unwrap_or_else(|| from(moves.likeliest())),
        };
        self.time_of_moments(state, base, moments, cost)
    }

    /// The same by differences from the state's own time, unless the result is far below that. The
    /// noise, and so the caution, then varies smoothly with the parameter.
    fn after_in_block(&self, state: State, iteration: Iteration) -> Option<Cost> {
        let (floor, base) = (State(self.states.block(state)?.start), self.at(state));
        let moments = self.moments(floor, iteration.moves, base);
        let time = self.time_of_moments(state, base, moments, iteration.cost);
        (time.high >= base.0 / FAR_BELOW).then_some(time)
    }

    /// The same from the moments of the landing places' times less `base`, and an iteration's cost.
    #[inline(always)]
    pub fn time_of_moments(
        &self,
        state: State,
        base: (f64, f64),
        moments: Moments,
        cost: f64,
    ) -> Cost {
        let time = Cost::of_time(base, moments, cost);
        match self.caution {
            Some(caution) if time.is_finite() && self.states.block(state).is_some() => {
                let tie = (TIED_ADVANTAGE * cost / moments.mass).min(ROUNDING * time.high);
                time.raised_by(tie.max(caution * time.noise) + time.noise)
            }
            _ => time,
        }
    }

    /// Whether a time found with [`Self::caution`] shows a sure advantage over that of the state.
    pub fn is_improved(&self, state: State, cautious: Cost) -> bool {
        cautious.minus(self.cost_at(state)) < cautious.noise
    }

    /// The remaining time of a state of the chain, from those of the others.
    #[inline(always)]
    pub fn time(
        &self,
        chain: &mut (impl Chain + ?Sized),
        state: State,
        ticker: &Ticker,
    ) -> Result<Cost> {
        if chain.is_certain(state)? {
            return Ok(Cost::certain(1.0));
        }
        if self.is_trapped(chain, state)? {
            return Ok(Cost::INFINITE);
        }
        let (first, query) = (self.cutoff(), |cutoff| Query { state, cutoff, ticker });
        if self.is_wide() {
            return self.wide_time(chain, query(DEEPEST_CUTOFF));
        }
        let time = self.after(state, chain.iteration(query(first))?);
        match cutoff_for(time.high, self.longest) {
            cutoff if cutoff >= first => Ok(time),
            cutoff => Ok(self.after(state, chain.iteration(query(cutoff))?)),
        }
    }

    #[cold]
    fn wide_time(&self, chain: &mut (impl Chain + ?Sized), query: Query) -> Result<Cost> {
        match self.after_deepest(query.state, chain.iteration(query)?) {
            Some(time) => Ok(time),
            None => Ok(self.after_wide(chain.wide_moves(query)?.unwrap_or_default())),
        }
    }

    /// [`Self::after`] for wide times and moves down to the deepest cutoff, if those suffice.
    pub fn after_deepest(&self, state: State, iteration: Iteration) -> Option<Cost> {
        let (longest, moves) = (self.wide.as_ref()?.1, iteration.moves);
        let floor = self.states.floor(state);
        let time = self.after_wide(moves.iter().map(|(gain, p)| (floor + gain, p.into())));
        let suffices =
            time.wide()? * LONGEST_PLAIN.into() > longest && moves.total() > 1.0 / LONGEST_PLAIN;
        // In a pair of floats, differences keep more digits.
        let fine =
            if longest.float().is_finite() { self.after(state, iteration) } else { Cost::INFINITE };
        suffices.then_some(if fine.is_finite() { fine } else { time })
    }

    /// [`Self::after`] for wide times and moves.
    pub fn after_wide(&self, moves: impl IntoIterator<Item = (State, Wide)>) -> Cost {
        let time = |state: State| self.wide.as_ref().map_or(Wide::ZERO, |wide| wide.0[state.0]);
        let add = |sums: (Wide, Wide), (to, p)| (sums.0 + p, sums.1 + p * time(to));
        let (mass, total) = moves.into_iter().fold((Wide::ZERO, 1.0.into()), add);
        if mass.is_positive() { Cost::of_wide(total / mass) } else { Cost::INFINITE }
    }

    /// The mean over the start.
    pub fn expected(&self) -> f64 {
        let is_infinite =
            |starts: Vec<State>| starts.into_iter().any(|at| self.is_infinite(at, at));
        if self.any_infinite && self.states.possible_starts().is_none_or(is_infinite) {
            return f64::INFINITY;
        }
        if let Some((times, _)) = &self.wide {
            let start = self.states.wide_start().into_iter();
            return Wide::sum(start.map(|(state, probability)| probability * times[state.0]))
                .float();
        }
        let add = |sum: Cost, (state, probability): (State, f64)| {
            Cost::new((sum.high, sum.low), probability * self.high[state.0], 0.0)
        };
        self.states.start().into_iter().fold(Cost::of(0.0), add).high
    }

    /// The time of each level.
    pub fn into_levels(mut self) -> Vec<f64> {
        if let Some((times, _)) = &self.wide {
            self.high = times.iter().map(|time| time.float()).collect();
        }
        self.infinite.iter().flatten().for_each(|state| self.high[state.0] = f64::INFINITY);
        self.states.by_level(self.high)
    }
}
