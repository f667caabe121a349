//! The parameters of a rule, each with its last mutant. Many phases share one.

use std::sync::{Mutex, PoisonError};

use omrs_model::{Query, State};
use omrs_runtime::{Result, Ticker, Watch, in_parallel};

use super::{Mutant, Variation};

/// However little a row counts, it is cut no earlier than this.
const ROUGHEST_CUTOFF: f64 = 1e-4;

/// The cutoff that leaves out as much from so many runs as this one does from all.
pub fn cutoff_for_runs(cutoff: f64, runs: f64) -> f64 {
    (cutoff / runs.min(1.0)).min(ROUGHEST_CUTOFF)
}

pub struct Source<'a> {
    pub variation: Box<dyn Variation + 'a>,
    /// A bound of the probability that a phase draws it. The less that is, the earlier it is cut.
    share: f64,
    /// Whether its mutants come from [`Variation::vary_upward`].
    pub is_upward: bool,
    pub mutant: Mutant,
    /// The state and the cutoff that the mutant is for.
    known: Option<(State, f64)>,
}

impl<'a> Source<'a> {
    pub fn new(variation: Box<dyn Variation + 'a>, share: f64) -> Self {
        Self { variation, share, is_upward: false, mutant: Mutant::default(), known: None }
    }

    /// What its variation is asked in place of this.
    pub fn own<'q>(&self, query: Query<'q>) -> Query<'q> {
        Query { cutoff: cutoff_for_runs(query.cutoff, self.share), ..query }
    }

    pub fn knows(&self, query: Query) -> bool {
        self.known == Some((query.state, query.cutoff))
    }

    #[inline]
    pub fn mutant_at(&mut self, query: Query) -> Result<&Mutant> {
        if self.known.take() != Some((query.state, query.cutoff)) {
            match self.is_upward {
                true => self.variation.vary_upward(self.own(query), &mut self.mutant)?,
                false => self.variation.vary(self.own(query), &mut self.mutant)?,
            }
        }
        self.known = Some((query.state, query.cutoff));
        Ok(&self.mutant)
    }
}

/// A part of one row has no progress to report.
struct Quiet<'a>(&'a dyn Watch);

impl Watch for Quiet<'_> {
    fn interrupted(&self) -> bool {
        self.0.interrupted()
    }

    fn report(&self, _fraction_done: f64) {}

    fn threads(&self) -> usize {
        self.0.threads()
    }
}

/// Makes the mutants of some sources side by side.
pub fn make_mutants(sources: Vec<&mut Source>, query: Query) -> Result<()> {
    let Query { state, cutoff, ticker } = query;
    let (sources, watch) = (Vec::from_iter(sources.into_iter().map(Mutex::new)), ticker.watch());
    let make = |index: usize| {
        let mut source = sources[index].lock().unwrap_or_else(PoisonError::into_inner);
        source.mutant_at(Query { state, cutoff, ticker: &Ticker::new(watch) }).map(drop)
    };
    in_parallel(sources.len(), &Quiet(watch), &make).map(drop)
}
