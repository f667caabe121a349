//! Every figure of a small stored process in exact fractions, by the textbook's linear systems.
//!
//! It shares no code with the core. States go by the index at which they were given.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use omrs_numerics::{Real, Wide};

/// One choice at one state: the index of each next state with its probability, and the cost.
#[derive(Clone)]
pub struct GivenRow {
    pub moves: Vec<(usize, f64)>,
    pub cost: f64,
}

/// A run ends at a state without rows.
#[derive(Clone)]
pub struct GivenState {
    pub value: f64,
    pub rows: Vec<GivenRow>,
}

pub type Exact = BigRational;

pub fn exact(number: f64) -> Exact {
    Exact::from_float(number).unwrap()
}

/// The nearest wide number.
pub fn rounded(number: &Exact) -> Wide {
    let exponent = number.numer().bits() as i32 - number.denom().bits() as i32;
    let mantissa = (number / exact(2.0).pow(exponent)).to_f64().unwrap();
    if number.is_zero() { Wide::ZERO } else { Wide::from_binary(mantissa, exponent) }
}

pub fn is_near(found: Wide, expected: &Exact) -> bool {
    (found - rounded(expected)).abs() <= rounded(&expected.abs()) * 1e-12.into()
}

/// A policy's chain. Staying is what the other moves leave of 1.
pub struct ExactChain {
    pub moves: Vec<Vec<Exact>>,
    pub costs: Vec<Exact>,
    pub values: Vec<Exact>,
    pub is_final: Vec<bool>,
}

impl ExactChain {
    pub fn new(states: &[GivenState], policy: &[usize]) -> Self {
        let count = states.len();
        let (mut moves, mut costs) = (vec![vec![Exact::zero(); count]; count], vec![]);
        for (from, state) in states.iter().enumerate() {
            let row = state.rows.get(policy[from]);
            for &(to, probability) in
                row.iter().flat_map(|row| &row.moves).filter(|to| to.0 != from)
            {
                moves[from][to] += exact(probability);
            }
            moves[from][from] = Exact::one() - moves[from].iter().sum::<Exact>();
            costs.push(exact(row.map_or(1.0, |row| row.cost)));
        }
        let values = states.iter().map(|state| exact(state.value)).collect();
        Self {
            moves,
            costs,
            values,
            is_final: states.iter().map(|at| at.rows.is_empty()).collect(),
        }
    }

    /// The mean over the next state.
    pub fn next_mean(&self, from: usize, figures: &[Exact]) -> Exact {
        self.moves[from].iter().zip(figures).map(|(p, figure)| p * figure).sum()
    }

    /// Solves `x = gains + P x` where `stops` does not hold, and `x = gains` where it does. None if
    /// some run never stops.
    pub fn totals(&self, stops: &[bool], gains: Vec<Exact>) -> Option<Vec<Exact>> {
        let equation = |(from, gain): (usize, Exact)| {
            let weight = |p: &Exact| if stops[from] { Exact::zero() } else { -p };
            let mut row = Vec::from_iter(self.moves[from].iter().map(weight).chain([gain]));
            row[from] += Exact::one();
            row
        };
        let mut rows = Vec::from_iter(gains.into_iter().enumerate().map(equation));
        for column in 0..rows.len() {
            let pivot = Some(rows[column][column].clone()).filter(|pivot| !pivot.is_zero())?;
            let own = Vec::from_iter(rows[column].iter().map(|entry| entry / &pivot));
            for row in &mut rows {
                let factor = row[column].clone();
                row.iter_mut().zip(&own).for_each(|(entry, own)| *entry -= &factor * own);
            }
            rows[column] = own;
        }
        rows.into_iter().map(|mut row| row.pop()).collect()
    }

    /// The total of some figure of each iteration, until `stops` holds.
    pub fn until(&self, stops: &[bool], figure: impl Fn(usize) -> Exact) -> Option<Vec<Exact>> {
        let gain = |at: usize| if stops[at] { Exact::zero() } else { figure(at) };
        self.totals(stops, (0..stops.len()).map(gain).collect())
    }

    pub fn times(&self) -> Option<Vec<Exact>> {
        self.until(&self.is_final, |at| self.costs[at].clone())
    }

    /// The means and the mean squares of the time until the value is at least `target`.
    pub fn passage(&self, target: f64) -> [Vec<Exact>; 2] {
        let stops = Vec::from_iter(self.values.iter().map(|value| *value >= exact(target)));
        let means = self.until(&stops, |at| self.costs[at].clone()).unwrap();
        let square = |at: usize| {
            &self.costs[at] * (&self.costs[at] + exact(2.0) * self.next_mean(at, &means))
        };
        let squares = self.until(&stops, square).unwrap();
        [means, squares]
    }

    /// From each state, the probability that a run is ever at `state`.
    pub fn visits(&self, state: usize) -> Vec<Exact> {
        let all = 0..self.moves.len();
        let stops = Vec::from_iter(all.clone().map(|at| at == state || self.is_final[at]));
        self.totals(&stops, all.map(|at| exact(f64::from(at == state))).collect()).unwrap()
    }

    /// The probability of each state after the whole iterations that fit into a budget.
    pub fn after(&self, start: &[(usize, f64)], budget: u64) -> Vec<Exact> {
        let mut ended = vec![Exact::zero(); self.moves.len()];
        let mut runs = BTreeMap::from_iter(start.iter().map(|&(at, p)| ((0, at), exact(p))));
        while let Some(((spent, from), mass)) = runs.pop_first() {
            let then = spent + self.costs[from].to_u64().unwrap();
            if self.is_final[from] || then > budget {
                ended[from] += mass;
                continue;
            }
            for (to, p) in self.moves[from].iter().enumerate().filter(|(_, p)| !p.is_zero()) {
                *runs.entry((then, to)).or_insert_with(Exact::zero) += &mass * p;
            }
        }
        ended
    }
}

/// Every policy of a process.
pub fn policies(states: &[GivenState]) -> Vec<Vec<usize>> {
    states.iter().fold(vec![vec![]], |shorter, state| {
        let longer = |policy: Vec<usize>| {
            (0..state.rows.len().max(1)).map(move |choice| [&policy[..], &[choice]].concat())
        };
        shorter.into_iter().flat_map(longer).collect()
    })
}
