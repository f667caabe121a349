//! A process whose rows are all given, in any order of the states.
//!
//! Its parameter is the number that a row was given with. The states are numbered anew, by their
//! components, and the costs get a unit.

mod numbering;
mod rows;

use std::sync::Arc;

use numbering::{Numbering, number};
use omrs_numerics::{Accuracy, Real, Wide};
use omrs_runtime::{Result, Ticker, require};
pub use rows::{MAX_MOVES, Probability, StoredRow, StoredRows};

use super::gains::Gains;
use super::process::{Process, RangeTest};
use super::row::{Query, RareRow, Row};
use super::states::{Labels, Starts, State, States};

/// The square of a cost must be a float.
const WIDEST_COSTS: f64 = 1e150;

/// Whether the state of an index may be asked for the row of a parameter.
pub type IsUsed<'a> = &'a dyn Fn(usize, usize) -> bool;

struct StoredLabels {
    rows: Arc<StoredRows>,
    /// The index of each state, and the state of each index.
    indices: Vec<u32>,
    numbers: Vec<u32>,
}

impl StoredLabels {
    #[inline]
    fn state(&self, index: usize) -> State {
        State(self.numbers[index] as usize)
    }

    #[inline]
    fn rows_at(&self, state: State) -> &[StoredRow] {
        self.rows.at(self.indices[state.0] as usize)
    }

    #[inline]
    fn moves(&self, row: &StoredRow) -> impl Iterator<Item = (State, Probability)> + use<'_> {
        self.rows.moves(row).map(|(to, probability)| (self.state(to), probability))
    }
}

impl Labels for StoredLabels {
    fn value(&self, state: State) -> f64 {
        match self.numbers.len() > state.0 {
            true => self.rows.values.get(self.indices[state.0] as usize).copied().unwrap_or(0.0),
            // The final state that no run gets to holds back no target.
            false => f64::MAX,
        }
    }

    fn name(&self, state: State) -> String {
        format!("the state of index {}", self.indices[state.0])
    }

    fn start(&self) -> Vec<(State, f64)> {
        self.rare_start().into_iter().map(|(state, p)| (state, p.float())).collect()
    }

    fn rare_start(&self) -> Vec<(State, Wide)> {
        self.rows.start.iter().map(|&(index, p)| (self.state(index as usize), p)).collect()
    }

    fn possible_starts(&self) -> Starts {
        Starts::Only(self.rows.start.iter().map(|&(index, _)| self.state(index as usize)).collect())
    }
}

#[derive(Clone)]
pub struct Stored {
    states: States,
    labels: Arc<StoredLabels>,
    unit: f64,
    is_cost_constant: bool,
    /// The place of the last row among those of its state. A search asks for the next one.
    last_place: usize,
    /// Memory for the last row.
    moves: Vec<(State, f64)>,
    lists: Vec<Gains>,
}

/// What all of some costs are whole multiples of, if they are equal or whole. Otherwise a power of
/// two that none is below. Dividing by it is exact.
fn unit_of(costs: impl Iterator<Item = f64> + Clone) -> Result<f64> {
    let least = costs.clone().reduce(f64::min).unwrap_or(1.0);
    let most = costs.clone().fold(least, f64::max);
    require(most / least <= WIDEST_COSTS, || {
        format!(
            "the costs {least:e} and {most:e} differ by more than the limit, a factor of {WIDEST_COSTS:e}"
        )
    })?;
    if least == most {
        return Ok(least);
    }
    if costs.clone().any(|cost| cost.fract() != 0.0) {
        return Ok(least / Wide::from(least).to_binary().0);
    }
    Ok(costs.fold(least, |mut divisor, mut other| {
        while other % divisor != 0.0 {
            (divisor, other) = (other % divisor, divisor);
        }
        divisor
    }))
}

impl Stored {
    pub fn new(rows: Arc<StoredRows>, is_used: IsUsed, ticker: &Ticker) -> Result<Self> {
        let Numbering { mut indices, open, blocks } = number(&rows, is_used, ticker)?;
        let mut numbers = vec![0; indices.len()];
        (0..).zip(&indices).for_each(|(state, &index)| numbers[index as usize] = state);
        // The core needs a final state. If there is none, it gets one that no run gets to.
        indices.extend((open == indices.len()).then_some(0));

        let costs = (0..rows.count()).flat_map(|index| {
            let used =
                rows.at(index).iter().filter(move |row| is_used(index, row.parameter as usize));
            used.map(|row| row.cost)
        });
        let unit = unit_of(costs.clone())?;
        let is_cost_constant = costs.clone().all(|cost| cost == unit);

        let labels = Arc::new(StoredLabels { rows, indices, numbers });
        let states = States {
            count: labels.indices.len(),
            first_final: State(open),
            blocks: blocks.into(),
            period: 1,
            accuracy: Accuracy::Full,
            labels: labels.clone(),
        };
        Ok(Self {
            states,
            labels,
            unit,
            is_cost_constant,
            last_place: 0,
            moves: vec![],
            lists: vec![],
        })
    }

    /// The state that was given at this index.
    pub fn state(&self, index: usize) -> State {
        self.labels.state(index)
    }

    /// The index of each state.
    pub fn indices(&self) -> &[u32] {
        &self.labels.indices
    }

    /// The given cost of one unit.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// The rows that a search may choose from at a state, in their order.
    pub fn choices(&self, state: State) -> impl Iterator<Item = &StoredRow> {
        self.rows_at(state).iter().filter(|row| row.is_choice)
    }

    pub fn rows_at(&self, state: State) -> &[StoredRow] {
        self.labels.rows_at(state)
    }

    /// The other states that a row leads to.
    pub fn moves(&self, row: &StoredRow) -> impl Iterator<Item = (State, Probability)> + use<'_> {
        self.labels.moves(row)
    }

    /// The place of a parameter's row among those of a state. One that the state lacks never leaves it.
    #[inline]
    fn place(&mut self, state: State, parameter: usize) -> Option<usize> {
        let (rows, last) = (self.labels.rows_at(state), self.last_place);
        let is_at =
            |&place: &usize| rows.get(place).is_some_and(|row| row.parameter as usize == parameter);
        self.last_place = (last..last + 2).chain(0..rows.len()).find(is_at)?;
        Some(self.last_place)
    }
}

impl Process for Stored {
    type Parameter = usize;

    fn states(&self) -> &States {
        &self.states
    }

    fn row(&mut self, Query { state, ticker, .. }: Query, &parameter: &usize) -> Result<Row<'_>> {
        let Some(place) = self.place(state, parameter) else {
            return Ok(Row { lists: &[], cost: 1.0 });
        };
        let (row, floor) = (&self.labels.rows_at(state)[place], self.states.floor(state));
        self.moves.clear();
        self.moves
            .extend(self.labels.moves(row).map(|(to, probability)| (to, probability.float())));
        self.moves.sort_unstable_by_key(|&(to, _)| to);
        let mut used = 0;
        for neighbours in self.moves.chunk_by(|a, b| a.0 + 1 == b.0) {
            if used == self.lists.len() {
                self.lists.push(Gains::default());
            }
            self.lists[used].reset(neighbours[0].0.0 - floor.0, 1);
            self.lists[used].probabilities.extend(neighbours.iter().map(|&(_, p)| p));
            used += 1;
        }
        ticker.tick(4 * self.moves.len())?;
        Ok(Row { lists: &self.lists[..used], cost: row.cost / self.unit })
    }

    fn can_land(&mut self, state: State, &parameter: &usize, test: RangeTest) -> Result<bool> {
        let row = self.place(state, parameter).map(|place| &self.rows_at(state)[place]);
        Ok(row.is_some_and(|row| self.moves(row).any(|(to, _)| test(to, to))))
    }

    fn rare_row(&mut self, query: Query, &parameter: &usize) -> Result<Option<RareRow>> {
        let Some(place) = self.place(query.state, parameter) else {
            return Ok(Some(RareRow { moves: vec![], cost: 1.0 }));
        };
        let row = &self.rows_at(query.state)[place];
        let mut moves = Vec::from_iter(self.moves(row).map(|(to, p)| (to, p.wide())));
        moves.sort_unstable_by_key(|&(to, _)| to);
        query.ticker.tick(4 * moves.len())?;
        Ok(Some(RareRow { moves, cost: row.cost / self.unit }))
    }

    fn stay(&mut self, query: Query, &parameter: &usize) -> Result<Option<f64>> {
        Ok(self.place(query.state, parameter).map(|place| self.rows_at(query.state)[place].stay))
    }

    fn every_cost_is_one(&self) -> bool {
        self.is_cost_constant
    }
}
