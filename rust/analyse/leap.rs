//! Many iterations at once on a short run of states, for chains too slow to settle step by step.

use std::ops::Range;

use super::row::Row;
use crate::algorithms::transitions::Gains;
use crate::numerics::kernels;
use crate::runtime::error::Result;
use crate::runtime::watch::Ticker;

/// The most states in a leap: each power of the matrix then takes 2 MB and milliseconds.
pub const SPAN: usize = 512;

/// The powers `2^0, 2^1, ...` of a transition matrix. One more state, the last, collects what moves
/// past the others.
pub struct Leap {
    pub states: Range<usize>,
    /// For each state, the first that it can get to.
    floors: Vec<usize>,
    powers: Vec<Vec<f64>>,
}

impl Leap {
    pub fn new<'r>(states: Range<usize>, rows: impl Iterator<Item = &'r Row>) -> Self {
        let size = states.len() + 1;
        let (mut matrix, mut floors) = (vec![0.0; size * size], Vec::from_iter(0..size));
        for (index, row) in rows.take(size - 1).enumerate() {
            matrix[index * (size + 1)] = 1.0 - row.leave;
            for (gain, probability) in row.others.iter().chain([&row.moves]).flat_map(Gains::iter) {
                let to = (row.floor + gain).wrapping_sub(states.start).min(size - 1);
                matrix[index * size + to] += probability;
                floors[index] = row.floor.saturating_sub(states.start);
            }
        }
        matrix[size * size - 1] = 1.0;
        Self { states, floors, powers: vec![matrix] }
    }

    /// Adds `probabilities` times a matrix to `product`.
    fn multiply(&self, exponent: usize, probabilities: &[f64], product: &mut [f64]) {
        let rows = self.powers[exponent].chunks(product.len());
        for ((&probability, row), &floor) in probabilities.iter().zip(rows).zip(&self.floors) {
            if probability >= f64::MIN_POSITIVE {
                kernels().add_scaled::<1>(&mut product[floor..], probability, &row[floor..]);
            }
        }
    }

    /// The probabilities after `2^exponent` iterations, unless more than `leak` leaves the states.
    pub fn apply(
        &mut self,
        exponent: usize,
        probabilities: &[f64],
        leak: f64,
        ticker: &Ticker,
    ) -> Result<Option<Vec<f64>>> {
        let size = self.floors.len();
        while self.powers.len() <= exponent {
            let (last, mut square) = (self.powers.len() - 1, vec![0.0; size * size]);
            for (row, product) in self.powers[last].chunks(size).zip(square.chunks_mut(size)) {
                self.multiply(last, row, product);
                // Squaring doubles the error of a row's sum, but not that of its proportions.
                let total: f64 = product.iter().sum();
                product.iter_mut().for_each(|probability| *probability /= total);
                ticker.tick(size * size / 8)?;
            }
            self.powers.push(square);
        }
        let mut next = vec![0.0; size];
        self.multiply(exponent, probabilities, &mut next);
        ticker.tick(size * size / 8)?;
        Ok(next.pop().is_some_and(|leaked| leaked <= leak).then_some(next))
    }
}
