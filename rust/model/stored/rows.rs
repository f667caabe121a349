//! Rows as they are given: by the *index* of a state in somebody's list, and in their own costs.

use std::ops::Range;

use omrs_numerics::{Real, Wide};

/// The most moves that are held in memory: 1.2 GB.
pub const MAX_MOVES: usize = 100_000_000;

/// A probability in one float. One below the normal floats is held as its logarithm, which is negative.
#[derive(Clone, Copy, Debug)]
pub struct Probability(f64);

impl Probability {
    #[inline]
    pub fn new(probability: Wide) -> Self {
        match probability.float() {
            ..f64::MIN_POSITIVE if probability.is_positive() => Self(probability.ln()),
            float => Self(float),
        }
    }

    /// It is 0 below the normal floats.
    #[inline]
    pub fn float(self) -> f64 {
        self.0.max(0.0)
    }

    #[inline]
    pub fn wide(self) -> Wide {
        if self.0 < 0.0 { Wide::exp(self.0) } else { self.0.into() }
    }
}

/// One parameter at one state.
pub struct StoredRow {
    /// The parameter, by its number in somebody's list.
    pub parameter: u32,
    /// Whether a search may choose it. Any other row is there for a given policy.
    pub is_choice: bool,
    pub cost: f64,
    /// The probability of staying. No time is computed from it, so a rare move loses nothing.
    pub stay: f64,
    moves: Range<u32>,
}

#[derive(Default)]
pub struct StoredRows {
    /// The indices at which a run can start, each once, with their probabilities.
    pub start: Vec<(u32, Wide)>,
    /// By index. It is empty if the states have none, which then all count as 0.
    pub values: Vec<f64>,
    /// By index, the rows of a state. A run ends where there are none.
    states: Vec<Range<u32>>,
    rows: Vec<StoredRow>,
    targets: Vec<u32>,
    probabilities: Vec<Probability>,
}

impl StoredRows {
    /// Sums the probabilities of each index, and leaves out those that are 0.
    pub fn merge(moves: &mut Vec<(u32, Wide)>) {
        moves.retain(|(_, probability)| probability.is_positive());
        moves.sort_by_key(|&(to, _)| to);
        moves.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 = kept.1 + later.1;
            }
            is_same
        });
    }

    /// Begins the state with the next index.
    pub fn push_state(&mut self) {
        self.states.push(self.rows.len() as u32..self.rows.len() as u32);
    }

    /// Gives that state a row. Its moves are merged, and must add up to about 1.
    pub fn push_row(&mut self, parameter: u32, is_choice: bool, cost: f64, moves: &[(u32, Wide)]) {
        let (own, first) = (self.states.len() - 1, self.targets.len() as u32);
        let away = || moves.iter().filter(|&&(to, _)| to as usize != own);
        let excess = Wide::sum(away().map(|&(_, p)| p)).max(1.0.into());
        self.targets.extend(away().map(|&(to, _)| to));
        self.probabilities.extend(away().map(|&(_, p)| Probability::new(p / excess)));
        let stay =
            moves.iter().find(|&&(to, _)| to as usize == own).map_or(0.0, |(_, p)| p.float());
        let moves = first..self.targets.len() as u32;
        self.rows.push(StoredRow { parameter, is_choice, cost, stay, moves });
        self.states[own].end += 1;
    }

    /// Puts the states in another order, which lists their present indices.
    pub fn reorder(&mut self, order: &[usize]) {
        let mut new = vec![0; order.len()];
        (0..).zip(order).for_each(|(index, &old)| new[old] = index);
        self.states = order.iter().map(|&old| self.states[old].clone()).collect();
        let starts = self.start.iter_mut().map(|(index, _)| index);
        self.targets.iter_mut().chain(starts).for_each(|index| *index = new[*index as usize]);
    }

    /// The number of states.
    pub fn count(&self) -> usize {
        self.states.len()
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Staying is no move.
    pub fn move_count(&self) -> usize {
        self.targets.len()
    }

    /// The rows of a state, in the order in which they were given.
    #[inline]
    pub fn at(&self, index: usize) -> &[StoredRow] {
        let rows = &self.states[index];
        &self.rows[rows.start as usize..rows.end as usize]
    }

    pub fn find(&self, index: usize, parameter: usize) -> Option<&StoredRow> {
        self.at(index).iter().find(|row| row.parameter as usize == parameter)
    }

    /// The other states that a row leads to, by their indices.
    #[inline]
    pub fn moves(&self, row: &StoredRow) -> impl Iterator<Item = (usize, Probability)> + use<'_> {
        let moves = row.moves.start as usize..row.moves.end as usize;
        let targets = self.targets[moves.clone()].iter().map(|&to| to as usize);
        targets.zip(self.probabilities[moves].iter().copied())
    }
}
