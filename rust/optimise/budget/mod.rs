//! The best policy for a fixed number of iterations. With `b` of them left,
//!
//! ```text
//! value[b][s] = value[b - 1][s] + max over the parameter of sum_t P(t) (value[b - 1][t] - value[b - 1][s])
//! ```
//!
//! A row does not depend on `b`. So a few components at a time go through every `b`, from the final
//! states down, and only their rows are held.

mod between;
mod chooser;
mod sieve;
mod values;

use omrs_model::{Gains, Query, State, States};
use omrs_numerics::Accuracy;
use omrs_runtime::{MAX_NUMBERS, Method, Result, Ticker, require};
pub use sieve::SIEVES;

use chooser::Chooser;
use values::Values;

/// The rows of the components in hand hold about so many numbers, which a processor's cache can.
const BATCH_NUMBERS: usize = 1_000_000;
const BATCH_STATES: usize = 64;

/// What is to be as large as possible, in the mean, when the iterations are used up.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Value,
    /// 1 at a final state, and 0 elsewhere.
    Success,
}

/// The parameters to choose from, each as some numbers.
pub struct Menu<'a> {
    /// How many numbers that is.
    pub size: usize,
    /// Those of each parameter of a state in turn. Of equally good ones the first is taken.
    pub points: &'a dyn Fn(State) -> Vec<f64>,
    /// If all between the points may be chosen too: the shape of their grid, whose last axis varies
    /// fastest.
    pub shape: &'a [usize],
}

/// Gives the moves of a parameter's numbers.
pub type Rows<'a> = dyn FnMut(Query, &[f64]) -> Result<Vec<Gains>> + 'a;

pub struct Budgeted<'a> {
    pub states: &'a States,
    pub menu: Menu<'a>,
    pub aim: Aim,
    pub iterations: usize,
    pub method: &'a Method,
}

impl Budgeted<'_> {
    /// The best mean from the start, for each number of iterations from 0. `record` is told the
    /// parameter for each number of iterations left and each open state.
    pub fn optimise(
        &self,
        rows: &mut Rows,
        record: &mut dyn FnMut(usize, State, &[f64]),
        ticker: &Ticker,
    ) -> Result<Vec<f64>> {
        let (states, mut values) =
            (self.states, Values::new(self.states, self.aim, self.iterations));
        let cutoff = match self.aim {
            Aim::Value => states.accuracy.cutoff_without_times(),
            Aim::Success => states.accuracy.cutoff_without_times().min(Accuracy::DEEPEST_CUTOFF),
        };
        let (mut end, open) = (states.first_final, states.first_final.0 as f64);
        while end > State(0) && self.iterations > 0 {
            let mut batch = self.batch_below(end, cutoff, rows, ticker)?;
            for left in 1..=self.iterations {
                for chooser in &mut batch {
                    let state = chooser.state;
                    let (point, gain) =
                        chooser.best(values.seen_from(left - 1, state), rows, ticker)?;
                    record(left, state, point);
                    values.advance(left, state, gain);
                }
                let share = batch.len() as f64 * left as f64 / self.iterations as f64;
                ticker.report_progress((open - end.0 as f64 + share) / open);
            }
            end = State(end.0 - batch.len());
        }
        Ok(values.means_from_start(states))
    }

    /// The rows of some whole components below a state.
    fn batch_below(
        &self,
        end: State,
        cutoff: f64,
        rows: &mut Rows,
        ticker: &Ticker,
    ) -> Result<Vec<Chooser<'_>>> {
        let (mut batch, mut numbers) = (vec![], 0);
        for state in State(0).up_to(end).rev() {
            let chooser = Chooser::new(self, Query { state, cutoff, ticker }, rows)?;
            numbers += chooser.numbers();
            require(numbers <= MAX_NUMBERS, || {
                "the rows of all parameters, at the states that can reach each other, need over \
                 1 GB. Take a smaller size or fewer choices"
                    .into()
            })?;
            batch.push(chooser);
            let is_full = numbers >= BATCH_NUMBERS || batch.len() >= BATCH_STATES;
            if is_full && self.states.floor(state) == state {
                break;
            }
        }
        Ok(batch)
    }
}
