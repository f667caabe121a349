//! The best distribution of the strength. Strengths join by their derivative, and Newton's method
//! weighs the few that are in use.

mod level;
mod newton;
mod rows;
mod statics;
#[cfg(test)]
mod tests;
mod whole;

pub use level::LevelSearch;
pub use statics::best_static;

use omrs_numerics::{Choice, Cost};
use omrs_optimise::{Axis, Space};
use omrs_runtime::Result;

use crate::parameters::Distribution;

/// Far more rounds of joining than have been seen.
const MOST_ROUNDS: usize = 200;
/// A strength joins if its derivative is lower by this many times the rounding noise of the cost.
const JOINING: f64 = 50.0;

/// The distributions on these strengths.
pub struct Mixtures(pub Axis<usize>);

impl Space for Mixtures {
    fn is_discrete(&self) -> bool {
        false
    }
}

impl Mixtures {
    pub fn within(&self, range: std::ops::RangeInclusive<usize>) -> Vec<usize> {
        match &self.0 {
            Axis::List(values) => values.iter().copied().filter(|k| range.contains(k)).collect(),
            Axis::Range(least, most) => {
                (*least.max(range.start())..=*most.min(range.end())).collect()
            }
        }
    }

    /// Up to `count >= 2` strengths from the first to the last, evenly.
    fn spread(&self, count: usize) -> Vec<usize> {
        let all = self.within(1..=usize::MAX);
        let mut some = Vec::from_iter((0..count).map(|at| all[(all.len() - 1) * at / (count - 1)]));
        some.dedup();
        some
    }
}

/// A cost that is smooth in the probabilities. They may be 0 here.
trait Smooth {
    fn cost(&mut self, mix: &Distribution) -> Result<Cost>;

    /// Its derivative by the probability of each of some strengths.
    fn slopes(&mut self, mix: &Distribution, among: &[usize]) -> Result<Vec<f64>>;

    /// The allowed strengths, or at least all whose derivative is below `bar`.
    fn candidates(&mut self, mix: &Distribution, bar: f64) -> Result<Vec<usize>>;

    /// A change of this probability over which the derivatives are nearly linear.
    fn scale(&self, probability: f64) -> f64;
}

/// A distribution that no small change improves. Returns it with the most by which a derivative
/// is below its own: if the cost is convex, none is better by more than that.
fn descend(cost: &mut dyn Smooth, start: Distribution) -> Result<(Choice<Distribution>, f64)> {
    descend_past(cost, start, &mut vec![])
}

/// The same, but it ends at a distribution that an earlier descent has `passed`, since it would only
/// follow that one. It adds its own.
fn descend_past(
    cost: &mut dyn Smooth,
    start: Distribution,
    passed: &mut Vec<Choice<Distribution>>,
) -> Result<(Choice<Distribution>, f64)> {
    let (mut best, earlier) = (Choice { cost: cost.cost(&start)?, parameter: start }, passed.len());
    let mut gap = f64::INFINITY;
    for round in 0..MOST_ROUNDS {
        if !best.cost.is_finite() {
            break;
        }
        let (before, previous) = (best.cost, gap);
        newton::weigh(cost, &mut best)?;
        let is_same = |other: &Choice<Distribution>| {
            let is_tied = !other.cost.beats(best.cost) && !best.cost.beats(other.cost);
            is_tied && other.parameter.strengths() == best.parameter.strengths()
        };
        if passed[..earlier].iter().any(is_same) {
            break;
        }
        passed.push(best.clone());
        let (own, slack) = (&best.parameter, JOINING * best.cost.noise);
        let slopes = cost.slopes(own, &own.strengths())?;
        let mean: f64 =
            own.0.iter().zip(slopes).map(|((_, probability), slope)| probability * slope).sum();
        let others = cost.candidates(own, mean - slack)?;
        let mut lowest = [(mean - slack, None); 2];
        // An odd and an even strength cover each other's gaps, so one of each may join.
        for (&k, slope) in others.iter().zip(cost.slopes(own, &others)?) {
            if slope < lowest[k % 2].0 {
                lowest[k % 2] = (slope, Some(k));
            }
        }
        gap = mean - lowest[0].0.min(lowest[1].0);
        let is_new = |k: &usize| own.0.iter().all(|pair| pair.0 != *k);
        let joining: Vec<usize> = lowest.iter().filter_map(|each| each.1).filter(is_new).collect();
        let is_idle = round > 0 && best.cost.minus(before) >= 0.0 && gap >= previous;
        if gap <= 2.0 * slack || is_idle {
            break;
        }
        best.parameter.0.extend(joining.into_iter().map(|k| (k, 0.0)));
        best.parameter.0.sort_by_key(|pair| pair.0);
    }
    best.parameter.0.retain(|pair| pair.1 > 0.0);
    Ok((best, gap))
}
