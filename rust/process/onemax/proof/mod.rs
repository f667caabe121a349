//! A proof that no parameter improves a level, by bounds on whole ranges.
//!
//! It holds for one offspring on OneMax. A range is bisected until a bound from its two ends closes
//! it, or until nothing lies between them. Of a solution it uses the policy alone.

mod benefit;
mod rates;
mod strengths;
#[cfg(test)]
mod tests;

pub use benefit::Landscape;
use benefit::Worth;
use rates::Rates;
use strengths::Strengths;

use crate::error::Result;
use crate::mutation::Mutation;
use crate::numerics::cost::{Choice, Cost};
use crate::search::{Space, Trial, climb, narrow};
use crate::solve::verify::TIE_SLACK;
use crate::transitions::{Gains, Parent};

/// A strength whose `F` is this near to 1 is compared by its cost, as the plain search does.
const NEAR: f64 = 1e-9;

/// An end of a range.
struct End {
    parameter: f64,
    gains: Gains,
    /// The sum of the magnitudes of its terms of `F`.
    size: f64,
}

trait Bounds {
    fn gains(&self, worth: &Worth, parameter: f64, gains: &mut Gains);
    /// A parameter strictly between the two, if there is any.
    fn split(&self, a: f64, b: f64) -> Option<f64>;
    /// An upper bound of `F` on the whole range, ends included, from tail bounds alone.
    fn coarse(&self, worth: &Worth, a: f64, b: f64) -> f64;
    /// The same from the probabilities at the ends.
    fn fine(&self, worth: &Worth, low: &End, high: &End) -> f64;
    /// How far above 1 a bound may lie.
    fn slack(&self, size: f64) -> f64;
}

/// The proof at one level, against one choice.
struct Bisection<'a, 't, 'p> {
    bounds: &'a dyn Bounds,
    worth: Worth<'a>,
    trial: &'a mut Trial<'t, 'p>,
    own: Choice,
    is_whole: bool,
}

/// A parameter that is better, between two that are not known to be.
type Counterexample = [f64; 3];

impl Bisection<'_, '_, '_> {
    /// None if the parameter is better than the choice.
    fn end(&mut self, parameter: f64) -> Result<Option<End>> {
        let mut gains = Gains::default();
        self.bounds.gains(&self.worth, parameter, &mut gains);
        self.trial.ticker.tick(8 * gains.probabilities.len())?;
        let (value, size) = self.worth.of(&gains);
        let is_better = if self.is_whole {
            value > 1.0 - NEAR * size && {
                let cost = self.trial.choose(parameter)?.cost;
                self.own.cost.minus(cost) > TIE_SLACK * self.own.cost.noise.max(cost.noise)
            }
        } else {
            value > 1.0 + 0.5 * self.bounds.slack(size)
        };
        Ok((!is_better).then_some(End { parameter, gains, size }))
    }

    /// An end is computed only once the coarse bound has failed on a range that it belongs to.
    fn close(
        &mut self,
        [a, b]: [f64; 2],
        ends: [&mut Option<End>; 2],
    ) -> Result<Option<Counterexample>> {
        if self.bounds.coarse(&self.worth, a, b) <= 1.0 + self.bounds.slack(0.0) {
            return Ok(None);
        }
        let [low, high] = ends;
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
        if self.bounds.fine(&self.worth, first, last)
            <= 1.0 + self.bounds.slack(first.size.min(last.size))
        {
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

/// Whether [`best`] can search this space.
pub fn covers(mutation: &dyn Mutation, space: Space) -> bool {
    mutation.has_range_bounds() && !matches!(space, Space::Grid(..))
}

/// `own`, if no parameter of the range beats it by over `margin`; otherwise one that no other
/// beats. None if rounding leaves that open.
pub fn best(
    trial: &mut Trial,
    (mutation, landscape): (&dyn Mutation, Option<&Landscape>),
    space: Space,
    (mut own, margin): (Choice, f64),
) -> Result<Option<Choice>> {
    let parent = Parent { n: trial.process.settings().n, ones: trial.state };
    let rates = Rates(mutation);
    let (bounds, ranges): (&dyn Bounds, Vec<[f64; 2]>) = match space {
        Space::Strengths(least, most) => {
            let parity = |first: usize| [first, most - (most - first) % 2].map(|k| k as f64);
            (&Strengths, (least..=most).take(2).map(parity).collect())
        }
        Space::Rates(least, most) => (&rates, vec![[least, most]]),
        _ => return Ok(None),
    };
    let is_whole = matches!(space, Space::Strengths(..));
    // What is closed against one choice stays closed against a better one.
    for range in ranges {
        while !own.cost.is_certain() {
            let worth = Worth::new(
                parent,
                landscape,
                Cost::new((own.cost.high, own.cost.low), -margin, 0.0),
            );
            let mut bisection = Bisection { bounds, worth, trial, own, is_whole };
            let Some([a, found, b]) = bisection.close(range, [&mut None, &mut None])? else {
                break;
            };
            // Going downhill first saves rounds. The next round vouches for the result.
            let [low, mut better, high] =
                [trial.choose(a)?, trial.choose(found)?, trial.choose(b)?];
            if is_whole {
                better = climb(trial, better, range[0] as usize, range[1] as usize)?;
            } else if a < found && found < b {
                better = narrow(&mut |rate| trial.choose(rate), low, better, high)?;
            }
            if own.cost.minus(better.cost) <= margin {
                return Ok(None);
            }
            own = better;
        }
    }
    Ok(Some(own))
}
