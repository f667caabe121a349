//! Following the local minima of a scan of rates.

use omrs_numerics::{Choice, Jet};
use omrs_optimise::{Followable, LineScan, Objective, Search, logistic, logit, newton};
use omrs_runtime::Result;

use crate::levels::Levels;

/// In the logit: the distance of the points of a finite difference, which is also a Newton step
/// after which the error is below `1e-7`; and the distance within which two minima are the same.
const DIFFERENCE_STEP: f64 = 3e-4;
const SAME_MINIMUM: f64 = 1e-4;
/// A minimum is lost if it takes more Newton steps, or one longer than this.
const MOST_FOLLOWING_STEPS: usize = 6;
const FARTHEST_MOVE: f64 = 0.5;

pub struct RateMinima<'a> {
    pub levels: &'a Levels,
    pub scan: LineScan<'a>,
    pub range: (f64, f64),
    /// The logit of each inner minimum as last seen, and its last move.
    pub inner: Vec<(f64, f64)>,
}

impl Search<f64> for RateMinima<'_> {
    fn best(&mut self, objective: &mut Objective<f64>) -> Result<Choice<f64>> {
        let best = self.scan.best(objective)?;
        let with_move = |x: f64| {
            let same = self.inner.iter().find(|known| (known.0 - x).abs() < SAME_MINIMUM);
            (x, same.map_or(0.0, |known| known.1))
        };
        self.inner = self.scan.inner.iter().copied().map(logit).map(with_move).collect();
        Ok(best)
    }
}

/// The minimum near a logit, by finite differences. None if that leads out of the range, or
/// nowhere.
fn nearby(
    objective: &mut Objective<f64>,
    start: f64,
    (least, most): (f64, f64),
) -> Result<Option<f64>> {
    let mut steps = 0..MOST_FOLLOWING_STEPS;
    let slopes = |x: f64| {
        let rates = [x - DIFFERENCE_STEP, x, x + DIFFERENCE_STEP].map(logistic);
        if steps.next().is_none() || rates[0] <= least || rates[2] >= most {
            return Ok(None);
        }
        let here = objective.at(rates[1])?.cost;
        let fall = objective.at(rates[0])?.cost.minus(here);
        let rise = objective.at(rates[2])?.cost.minus(here);
        let (slope, curvature) = (0.5 * DIFFERENCE_STEP * (rise - fall), fall + rise);
        let is_clear = curvature > 1e3 * here.noise && (slope / curvature).abs() < FARTHEST_MOVE;
        Ok(is_clear.then_some(Jet::new(0.0, slope, curvature)))
    };
    newton(slopes, start, (f64::NEG_INFINITY, f64::INFINITY), DIFFERENCE_STEP)
}

impl Followable<f64> for RateMinima<'_> {
    fn follow(&mut self, objective: &mut Objective<f64>) -> Result<Option<Choice<f64>>> {
        let (mut best, LineScan { bounds, ends, .. }) = (Choice::NONE, &mut self.scan);
        for (x, speed) in &mut self.inner {
            if objective.may_beat(&logistic(*x), best.cost, bounds)? {
                let Some(found) = nearby(objective, *x + *speed, self.range)? else {
                    return Ok(None);
                };
                let bottom = objective.at(logistic(found))?;
                let next = logit(bottom.parameter);
                (*x, *speed, best) = (next, next - *x, best.or_better(bottom));
            }
        }
        for &(end, beside) in ends.iter() {
            let here = objective.challenge(end, best.cost, bounds)?;
            let is_open = here.cost.is_finite() && !here.cost.is_certain();
            if is_open && (end == beside || objective.at(beside)?.cost.minus(here.cost) < 0.0) {
                return Ok(None);
            }
            best = best.or_better(here);
        }
        // An end can take the lead at once, as among the strengths.
        let is_upper = self.levels.parent(objective.state).is_upper();
        let end = if is_upper { self.range.0 } else { self.range.1 };
        let is_new = ends.iter().all(|known| known.0 != end);
        if is_new && objective.challenge(end, best.cost, bounds)?.beats(&best) {
            return Ok(None);
        }
        Ok(best.cost.is_finite().then_some(best))
    }
}
