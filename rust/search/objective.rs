//! The cost of one parameter at one state.

use super::Judge;
use crate::error::Result;
use crate::numerics::cost::{Choice, Cost};
use crate::numerics::jet::Jet;
use crate::process::{Objective, Process};
use crate::watch::{Ticker, Watch};

pub struct Trial<'t, 'a> {
    pub process: &'t mut (dyn Process + 'a),
    pub ticker: &'t mut Ticker<'a>,
    pub state: usize,
    /// The last state that the search will be given.
    pub lowest: usize,
    pub objective: Objective<'t>,
}

impl Trial<'_, '_> {
    #[inline]
    pub fn choose(&mut self, parameter: f64) -> Result<Choice> {
        let cost = self.process.cost(self.state, parameter, self.objective, self.ticker)?;
        Ok(Choice { parameter, cost })
    }

    pub fn is_certain(&mut self, parameter: f64) -> Result<bool> {
        Ok(self.process.certain_cost(self.state, parameter, self.objective)?.is_some())
    }

    pub fn slopes(&mut self, rate: f64) -> Result<Option<Jet>> {
        self.process.slopes(self.state, rate, self.objective, self.ticker)
    }

    pub fn favours_small(&self) -> bool {
        self.process.favours_small(self.state)
    }

    /// Whether no bound proves `rival` better.
    pub fn challenge_is_open(&mut self, parameter: f64, rival: Cost) -> Result<bool> {
        match rival.is_certain() {
            true => self.is_certain(parameter),
            false => Ok(!rival.is_finite() || self.prospect(parameter, rival, 1.0)? >= 1.0),
        }
    }

    /// [`Self::choose`], but an infinite cost at no work if a bound proves `rival` better.
    pub fn challenge(&mut self, parameter: f64, rival: Cost) -> Result<Choice> {
        match self.challenge_is_open(parameter, rival)? {
            true => self.choose(parameter),
            false => Ok(Choice { parameter, cost: Cost::INFINITE }),
        }
    }
}

/// One thread's copy of a process, and its count of work.
pub struct Worker<'a> {
    pub process: Box<dyn Process + 'a>,
    pub ticker: Ticker<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(process: &'a dyn Process, watch: &'a dyn Watch) -> Self {
        Self { process: process.fork(), ticker: Ticker::new(watch) }
    }

    pub fn trial<'t>(&'t mut self, state: usize, objective: Objective<'t>) -> Trial<'t, 'a> {
        Trial { process: &mut *self.process, ticker: &mut self.ticker, state, lowest: 0, objective }
    }
}
