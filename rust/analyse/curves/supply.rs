//! Timings that threads find ahead of a course, each on a copy of the chain.

use std::collections::BTreeMap;

use omrs_model::{Query, State};
use omrs_runtime::{Filler, Pieces, Result, Ticker, ahead};

use super::timing::Timing;
use crate::forward::Forward;

/// The threads share so many timings at a time. That keeps them busy while a stretch is made.
const TIMINGS_OF_A_TURN: usize = 512;

type Batch = Vec<(State, Timing)>;

#[derive(Default)]
pub(super) struct Supply<'s> {
    batches: Option<&'s mut dyn Pieces<Batch>>,
    /// Those that have come and were not yet taken, and one past the last state that has come.
    ready: BTreeMap<State, Timing>,
    end: State,
}

impl Supply<'_> {
    /// The timing of a state, if the threads find it. No state below `low` will be asked for.
    pub fn take(&mut self, state: State, low: State, ticker: &Ticker) -> Result<Option<Timing>> {
        while self.end <= state
            && let Some(batches) = &mut self.batches
            && let Some(batch) = batches.next(ticker)?
        {
            self.end = batch.last().map_or(self.end, |&(last, _)| last + 1);
            self.ready = self.ready.split_off(&low);
            self.ready.extend(batch.drain(..));
        }
        Ok(self.ready.remove(&state))
    }
}

impl Forward<'_> {
    /// Hands `work` the timings for runs that start with at least the probability `least`.
    pub(super) fn with_supply<T>(
        &mut self,
        least: f64,
        work: impl FnOnce(&mut Self, Supply) -> Result<T>,
    ) -> Result<T> {
        let watch = self.ticker.watch();
        let Some(twins) = self.twins.filter(|_| watch.threads() > 1) else {
            return work(self, Supply::default());
        };
        let starts = self.states.labels.start().into_iter().filter(|start| start.1 >= least);
        let lowest = starts.map(|(state, _)| state).min().unwrap_or_default();
        let states = twins.likely_states().into_iter().filter(|&state| state >= lowest);
        let asked = &Vec::from_iter(states.map(|state| (state, self.cutoff_for_steps(state))));
        let length = TIMINGS_OF_A_TURN.div_ceil(watch.threads());
        let filler = || {
            let mut chain = twins.twin()?;
            let fill = move |number: usize, batch: &mut Batch, ticker: &Ticker| {
                for &(state, cutoff) in asked[length * number..].iter().take(length) {
                    batch.push((state, Timing::of(&mut *chain, Query { state, cutoff, ticker })?));
                }
                Ok(())
            };
            Ok(Box::new(fill) as Filler<Batch>)
        };
        ahead(asked.len().div_ceil(length), watch.threads(), watch, &filler, |batches| {
            work(self, Supply { batches: Some(batches), ..Supply::default() })
        })
    }
}
