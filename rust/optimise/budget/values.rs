//! The best mean from each state, for each number of iterations left.
//!
//! Each is held twice: as it is, and as its distance below the highest value. Differences are taken
//! from the smaller, so they keep their digits both where success is rare and where it is nearly sure.

use std::ops::Range;

use omrs_model::{Gains, State, States};
use omrs_numerics::{Cost, Moments, Real, kernels};

use super::Aim;

/// A number below this counts as 0, which keeps the arithmetic off the slow subnormal floats.
const LEAST: f64 = 1e-305;

pub struct Values {
    count: usize,
    highest: f64,
    /// A row for each number of iterations. The second table is the first less the highest value.
    tables: [Vec<f64>; 2],
    zeros: Vec<f64>,
}

/// What each state is worth beyond one of them.
#[derive(Clone, Copy)]
pub struct Worth<'a> {
    pub values: &'a [f64],
    pub base: f64,
    pub zeros: &'a [f64],
}

impl Values {
    pub fn new(states: &States, aim: Aim, iterations: usize) -> Self {
        let last = |state| match aim {
            Aim::Value => states.value(state),
            Aim::Success => f64::from(states.is_final(state)),
        };
        let last: Vec<f64> = State(0).up_to(states.end()).map(last).collect();
        let highest = last.iter().copied().fold(f64::MIN, f64::max);
        let below: Vec<f64> = last.iter().map(|value| value - highest).collect();
        let tables = [last, below].map(|row| row.repeat(iterations + 1));
        Self { count: states.count, highest, tables, zeros: vec![0.0; states.count] }
    }

    /// The table in which an entry is smaller.
    #[inline]
    fn finer_at(&self, entry: usize) -> usize {
        usize::from(self.tables[1][entry].abs() < self.tables[0][entry].abs())
    }

    #[inline]
    pub fn seen_from(&self, left: usize, state: State) -> Worth<'_> {
        let first = left * self.count;
        let values = &self.tables[self.finer_at(first + state.0)][first..first + self.count];
        Worth { values, base: values[state.0], zeros: &self.zeros }
    }

    /// Records what one more iteration gains.
    #[inline]
    pub fn advance(&mut self, left: usize, state: State, gain: f64) {
        let entry = left * self.count + state.0;
        for (table, most) in self.tables.iter_mut().zip([self.highest, 0.0]) {
            let value = (table[entry - self.count] + gain).min(most);
            table[entry] = if value.abs() < LEAST { 0.0 } else { value };
        }
    }

    pub fn means_from_start(&self, states: &States) -> Vec<f64> {
        let start =
            Vec::from_iter(states.labels.rare_start().into_iter().map(|(at, p)| (at, p.float())));
        let mean = |row: &[f64]| start.iter().map(|(state, p)| p * row[state.0]).sum::<f64>();
        let [own, below] = self.tables.each_ref().map(|table| table.chunks(self.count).map(mean));
        let finer =
            |(own, below): (f64, f64)| if -below < own.abs() { self.highest + below } else { own };
        own.zip(below).map(finer).collect()
    }
}

impl Worth<'_> {
    /// The mean worth of some moves, negated. Their gains count from the first of all states.
    #[inline]
    pub fn cost(self, lists: &[Gains]) -> Cost {
        let (mut total, mut size) = (0.0, 0.0);
        for list in lists {
            let Moments { total: own, size: own_size, .. } = self.moments(list);
            (total, size) = (total + own, size + own_size);
        }
        Cost::new((0.0, 0.0), -total, size)
    }

    #[inline]
    fn moments(self, list: &Gains) -> Moments {
        let (p, values, base) = (&list.probabilities, &self.values[list.first..], (self.base, 0.0));
        match list.stride {
            1 => kernels().moments::<1>(p, values, self.zeros, base),
            2 => kernels().moments::<2>(p, values, self.zeros, base),
            stride => {
                let landed = Vec::from_iter(values.iter().step_by(stride).take(p.len()).copied());
                kernels().moments::<1>(p, &landed, self.zeros, base)
            }
        }
    }

    /// Whether all these states are worth what the own is.
    pub fn is_flat(self, states: Range<usize>) -> bool {
        self.values[states].iter().all(|&value| value == self.base)
    }
}
