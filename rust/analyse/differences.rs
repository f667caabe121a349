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

use std::ops::Range;

use twofloat::TwoFloat;

use super::block::{Equation, read};
use super::elimination::Elimination;
use super::remaining::{LONGEST_PLAIN, Remaining};
use crate::model::{Chain, Moves, State};
use crate::numerics::{Fine, ROUNDING, Wide};
use crate::runtime::error::{Error, Result};
use crate::runtime::watch::Ticker;

/// An equation holds if it is off by no more than this share of the size of its terms.
const HOLDS: f64 = ROUNDING / 4.0;
/// Three times the passes that times of `1e272` take.
const MOST_PASSES: usize = 64;

/// A block whose states have been eliminated.
pub struct Factored<'a> {
    pub chain: &'a mut dyn Chain,
    pub block: Range<usize>,
    pub equations: &'a [Equation],
    pub above: &'a Remaining,
    /// The depth down to which the moves were read for the factors.
    pub depth: Wide,
    pub factors: &'a Elimination<f64>,
}

impl Factored<'_> {
    /// The time of each state of the block, refined from a guess; zero where it is infinite.
    pub fn refine(&mut self, mut times: Vec<Fine>, ticker: &Ticker) -> Result<Vec<Fine>> {
        for _ in 0..MOST_PASSES {
            let residuals = self.residuals(&times, ticker)?;
            if residuals.iter().all(|&residual| residual == 0.0) {
                return Ok(times);
            }
            let corrections = self.factors.backward_finely(residuals, ticker)?;
            times = times.iter().zip(&corrections).map(|(time, more)| time.plus(more)).collect();
        }
        Err(Error::Invalid(
            "the differences of these times cannot be found: rounding hides them".into(),
        ))
    }

    /// By how much the equation of each state is off, and 0 where it holds.
    fn residuals(&mut self, times: &[Fine], ticker: &Ticker) -> Result<Vec<f64>> {
        let (mut residuals, mut moves) = (Vec::with_capacity(times.len()), Moves::<f64>::new());
        for ((state, time), equation) in self.block.clone().zip(times).zip(self.equations) {
            residuals.push(match equation {
                Equation::Infinite => 0.0,
                Equation::Capped => -time.minus_pair((LONGEST_PLAIN, 0.0)),
                Equation::Open => {
                    let cost = read(self.chain, (State(state), self.depth), &mut moves, ticker)?
                        .expect("moves that floats can hold are always listed");
                    self.residual(time, cost, &moves, times)
                }
            });
        }
        Ok(residuals)
    }

    fn residual(&self, own: &Fine, cost: f64, moves: &[(State, f64)], times: &[Fine]) -> f64 {
        let (mut sum, mut size) = (TwoFloat::from(cost), cost);
        for &(to, probability) in moves.iter().filter(|(_, probability)| *probability > 0.0) {
            let saved = match times.get(to.0 - self.block.start) {
                Some(inside) => own.minus(inside),
                None => own.minus_pair(self.above.at(to)),
            };
            sum -= probability * saved;
            size += probability * saved.abs();
        }
        if sum.hi().abs() <= HOLDS * size { 0.0 } else { sum.hi() }
    }
}
