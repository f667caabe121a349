//! Many iterations at once on a short run of states, for chains too slow to settle step by step.

use std::ops::Range;

use crate::error::Result;
use crate::numerics::kernels;
use crate::transitions::Gains;
use crate::watch::Ticker;

/// The most states in a leap: each power of the matrix then takes 2 MB and milliseconds.
pub const SPAN: usize = 512;

/// The powers `2^0, 2^1, ...` of an upper triangular transition matrix. One more state, the
/// last, collects what moves past the others.
pub struct Leap {
    first: usize,
    /// The logarithm of each state's probability to stay. Squaring `1 - leave` would lose its
    /// digits.
    log_stay: Vec<f64>,
    powers: Vec<Vec<f64>>,
}

impl Leap {
    /// From the probability of leaving and the moves of the states from `first` on.
    pub fn new<'r>(first: usize, rows: impl ExactSizeIterator<Item = &'r (f64, Gains)>) -> Self {
        let size = rows.len() + 1;
        let (mut matrix, mut log_stay) = (vec![0.0; size * size], vec![0.0; size]);
        for (index, (leave, moves)) in rows.enumerate() {
            log_stay[index] = (-leave).ln_1p();
            for (gain, probability) in moves.iter() {
                matrix[index * size + (index + gain).min(size - 1)] += probability;
            }
        }
        let mut leap = Self { first, log_stay, powers: vec![] };
        leap.push(matrix);
        leap
    }

    pub fn states(&self) -> Range<usize> {
        self.first..self.first + self.log_stay.len() - 1
    }

    fn push(&mut self, mut matrix: Vec<f64>) {
        let iterations = 2f64.powi(self.powers.len() as i32);
        for (index, log_stay) in self.log_stay.iter().enumerate() {
            matrix[index * (self.log_stay.len() + 1)] = (iterations * log_stay).exp();
        }
        self.powers.push(matrix);
    }

    /// Adds `probabilities` times a matrix to `product`.
    fn multiply(&self, exponent: usize, probabilities: &[f64], product: &mut [f64]) {
        let rows = self.powers[exponent].chunks(product.len());
        for (index, (&probability, row)) in probabilities.iter().zip(rows).enumerate() {
            if probability >= f64::MIN_POSITIVE {
                kernels().add_scaled::<1>(&mut product[index..], probability, &row[index..]);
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
        let size = self.log_stay.len();
        while self.powers.len() <= exponent {
            let (last, mut square) = (self.powers.len() - 1, vec![0.0; size * size]);
            for (row, product) in self.powers[last].chunks(size).zip(square.chunks_mut(size)) {
                self.multiply(last, row, product);
                ticker.tick(size * size / 8)?;
            }
            self.push(square);
        }
        let mut next = vec![0.0; size];
        self.multiply(exponent, probabilities, &mut next);
        ticker.tick(size * size / 8)?;
        Ok(next.pop().is_some_and(|leaked| leaked <= leak).then_some(next))
    }
}
