//! The expected times of a chain, backward from the target.

use super::reach::Reach;
use super::remaining::{Remaining, cutoff_for};
use crate::error::Result;
use crate::model::{Chain, Iteration, Level, Query, State};
use crate::numerics::Cost;
use crate::watch::Ticker;

pub struct Times {
    pub remaining: Remaining,
    /// The same in iterations, where their cost varies.
    pub iterations: Option<Remaining>,
}

impl Times {
    /// Those of the final states.
    pub fn new(chain: &mut impl Chain) -> Self {
        let iterations = chain.cost_varies().then(|| Remaining::new(chain.states()));
        Self { remaining: Remaining::new(chain.states()), iterations }
    }

    /// Those of all states.
    pub fn of(chain: &mut impl Chain, ticker: &Ticker) -> Result<Self> {
        let mut times = Self::new(chain);
        for state in State(0).up_to(chain.states().target()).rev() {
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
        chain: &mut impl Chain,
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

    /// Takes back all that was recorded for `state` and below.
    pub fn rewind(&mut self, state: State) {
        self.iterations.iter_mut().chain([&mut self.remaining]).for_each(|each| each.rewind(state));
    }

    /// The highest level that a run can reach but not leave.
    pub fn stuck_at(&self, chain: &mut impl Chain, ticker: &Ticker) -> Result<Option<Level>> {
        let (states, mut highest) = (&self.remaining.states, None);
        if self.remaining.any_infinite() {
            let mut reach = Reach::new(states);
            for state in State(0).up_to(states.target()) {
                ticker.tick(0)?;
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
        (0..states.count()).map(|level| pair(states.state(Level(level)))).unzip()
    }
}
