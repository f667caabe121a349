//! A range is bisected until a bound from its two ends closes it, or until nothing lies between.

use omrs_model::{Gains, Parameter};
use omrs_numerics::{Choice, Cost, TIE_SLACK};
use omrs_optimise::{Goal, Objective, Proof};
use omrs_runtime::Result;

use super::benefit::{Benefit, LeastTimes};
use crate::transitions::Parent;

/// A whole number whose `F` is this near to 1 is compared by its cost, as the plain search does.
const NEAR_ONE: f64 = 1e-9;

/// An end of a range.
pub struct End<T> {
    pub parameter: T,
    pub gains: Gains,
    /// The sum of the magnitudes of its terms of `F`.
    pub size: f64,
}

pub trait RangeBounds<T>: Sync {
    const IS_DISCRETE: bool;
    /// The parts of a range in each of which `F` is smooth.
    fn parts(&self, least: T, most: T) -> Vec<[T; 2]>;
    fn gains(&self, benefit: &Benefit, parameter: T, gains: &mut Gains);
    /// A parameter strictly between the two, if there is any.
    fn split(&self, a: T, b: T) -> Option<T>;
    /// An upper bound of `F` on the whole range, ends included, from tail bounds alone.
    fn coarse(&self, benefit: &Benefit, a: T, b: T) -> f64;
    /// The same from the probabilities at the ends.
    fn fine(&self, benefit: &Benefit, low: &End<T>, high: &End<T>) -> f64;
    /// How far above 1 a bound may lie.
    fn slack(&self, size: f64) -> f64;
    /// Goes downhill from the middle one of three choices within a part.
    fn descend(
        &self,
        at: &mut dyn FnMut(T) -> Result<Choice<T>>,
        _: [Choice<T>; 3],
        part: [T; 2],
    ) -> Result<Choice<T>>;
}

pub struct Bisection<'a, B, T> {
    bounds: B,
    /// None for a list, whose parameters the plain search tries.
    range: Option<(T, T)>,
    times: Option<LeastTimes<'a>>,
}

impl<'a, B, T> Bisection<'a, B, T> {
    pub fn new(bounds: B, range: Option<(T, T)>, goal: Goal<'a>) -> Self {
        Self { bounds, range, times: goal.remaining().map(LeastTimes::new) }
    }
}

/// The proof at one level, against a choice of this cost.
struct Against<'a, 't, B, T> {
    bounds: &'a B,
    benefit: Benefit<'a>,
    objective: &'a mut Objective<'t, T>,
    own: Cost,
}

impl<T: Parameter + Copy, B: RangeBounds<T>> Against<'_, '_, B, T> {
    /// None if the parameter is better than the choice.
    fn end(&mut self, parameter: T) -> Result<Option<End<T>>> {
        let mut gains = Gains::default();
        self.bounds.gains(&self.benefit, parameter, &mut gains);
        self.objective.ticker.tick(8 * gains.probabilities.len())?;
        let (value, size) = self.benefit.of(&gains);
        let is_better = if B::IS_DISCRETE {
            value > 1.0 - NEAR_ONE * size && {
                let cost = self.objective.at(parameter)?.cost;
                self.own.minus(cost) > TIE_SLACK * self.own.noise.max(cost.noise)
            }
        } else {
            value > 1.0 + 0.5 * self.bounds.slack(size)
        };
        Ok((!is_better).then_some(End { parameter, gains, size }))
    }

    /// A parameter that is better, between two that are not known to be, if there is one.
    ///
    /// An end is computed only once the coarse bound has failed on a range that it belongs to.
    fn close(
        &mut self,
        [a, b]: [T; 2],
        [low, high]: [&mut Option<End<T>>; 2],
    ) -> Result<Option<[T; 3]>> {
        if self.bounds.coarse(&self.benefit, a, b) <= 1.0 + self.bounds.slack(0.0) {
            return Ok(None);
        }
        for (end, parameter) in [(&mut *low, a), (&mut *high, b)] {
            if end.is_none() {
                *end = self.end(parameter)?;
                if end.is_none() {
                    return Ok(Some([a, parameter, b]));
                }
            }
        }
        let (Some(middle), Some(first), Some(last)) = (self.bounds.split(a, b), &low, &high) else {
            return Ok(None);
        };
        let slack = self.bounds.slack(first.size.min(last.size));
        if self.bounds.fine(&self.benefit, first, last) <= 1.0 + slack {
            return Ok(None);
        }
        let mut inner = None;
        let mut found = self.close([a, middle], [low, &mut inner])?;
        if found.is_none() {
            found = self.close([middle, b], [&mut inner, high])?;
        }
        Ok(found.map(|each| if each[1] == middle { [a, middle, b] } else { each }))
    }
}

impl<T: Parameter + Copy, B: RangeBounds<T>> Proof<T> for Bisection<'_, B, T> {
    fn best(
        &self,
        objective: &mut Objective<T>,
        mut own: Choice<T>,
        margin: f64,
    ) -> Result<Option<Choice<T>>> {
        let Some((least, most)) = self.range else { return Ok(None) };
        let parent = Parent { n: objective.process.states().count - 1, ones: objective.state.0 };
        // What is closed against one choice stays closed against a better one.
        for part in self.bounds.parts(least, most) {
            while !own.cost.is_certain() {
                let bar = Cost::new((own.cost.high, own.cost.low), -margin, 0.0);
                let benefit = Benefit::new(parent, self.times.as_ref(), bar);
                let mut against =
                    Against { bounds: &self.bounds, benefit, objective, own: own.cost };
                let Some([a, found, b]) = against.close(part, [&mut None, &mut None])? else {
                    break;
                };
                // Going downhill first saves rounds. The next round vouches for the result.
                let three = [objective.at(a)?, objective.at(found)?, objective.at(b)?];
                let better = self.bounds.descend(&mut |each| objective.at(each), three, part)?;
                if own.cost.minus(better.cost) <= margin {
                    return Ok(None);
                }
                own = better;
            }
        }
        Ok(Some(own))
    }
}
