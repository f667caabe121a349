//! Local minimisation in one variable.

use super::Trial;
use crate::error::Result;
use crate::numerics::cost::Choice;

/// Comparing values places a minimum no closer than the square root of a rounding error.
pub const RESOLUTION: f64 = 3e-8;
/// Far more steps than convergence takes; only a flat or noisy cost uses them up.
const MAX_STEPS: usize = 100;
/// The error after a Newton step is about the square of the step.
/// The best time carries that error squared again, but the time of a drift policy does not.
const LAST_NEWTON_STEP: f64 = 1e-5;
const LAST_NEWTON_STEP_FOR_TIME: f64 = 3e-4;
/// A rate changes by at most this power of e in one Newton step.
const LONGEST_NEWTON_STEP: f64 = 1.0;

/// How far toward its neighbour an end of a range is probed for a dip beside it.
pub const PROBE: f64 = 1e-5;

pub fn logit(rate: f64) -> f64 {
    (rate / (1.0 - rate)).ln()
}

pub fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

/// The local minimum among the strengths in `least..=most` that have the parity of `best`.
///
/// Steps double while they succeed, and never cross a strength known to be worse. A start at
/// the minimum costs two trials.
pub fn climb(trial: &mut Trial, mut best: Choice, least: usize, most: usize) -> Result<Choice> {
    let start = best.parameter as usize;
    // Untried steps of 2 on each side.
    let (mut ahead, mut behind) = ((start - least) / 2, (most - start) / 2);
    let (mut direction, mut step) = (-2.0, 1);
    while ahead + behind > 0 {
        if ahead > 0 {
            let length = step.min(ahead.div_ceil(2));
            let next = trial.choose(best.parameter + direction * length as f64)?;
            if next.beats(best) {
                (best, ahead, behind, step) = (next, ahead - length, length - 1, 2 * length);
                continue;
            }
            ahead = length - 1;
        }
        (ahead, behind, direction) = (behind, ahead, -direction);
    }
    Ok(best)
}

/// Newton's method on the logit, from `start` to a minimum within `left..=right`.
/// Returns the end of the range if the cost falls all the way to it.
pub fn newton(trial: &mut Trial, start: f64, left: f64, right: f64) -> Result<Option<f64>> {
    let mut x = start.clamp(left, right);
    let last_step =
        if trial.objective.is_some() { LAST_NEWTON_STEP_FOR_TIME } else { LAST_NEWTON_STEP };
    // The nearest points at which the cost is known to fall, and to rise.
    let (mut falls, mut rises) = (f64::NEG_INFINITY, f64::INFINITY);
    for _ in 0..MAX_STEPS {
        let Some(cost) = trial.slopes(logistic(x))? else { return Ok(None) };
        if cost.slope < 0.0 {
            falls = x
        } else {
            rises = x
        }
        let step = match cost.curvature > 0.0 {
            true => (-cost.slope / cost.curvature).clamp(-LONGEST_NEWTON_STEP, LONGEST_NEWTON_STEP),
            false if cost.slope < 0.0 => LONGEST_NEWTON_STEP,
            false => -LONGEST_NEWTON_STEP,
        };
        let next = (x + step).clamp(left, right);
        if (next - x).abs() < last_step {
            return Ok(Some(next));
        }
        x = if falls < next && next < rises { next } else { 0.5 * (falls + rises) };
    }
    Ok(Some(x))
}

/// Newton's method by finite differences, from a logit near a minimum. None if that leads out of
/// the rates `least..most`, or nowhere.
pub fn parabolas(trial: &mut Trial, mut x: f64, least: f64, most: f64) -> Result<Option<Choice>> {
    /// The distance of the three points, and a step after which the error is below `1e-7`.
    const APART: f64 = 3e-4;
    for _ in 0..6 {
        let rates = [x - APART, x, x + APART].map(logistic);
        if rates[0] <= least || rates[2] >= most {
            break;
        }
        let here = trial.choose(rates[1])?.cost;
        let fall = trial.choose(rates[0])?.cost.minus(here);
        let rise = trial.choose(rates[2])?.cost.minus(here);
        let step = 0.5 * APART * (fall - rise) / (fall + rise);
        if !(fall + rise > 1e3 * here.noise && step.abs() < 0.5 * LONGEST_NEWTON_STEP) {
            break;
        }
        x += step;
        if step.abs() < APART {
            return trial.choose(logistic(x)).map(Some);
        }
    }
    Ok(None)
}

/// The minimum between `left` and `right`, given a `best` between them that is no worse than
/// either: parabolas through the bracket, and golden sections when it shrinks too slowly.
pub fn narrow(
    choose: &mut dyn FnMut(f64) -> Result<Choice>,
    mut left: Choice,
    mut best: Choice,
    mut right: Choice,
) -> Result<Choice> {
    const GOLDEN: f64 = 0.381_966_011_250_105_1;
    let mut widths = [f64::INFINITY; 2];
    for _ in 0..MAX_STEPS {
        let x = best.parameter;
        let (below, above) = (x - left.parameter, right.parameter - x);
        let least = (RESOLUTION * x.min((1.0 - x).abs()).min(1.0)).max(f64::EPSILON * x);
        // An end that ties with the best may be lower by rounding.
        let [fall, rise] = [left, right].map(|end| end.cost.minus(best.cost).max(0.0));
        if below.max(above) <= 2.5 * least || fall.max(rise) <= 0.0 {
            break;
        }
        let wider = if above > below { above } else { -below };
        let mut step =
            0.5 * (above * above * fall - below * below * rise) / (above * fall + below * rise);
        if !step.is_finite() || below + above > 0.5 * widths[0] {
            // Go no further than a few times the shorter side, which is where the minimum is.
            step = (GOLDEN * wider.abs()).min(4.0 * below.min(above)).max(least).copysign(wider);
        } else if step.abs() < least {
            step = least.copysign(wider);
        }
        widths = [widths[1], below + above];
        let next = choose(x + step)?;
        match (next.cost.minus(best.cost) < 0.0, step > 0.0) {
            (true, true) => (left, best) = (best, next),
            (true, false) => (right, best) = (best, next),
            (false, true) => right = next,
            (false, false) => left = next,
        }
    }
    Ok(best)
}
