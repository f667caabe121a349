//! The one interface between a kind of run and all that is computed for it.

mod states;

pub use states::States;

use crate::error::Result;
use crate::mutation::Mutation;
use crate::numerics::cost::Cost;
use crate::numerics::jet::Jet;
use crate::process::{Flips, Point, Remaining, cutoff_for};
use crate::transitions::weights::Weights;
use crate::transitions::{CUTOFF, Gains};
use crate::watch::Ticker;

/// What one iteration does.
#[derive(Clone, Copy)]
pub struct Iteration<'a> {
    /// The probabilities of moving up by each number of states.
    pub moves: &'a Gains,
    /// The mean cost, in units of [`Process::unit`].
    pub cost: f64,
}

/// The cost of an iteration, by where it leads.
pub struct Prices {
    /// The sums of probability times cost, and times its square, over the ways to stay.
    pub stay: (f64, f64),
    /// The mean and the standard deviation for each entry of the moves.
    pub by_move: Vec<(f64, f64)>,
}

/// The ways in which an iteration can take so many units of time.
pub struct Outcome {
    pub cost: usize,
    pub stay: f64,
    pub moves: Gains,
}

/// With the times above, a search minimises the remaining time; without, the negated drift.
pub type Objective<'a> = Option<&'a Remaining>;

/// A test of the states `first, first + period, ..., last`.
pub type Holds<'a> = &'a mut dyn FnMut(usize, usize) -> bool;

/// Where the best parameter has been observed to lie, over its whole range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lead {
    /// It flips all bits.
    AllBits,
    /// It flips one bit, or about one.
    OneBit,
    /// It is at an end of the range, or near that of the level above.
    Near { even_too: bool },
    /// Its cost has several dips, none beyond this strength.
    UpTo(usize),
}

/// An algorithm on a problem, with the memory that one thread needs to work on it.
///
/// Parameters must lie in the algorithm's domain. The first four methods define the process, and
/// the next three follow from them. The others are optional bounds and shortcuts.
pub trait Process: States {
    /// A copy for another thread.
    fn fork(&self) -> Box<dyn Process + '_>;

    /// The evaluations in a unit of time. Where all iterations cost the same, that is their cost.
    fn unit(&self) -> u64;

    /// Probabilities below `cutoff` times the largest may be left out. A cutoff below the usual one
    /// also asks for relative accuracy in the smallest probabilities.
    fn iteration(
        &mut self,
        state: usize,
        parameter: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Iteration<'_>>;

    /// Whether `holds` is true of a range of states that an iteration can move to, however rarely.
    fn can_land(&mut self, state: usize, parameter: f64, holds: Holds) -> Result<bool>;

    /// Whether an iteration can move at all, however rarely.
    fn can_leave(&mut self, state: usize, parameter: f64) -> Result<bool> {
        self.can_land(state, parameter, &mut |_, _| true)
    }

    /// The expected progress for a unit of time.
    fn drift(&mut self, state: usize, parameter: f64, ticker: &mut Ticker) -> Result<f64> {
        let Iteration { moves, cost } = self.iteration(state, parameter, CUTOFF, ticker)?;
        Ok(moves.mean() / cost)
    }

    /// The objective's value for a parameter.
    fn cost(
        &mut self,
        state: usize,
        parameter: f64,
        objective: Objective,
        ticker: &mut Ticker,
    ) -> Result<Cost> {
        if let Some(cost) = self.certain_cost(state, parameter, objective)? {
            return Ok(cost);
        }
        let Some(remaining) = objective else {
            return Ok(Cost::of_drift(self.drift(state, parameter, ticker)?));
        };
        let doomed = &mut |first, last| remaining.is_doomed(first, last);
        if remaining.any_doomed() && self.can_land(state, parameter, doomed)? {
            return Ok(Cost::INFINITE);
        }
        let first = self.cutoff(remaining);
        let time = remaining.time(state, self.iteration(state, parameter, first, ticker)?);
        let cutoff = cutoff_for(time.high, remaining.longest());
        if cutoff >= first {
            return Ok(time);
        }
        Ok(remaining.time(state, self.iteration(state, parameter, cutoff, ticker)?))
    }

    /// The cutoff that a time is first computed with.
    fn cutoff(&self, _: &Remaining) -> f64 {
        CUTOFF
    }

    /// Whether an iteration can take other than one unit. The next two methods then say how.
    fn cost_varies(&self) -> bool {
        false
    }

    fn prices(&mut self, _: usize, _: f64, _cutoff: f64, _: &mut Ticker) -> Result<Option<Prices>> {
        Ok(None)
    }

    fn outcomes(&mut self, _: usize, _: f64, _cutoff: f64, _: &mut Ticker) -> Result<Vec<Outcome>> {
        Ok(vec![])
    }

    /// A handle for a parameter of several numbers, which holds until the next is lent.
    fn lend(&mut self, point: Point) -> f64 {
        point[0]
    }

    /// The level whose choice decides the parameter at this one.
    fn chooser(&self, level: usize) -> usize {
        level
    }

    /// The parameter at a level that has no choice of its own, given that of its chooser.
    fn derived(&self, parameter: f64) -> f64 {
        parameter
    }

    /// The cost of a parameter that is sure to do all that can be done.
    fn certain_cost(&mut self, _state: usize, _: f64, _: Objective) -> Result<Option<Cost>> {
        Ok(None)
    }

    /// A proved lower bound of the cost.
    fn floor(&self, _state: usize, _parameter: f64, _: Objective) -> f64 {
        f64::NEG_INFINITY
    }

    /// A proved upper bound of what a parameter returns for its cost, where a rival returns 1.
    /// So below 1 it loses. No work is spent on lowering a bound that is below `enough`.
    fn prospect(
        &mut self,
        state: usize,
        parameter: f64,
        (objective, rival): (Objective, Cost),
        _enough: f64,
        _: &mut Ticker,
    ) -> Result<f64> {
        let floor = self.floor(state, parameter, objective);
        let loses = floor > rival.high + rival.noise + 1e-12 * rival.high.abs();
        Ok(if loses { 0.0 } else { f64::INFINITY })
    }

    /// The cost, up to a constant, with its derivatives by the logit of the rate.
    fn slopes(&mut self, _: usize, _: f64, _: Objective, _: &mut Ticker) -> Result<Option<Jet>> {
        Ok(None)
    }

    /// Whether small parameters are the promising ones, with which a scan should start.
    fn favours_small(&self, _state: usize) -> bool {
        true
    }

    /// Present, at every state, if the cost is proved to fall up to this parameter and then rise.
    fn peak(&self, _state: usize) -> Option<f64> {
        None
    }

    /// Present, at every state, if the best parameter may be followed from level to level.
    fn lead(&self, _state: usize) -> Option<Lead> {
        None
    }

    /// A state, and a bound of the probability of a random start below it. With any one parameter,
    /// no state below may be harder to leave.
    fn rare_starts(&self) -> Option<(usize, f64)> {
        None
    }

    /// Whether it has been observed that a static parameter with one very slow level is not best.
    fn slow_levels_count(&self) -> bool {
        false
    }

    /// Whether the cost has been observed to have few dips, wide in the parameter and slow to move.
    fn has_few_dips(&self) -> bool {
        false
    }

    /// Spares the process the call for weights that the caller has at hand.
    fn offer_weights(&mut self, _parameter: f64, _: &Weights) {}

    /// The mutation, if each move is simply its gain in ones. A policy can then be proved optimal.
    fn lone_mutation(&self) -> Option<&dyn Mutation> {
        None
    }

    /// Present if an iteration is the best of several draws of a strength.
    fn flips(&self) -> Option<&dyn Flips> {
        None
    }
}
