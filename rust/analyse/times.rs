//! The expected times of a chain, backward from the target.

use std::borrow::Cow;
use std::ops::Range;

use super::block::Equation;
use super::block_times::Aim;
use super::reach::Reach;
use super::remaining::{Remaining, cutoff_for};
use crate::model::{Chain, Iteration, Level, Query, State};
use crate::numerics::{Cost, Fine, LONGEST_PAIR};
use crate::runtime::error::Result;
use crate::runtime::watch::Ticker;

pub struct Times {
    pub remaining: Remaining,
    /// The same in iterations, where their cost varies.
    pub iterations: Option<Remaining>,
    /// For each state of a block whose differences were asked for: its time with all digits.
    fine: Vec<Option<Fine>>,
}

impl Times {
    /// Those of the final states.
    pub fn new(chain: &mut (impl Chain + ?Sized)) -> Self {
        let iterations = chain.cost_varies().then(|| Remaining::new(chain.states()));
        Self { remaining: Remaining::new(chain.states()), iterations, fine: vec![] }
    }

    /// Those of all states.
    pub fn of(chain: &mut dyn Chain, aim: Aim, ticker: &Ticker) -> Result<Self> {
        let (mut times, count) = (Self::new(chain), chain.states().target().0 as f64);
        for state in State(0).up_to(chain.states().target()).rev() {
            if let Some(block) = chain.states().block(state) {
                if state.0 == block.start {
                    ticker.reach(1.0 - block.end as f64 / count);
                    times.push_block(chain, block, aim, ticker)?;
                }
                continue;
            }
            let mut time = times.remaining.time(chain, state, ticker)?;
            if times.remaining.widen(chain, state, time)? {
                time = times.remaining.time(chain, state, ticker)?;
            }
            times.push(chain, state, time, ticker)?;
        }
        Ok(times)
    }

    /// Records the time of the next state down.
    #[inline]
    pub fn push(
        &mut self,
        chain: &mut (impl Chain + ?Sized),
        state: State,
        time: Cost,
        ticker: &Ticker,
    ) -> Result<()> {
        if let Some(iterations) = &mut self.iterations {
            let mut count = Cost::INFINITE;
            if time.is_finite() {
                let cutoff = cutoff_for(time.high, self.remaining.longest());
                let one = chain.iteration(Query { state, cutoff, ticker })?;
                count = iterations.after(state, Iteration { cost: 1.0, ..one });
            }
            iterations.push(state, count);
        }
        self.remaining.push(state, time);
        ticker.tick(0)
    }

    /// Records the times of the next block down, with all their digits.
    pub(super) fn push_fine(
        &mut self,
        block: &Range<usize>,
        equations: &[Equation],
        times: Vec<Fine>,
    ) {
        let pairs = times.iter().map(|time| Cost::new(time.pair(), 0.0, 0.0));
        self.remaining.push_block(block, equations, pairs);
        // A rule has no other parameters to hold against its own, and may have millions of states.
        if self.remaining.states.width == 1 {
            self.fine.resize(self.remaining.states.count(), None);
            for ((state, time), equation) in block.clone().zip(times).zip(equations) {
                self.fine[state] = (*equation != Equation::Infinite).then_some(time);
            }
        }
    }

    /// The times of a block with all their digits, or zero where those are not known.
    pub fn fine_times(&self, block: &Range<usize>) -> Vec<Fine> {
        let time = |state| self.fine.get(state).cloned().flatten().unwrap_or_default();
        block.clone().map(time).collect()
    }

    /// Whether [`Self::seen_from`] gives other times for some state.
    pub fn needs_centring(&self) -> bool {
        !self.fine.is_empty() && self.remaining.longest() > LONGEST_PAIR
    }

    /// The remaining times for a choice at one state: each pair of floats holds all digits of its
    /// difference from the time of that state.
    pub fn seen_from(&self, state: State) -> Cow<'_, Remaining> {
        let own = self.fine.get(state.0).and_then(Option::as_ref);
        let Some(own) = own.filter(|own| own.pair().0 > LONGEST_PAIR) else {
            return Cow::Borrowed(&self.remaining);
        };
        let mut times = self.remaining.clone();
        times.centre_on(state, |to, pair| match &self.fine[to.0] {
            Some(time) => time.minus(own),
            None => -own.minus_pair(pair),
        });
        Cow::Owned(times)
    }

    /// Takes back all that was recorded for `state` and below.
    pub fn rewind(&mut self, state: State) {
        self.iterations.iter_mut().chain([&mut self.remaining]).for_each(|each| each.rewind(state));
    }

    /// The highest level that a run can reach but not leave, or whose block it cannot leave.
    pub fn stuck_at(&self, chain: &mut dyn Chain, ticker: &Ticker) -> Result<Option<Level>> {
        let (states, mut highest) = (&self.remaining.states, None);
        if self.remaining.any_infinite() {
            let mut reach = Reach::new(states);
            for state in State(0).up_to(states.target()) {
                ticker.tick(0)?;
                if let Some(block) = states.block(state) {
                    if state.0 == block.start
                        && self.remaining.is_infinite(state, State(block.end - 1))
                    {
                        let stuck = reach.stuck_in(chain, &block, ticker)?.into_iter();
                        highest = highest.max(stuck.map(|state| states.level(state)).max());
                    }
                    continue;
                }
                // Only a state of infinite time leads to one that is stuck.
                let is_open = reach.arrives(state) && self.remaining.is_infinite(state, state);
                if is_open && !reach.leaves(chain, state)? {
                    highest = highest.max(Some(states.level(state)));
                }
            }
        }
        Ok(highest)
    }

    /// The evaluations left from each level, as a float and what that leaves out.
    pub fn fine_evaluations(&self) -> (Vec<f64>, Vec<f64>) {
        let states = &self.remaining.states;
        let unit = states.settings.offspring as f64;
        let pair = |state| match unit * self.remaining.get(state) {
            f64::INFINITY => (f64::INFINITY, 0.0),
            product => {
                let (high, low) = self.remaining.at(state);
                (product, unit.mul_add(high, -product) + unit * low)
            }
        };
        (0..=states.settings.n).map(|level| pair(states.state(Level(level)))).unzip()
    }
}
