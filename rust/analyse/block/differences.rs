//! The times of a block with as many digits as their differences need.
//!
//! A parameter at state `s` is better than the policy's own exactly if its *advantage*
//!
//! ```text
//! -(cost + sum_t P(t) (time[t] - time[s]))
//! ```
//!
//! is positive. One of a single iteration counts where the times are `1e60`, since a run may collect
//! it at every visit. Floats cannot show it, and no fixed state is close to all others in time.
//!
//! So the times are [`Fine`] numbers, found by iterative refinement with the factors that gave their
//! leading digits. It ends when the policy's own advantage is zero at every state, but for the
//! rounding of the terms above. The times are then exact for costs and probabilities that are off by
//! that rounding, relatively, which moves the time of no policy by more than rounding. A pass gains
//! about 13 digits.

use omrs_model::{Moves, State};
use omrs_numerics::{Elimination, Fine, ROUNDING, Real, Wide};
use omrs_runtime::{Error, Result};
use twofloat::TwoFloat;

use super::rows::BlockRows;
use crate::remaining::Remaining;
use crate::times::as_fine;

/// An equation holds if it is off by no more than this share of the size of its terms.
const HOLDS: f64 = ROUNDING / 4.0;
/// Refinement is given up after so many passes, and one more for each so many digits of the times.
const SPARE_PASSES: f64 = 16.0;
const DIGITS_OF_A_PASS: f64 = 4.0;

pub struct Refinement<'a, 'r, R: Real> {
    pub rows: &'a mut BlockRows<'r>,
    /// Those of the rows, at their present depth.
    pub factors: &'a Elimination<R>,
    pub is_infinite: &'a [bool],
    pub above: &'a Remaining,
}

impl<R: Real> Refinement<'_, '_, R> {
    /// The time of each state of the block, refined from a guess; zero where it is infinite.
    /// `rough` holds their leading digits.
    pub fn run(mut self, mut times: Vec<Fine>, rough: &[Wide]) -> Result<Vec<Fine>> {
        let largest = times.iter().map(Fine::wide).chain(rough.iter().copied());
        let digits = largest.fold(Wide::from(1.0), Real::max).ln() / std::f64::consts::LN_10;
        for _ in 0..(SPARE_PASSES + digits / DIGITS_OF_A_PASS) as usize {
            let residuals = self.residuals(&times)?;
            if residuals.iter().all(|&residual| residual == R::default()) {
                return Ok(times);
            }
            let corrections = self.factors.backward_finely(residuals, self.rows.ticker)?;
            times = times.iter().zip(&corrections).map(|(time, more)| time.plus(more)).collect();
        }
        Err(Error::Invalid(
            "the differences of these times cannot be found: rounding hides them".into(),
        ))
    }

    /// By how much the equation of each state is off, and 0 where it holds.
    fn residuals(&mut self, times: &[Fine]) -> Result<Vec<R>> {
        let (block, mut residuals) = (self.rows.block.clone(), vec![R::default(); times.len()]);
        let (mut moves, mut terms) = (Moves::<R>::new(), vec![]);
        for (index, own) in times.iter().enumerate().filter(|&(at, _)| !self.is_infinite[at]) {
            let cost = self.rows.read(State(block.start + index), &mut moves)?;
            let change = |to: State| match times.get(to.0 - block.start) {
                Some(inside) => inside.minus::<R>(own),
                None => as_fine(self.above, to).minus(own),
            };
            terms.clear();
            terms.push(R::from(cost));
            let possible = moves.iter().filter(|(_, probability)| probability.is_positive());
            terms.extend(possible.map(|&(to, probability)| probability * change(to)));
            residuals[index] = sum_beyond_rounding(&terms);
        }
        Ok(residuals)
    }
}

/// The sum of some terms, or 0 if their own rounding explains it. The summing adds no error.
fn sum_beyond_rounding<R: Real>(terms: &[R]) -> R {
    let size = R::sum(terms.iter().map(|term| term.abs()));
    let add = |sum: TwoFloat, &term: &R| sum + (term / size).float();
    let share = terms.iter().fold(TwoFloat::from(0.0), add).hi();
    if share.abs() <= HOLDS { R::default() } else { size * share.into() }
}
