//! A chain written out, for other tools.

use omrs_model::{MAX_MOVES, Query, State};
use omrs_numerics::Accuracy;
use omrs_runtime::{Result, Ticker, require};

use crate::chain::LevelChain;

/// Below this, a probability of staying has lost digits if it is taken from 1.
const RARE_STAY: f64 = 1e-3;

/// A row for each level and phase in turn. A final state stays where it is, at no cost.
#[derive(Default)]
pub struct Matrix {
    /// Where the entries of each row begin, and where the last end. A column may come again.
    pub row_starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub probabilities: Vec<f64>,
    /// In evaluations.
    pub costs: Vec<f64>,
    pub start: Vec<f64>,
    pub is_final: Vec<bool>,
}

impl Matrix {
    fn push(&mut self, column: usize, probability: f64) {
        if probability > 0.0 {
            self.columns.push(column as u32);
            self.probabilities.push(probability);
        }
    }
}

impl LevelChain<'_> {
    /// It leaves out the moves that are too rare to change a time of up to `longest`.
    pub fn matrix(self, longest: f64, ticker: &Ticker) -> Result<Matrix> {
        self.check_rows()?;
        let Self { chain, listing, phases, .. } = self;
        let (states, size) = (chain.states().clone(), listing.length * phases.count);
        let cutoff = Accuracy::cutoff_for(1.0, longest / listing.prices.listed_unit());
        let place = |state: State| {
            let (state, phase) = phases.split(state);
            listing.level(state).0 * phases.count + phase
        };
        let mut matrix =
            Matrix { row_starts: vec![0], start: vec![0.0; size], ..Matrix::default() };
        states.labels.start().into_iter().for_each(|(state, p)| matrix.start[place(state)] += p);
        let in_each_phase = |state| (0..phases.count).map(move |phase| phases.join(state, phase));
        for (own, state) in listing.in_order().flat_map(in_each_phase).enumerate() {
            let (mut stay, mut cost) = (1.0, 0.0);
            if !states.is_final(state) {
                let query = Query { state, cutoff, ticker };
                let row = chain.row(query, &())?;
                row.moves(states.floor(state)).for_each(|(to, p)| matrix.push(place(to), p));
                (stay, cost) = (1.0 - row.total(), row.cost * listing.prices.unit);
                if stay < RARE_STAY {
                    stay = chain.stay(query, &())?.unwrap_or(stay);
                }
            }
            matrix.push(own, stay);
            matrix.row_starts.push(matrix.columns.len() as u32);
            matrix.costs.push(cost);
            matrix.is_final.push(states.is_final(state));
            ticker.report_progress(own as f64 / size as f64);
            require(matrix.columns.len() <= MAX_MOVES, || {
                format!("this chain has more moves than the limit of {MAX_MOVES:e}")
            })?;
        }
        Ok(matrix)
    }
}
