//! Rows of numbers that are added to one another, in floats or in wide numbers.

use std::ops::Range;

use super::kernels::kernels;
use super::wide::{Real, Wide};

/// Fewer terms than this do not repay the call of a kernel.
const SHORTEST_KERNEL: usize = 8;

/// A row of numbers, none of them negative.
pub trait Line<R>: Default {
    fn push(&mut self, value: R);
    fn get(&self, index: usize) -> R;
    fn set(&mut self, index: usize, value: R);
    /// Adds `factor` times a range of `terms` to the numbers from `at` on.
    fn add_scaled(&mut self, at: usize, factor: R, terms: &Self, range: Range<usize>);
    /// The sum of the products of a range of `terms` and the numbers from `at` on.
    fn dot(&self, at: usize, terms: &Self, range: Range<usize>) -> R;

    fn of(values: impl IntoIterator<Item = R>) -> Self {
        let mut line = Self::default();
        values.into_iter().for_each(|value| line.push(value));
        line
    }
}

impl Line<f64> for Vec<f64> {
    #[inline]
    fn push(&mut self, value: f64) {
        self.push(value);
    }

    #[inline]
    fn get(&self, index: usize) -> f64 {
        self[index]
    }

    #[inline]
    fn set(&mut self, index: usize, value: f64) {
        self[index] = value;
    }

    #[inline]
    fn add_scaled(&mut self, at: usize, factor: f64, terms: &Self, range: Range<usize>) {
        let (sums, terms) = (&mut self[at..at + range.len()], &terms[range]);
        match terms.len() {
            ..SHORTEST_KERNEL => sums.iter_mut().zip(terms).for_each(|(sum, x)| *sum += factor * x),
            _ => kernels().add_scaled::<1>(sums, factor, terms),
        }
    }

    #[inline]
    fn dot(&self, at: usize, terms: &Self, range: Range<usize>) -> f64 {
        match range.len() {
            ..SHORTEST_KERNEL => terms[range].iter().zip(&self[at..]).map(|(x, y)| x * y).sum(),
            _ => kernels().sum_and_dot(&terms[range], &self[at..]).1,
        }
    }
}

/// Wide numbers as `mantissa * 2^exponent`, which vector instructions can add without a branch.
/// A mantissa is brought back into range only when its number is read.
#[derive(Default)]
pub struct Wides {
    mantissas: Vec<f64>,
    exponents: Vec<i32>,
}

/// A number with a lower exponent counts as zero.
const LEAST_EXPONENT: i64 = -(1 << 27);
/// That of zero: below any product of three numbers, and three of them do not overflow.
const ZERO_EXPONENT: i32 = -(1 << 29);

fn split(value: Wide) -> (f64, i32) {
    match value.to_binary() {
        (mantissa, exponent @ LEAST_EXPONENT..) => (mantissa, exponent as i32),
        _ => (0.0, ZERO_EXPONENT),
    }
}

/// Adds a term to a sum. What is `2^-200` of the other or less vanishes in rounding, at any scale.
#[inline(always)]
fn accumulate((mantissa, exponent): (&mut f64, &mut i32), term: (f64, i32)) {
    let top = term.1.max(*exponent);
    let scale = |own: i32| f64::from_bits(u64::from(((own - top).max(-200) + 1023) as u32) << 52);
    (*mantissa, *exponent) = (*mantissa * scale(*exponent) + term.0 * scale(term.1), top);
}

impl Wides {
    #[inline(always)]
    fn terms(&self, range: Range<usize>) -> impl Iterator<Item = (&f64, &i32)> {
        self.mantissas[range.clone()].iter().zip(&self.exponents[range])
    }

    #[inline(always)]
    fn sums(&mut self, at: usize) -> impl Iterator<Item = (&mut f64, &mut i32)> {
        self.mantissas[at..].iter_mut().zip(&mut self.exponents[at..])
    }

    /// Adds `factor` times the products of two ranges of one length to the numbers from `at` on.
    pub fn add_products(&mut self, at: usize, factor: Wide, [a, b]: [(&Self, Range<usize>); 2]) {
        let factor = split(factor);
        kernels().run(
            #[inline(always)]
            || {
                for (sum, (a, b)) in self.sums(at).zip(a.0.terms(a.1).zip(b.0.terms(b.1))) {
                    accumulate(sum, (factor.0 * a.0 * b.0, factor.1 + a.1 + b.1));
                }
            },
        );
    }
}

impl Line<Wide> for Wides {
    fn push(&mut self, value: Wide) {
        let (mantissa, exponent) = split(value);
        self.mantissas.push(mantissa);
        self.exponents.push(exponent);
    }

    #[inline]
    fn get(&self, index: usize) -> Wide {
        Wide::from_binary(self.mantissas[index], self.exponents[index])
    }

    fn set(&mut self, index: usize, value: Wide) {
        (self.mantissas[index], self.exponents[index]) = split(value);
    }

    fn add_scaled(&mut self, at: usize, factor: Wide, terms: &Self, range: Range<usize>) {
        let factor = split(factor);
        kernels().run(
            #[inline(always)]
            || {
                for (sum, term) in self.sums(at).zip(terms.terms(range)) {
                    accumulate(sum, (factor.0 * term.0, factor.1 + term.1));
                }
            },
        );
    }

    fn dot(&self, at: usize, terms: &Self, range: Range<usize>) -> Wide {
        Wide::sum(range.zip(at..).map(|(term, own)| terms.get(term) * self.get(own)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_rows_add_as_their_numbers_do() {
        let logs = [0.0, -3.0, -330.0, -700.0, -2e4, f64::NEG_INFINITY, 900.0];
        let values = logs.map(Wide::exp);
        for (start, factor) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            let mut sums = Wides::of([start; 7]);
            sums.add_scaled(0, factor, &Wides::of(values), 0..7);
            for (index, term) in values.into_iter().enumerate() {
                let (found, exact) = (sums.get(index), start + factor * term);
                assert!(found == exact || ((found / exact).float() - 1.0).abs() < 1e-15);
            }
        }
    }
}
