//! The expected times of a chain, backward from the target.

use super::block_times::Aim;
use super::reach::Reach;
use super::remaining::{Remaining, cutoff_for};
use crate::error::Result;
use crate::model::{Chain, Iteration, Level, Query, State};
use crate::numerics::{Cost, ROUNDING};
use crate::watch::Ticker;

pub struct Times {
    pub remaining: Remaining,
    /// The same in iterations, where their cost varies.
    pub iterations: Option<Remaining>,
    /// For the states of blocks: the size of the terms that the time was summed from.
    sizes: Vec<f64>,
}

impl Times {
    /// Those of the final states.
    pub fn new(chain: &mut (impl Chain + ?Sized)) -> Self {
        let iterations = chain.cost_varies().then(|| Remaining::new(chain.states()));
        Self { remaining: Remaining::new(chain.states()), iterations, sizes: vec![] }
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

    pub(super) fn note_size(&mut self, state: State, size: f64) {
        self.sizes.resize(self.remaining.states.count(), 0.0);
        self.sizes[state.0] = size;
    }

    /// Two costs of a state that are closer than this may differ by the errors of the times alone.
    pub fn blur(&self, state: State, cost: Cost) -> f64 {
        let size = self.sizes.get(state.0).filter(|&&size| size > 0.0 && size.is_finite());
        size.map_or(cost.grain(), |size| ROUNDING * size)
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
