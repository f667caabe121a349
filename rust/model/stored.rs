//! A process whose rows are all given, in any order of the states.
//!
//! Its parameter is the number of a row among those of a state. The states are numbered anew, by
//! their components.

use std::sync::Arc;

use omrs_numerics::{Accuracy, Wide};
use omrs_runtime::{Result, require};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::gains::Gains;
use super::process::{Process, RangeTest};
use super::row::{Query, RareRow, Row};
use super::states::{Labels, State, States};

/// Probabilities may miss a sum of 1 by this much.
const SUM_TOLERANCE: f64 = 1e-9;

/// One choice at one state.
#[derive(Clone, Debug)]
pub struct StoredRow {
    /// The index of each next state, with its probability. A state may come again.
    pub moves: Vec<(usize, f64)>,
    pub cost: f64,
}

#[derive(Clone, Debug)]
pub struct StoredState {
    pub value: f64,
    /// Empty if a run ends here.
    pub rows: Vec<StoredRow>,
}

/// A row by the numbers of the states.
struct NumberedRow {
    lists: Vec<Gains>,
    /// The probability of staying. No time is computed from it, so a rare move loses nothing.
    stay: f64,
    cost: f64,
}

struct StoredLabels {
    /// For each state: its index among those that were given, and its value.
    indices: Vec<usize>,
    values: Vec<f64>,
    start: Vec<(State, f64)>,
}

impl Labels for StoredLabels {
    fn value(&self, state: State) -> f64 {
        self.values[state.0]
    }

    fn name(&self, state: State) -> String {
        format!("state {}", self.indices[state.0])
    }

    fn start(&self) -> Vec<(State, f64)> {
        self.start.clone()
    }
}

#[derive(Clone)]
pub struct Stored {
    states: States,
    /// For each index, its state.
    numbers: Arc<[State]>,
    rows: Arc<[Vec<NumberedRow>]>,
}

fn check_distribution(moves: &[(usize, f64)], count: usize, what: &str) -> Result<()> {
    let are_valid = moves.iter().all(|&(to, probability)| to < count && probability >= 0.0);
    require(are_valid, || format!("{what} has an unknown state or a negative probability"))?;
    let total: f64 = moves.iter().map(|(_, probability)| probability).sum();
    require((total - 1.0).abs() <= SUM_TOLERANCE, || {
        format!("the probabilities of {what} add up to {total}, and not to 1")
    })
}

fn check(given: &[StoredState], start: &[(usize, f64)]) -> Result<()> {
    check_distribution(start, given.len(), "the start")?;
    for (index, state) in given.iter().enumerate() {
        require(state.value.is_finite(), || format!("the value of state {index} is not finite"))?;
        for (choice, row) in state.rows.iter().enumerate() {
            let what = format!("row {choice} of state {index}");
            check_distribution(&row.moves, given.len(), &what)?;
            require((1.0..f64::INFINITY).contains(&row.cost), || {
                format!("{what} costs {}: take a unit in which no cost is below 1", row.cost)
            })?;
        }
    }
    require(given.iter().any(|state| state.rows.is_empty()), || "no state is final".into())
}

/// The indices in each component that is not final, in an order in which runs can pass them.
fn components(given: &[StoredState]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), (), usize>::default();
    let nodes: Vec<_> = given.iter().map(|_| graph.add_node(())).collect();
    for (&from, state) in nodes.iter().zip(given) {
        let moves = state.rows.iter().flat_map(|row| &row.moves).filter(|(_, p)| *p > 0.0);
        graph.extend_with_edges(moves.map(|&(to, _)| (from, nodes[to])));
    }
    // Unlike petgraph's Tarjan, this search does not recurse. It lists the last component first.
    let indices = |nodes: Vec<petgraph::graph::NodeIndex<usize>>| {
        let mut indices: Vec<usize> = nodes.into_iter().map(|node| node.index()).collect();
        indices.sort_unstable();
        indices
    };
    let all = kosaraju_scc(&graph).into_iter().rev().map(indices);
    all.filter(|component| !given[component[0]].rows.is_empty()).collect()
}

impl NumberedRow {
    fn new(row: &StoredRow, own: State, floor: State, numbers: &[State]) -> Self {
        let possible = row.moves.iter().filter(|(_, probability)| *probability > 0.0);
        let mut moves: Vec<(State, f64)> = possible.map(|&(to, p)| (numbers[to], p)).collect();
        moves.sort_by_key(|&(to, _)| to);
        let (mut lists, mut stay) = (Vec::<Gains>::new(), 0.0);
        for same in moves.chunk_by(|a, b| a.0 == b.0) {
            let (to, probability) = (same[0].0, same.iter().map(|(_, p)| p).sum());
            let gain = to.0 - floor.0;
            match lists.last_mut() {
                _ if to == own => stay = probability,
                Some(list) if list.end() == gain => list.probabilities.push(probability),
                _ => lists.push(Gains { first: gain, stride: 1, probabilities: vec![probability] }),
            }
        }
        Self { lists, stay, cost: row.cost }
    }
}

impl Stored {
    /// `start` and the rows name a state by its index in `given`.
    pub fn new(given: &[StoredState], start: &[(usize, f64)]) -> Result<Self> {
        check(given, start)?;
        let (mut indices, mut blocks) = (vec![], vec![]);
        for component in components(given) {
            if component.len() > 1 {
                blocks.push(indices.len()..indices.len() + component.len());
            }
            indices.extend(component);
        }
        let first_final = State(indices.len());
        indices.extend((0..given.len()).filter(|&index| given[index].rows.is_empty()));
        let mut numbers = vec![State(0); given.len()];
        indices.iter().enumerate().for_each(|(state, &index)| numbers[index] = State(state));

        let mut first = vec![0.0; given.len()];
        start.iter().for_each(|&(index, probability)| first[numbers[index].0] += probability);
        let labels = StoredLabels {
            values: indices.iter().map(|&index| given[index].value).collect(),
            start: (0..).map(State).zip(first).filter(|(_, p)| *p > 0.0).collect(),
            indices: indices.clone(),
        };
        let states = States {
            count: given.len(),
            first_final,
            blocks: blocks.into(),
            period: 1,
            accuracy: Accuracy::Full,
            labels: Arc::new(labels),
        };
        let rows_of = |state: State| {
            let numbered = |row| NumberedRow::new(row, state, states.floor(state), &numbers);
            given[indices[state.0]].rows.iter().map(numbered).collect()
        };
        let rows = states.open().map(rows_of).collect();
        Ok(Self { states, numbers: numbers.into(), rows })
    }

    /// The state that was given at this index.
    pub fn state(&self, index: usize) -> State {
        self.numbers[index]
    }

    /// How many rows a state has to choose from.
    pub fn choices(&self, state: State) -> usize {
        self.rows.get(state.0).map_or(0, Vec::len)
    }

    /// A choice that a state lacks never leaves it.
    fn chosen(&self, state: State, choice: usize) -> Row<'_> {
        let row = self.rows[state.0].get(choice);
        row.map_or(Row { lists: &[], cost: 1.0 }, |row| Row { lists: &row.lists, cost: row.cost })
    }
}

impl Process for Stored {
    type Parameter = usize;

    fn states(&self) -> &States {
        &self.states
    }

    fn row(&mut self, query: Query, &choice: &usize) -> Result<Row<'_>> {
        let row = self.chosen(query.state, choice);
        query.ticker.tick(row.lists.len())?;
        Ok(row)
    }

    fn can_land(&mut self, state: State, &choice: &usize, test: RangeTest) -> Result<bool> {
        let (floor, row) = (self.states.floor(state), self.chosen(state, choice));
        Ok(row.lists.iter().any(|list| test(floor + list.first, floor + (list.end() - 1))))
    }

    fn rare_row(&mut self, query: Query, &choice: &usize) -> Result<Option<RareRow>> {
        let (floor, row) = (self.states.floor(query.state), self.chosen(query.state, choice));
        let moves = row.moves(floor).map(|(to, probability)| (to, Wide::from(probability)));
        Ok(Some(RareRow { moves: moves.collect(), cost: row.cost }))
    }

    fn stay(&mut self, query: Query, &choice: &usize) -> Result<Option<f64>> {
        Ok(self.rows[query.state.0].get(choice).map(|row| row.stay))
    }
}
