//! Local minimisation in one variable: among whole numbers, by values, and by derivatives.

use omrs_numerics::{Choice, Jet};
use omrs_runtime::Result;

/// Comparing values places a minimum no closer than the square root of a rounding error.
pub const RESOLUTION: f64 = 3e-8;
/// Far more steps than convergence takes; only a flat or noisy cost uses them up.
const MAX_STEPS: usize = 100;
/// The longest Newton step.
const LONGEST_NEWTON_STEP: f64 = 1.0;
/// How far toward its neighbour an end of a range is probed for a local minimum beside it.
pub const PROBE: f64 = 1e-5;

#[inline]
pub fn logit(probability: f64) -> f64 {
    (probability / (1.0 - probability)).ln()
}

#[inline]
pub fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

/// The local minimum among the numbers in `least..=most` that are a multiple of `stride` from
/// `best`.
///
/// Steps double while they succeed, and never cross a number known to be worse. A start at the
/// minimum costs two trials.
pub fn climb(
    mut at: impl FnMut(usize) -> Result<Choice<usize>>,
    mut best: Choice<usize>,
    (least, most): (usize, usize),
    stride: usize,
) -> Result<Choice<usize>> {
    // The untried strides on each side.
    let (mut ahead, mut behind) =
        ((best.parameter - least) / stride, (most - best.parameter) / stride);
    let (mut direction, mut step) = (-(stride as isize), 1);
    while ahead + behind > 0 {
        if ahead > 0 {
            let length = step.min(ahead.div_ceil(2));
            let next = at(best.parameter.wrapping_add_signed(direction * length as isize))?;
            if next.beats(&best) {
                (best, ahead, behind, step) = (next, ahead - length, length - 1, 2 * length);
                continue;
            }
            ahead = length - 1;
        }
        (ahead, behind, direction) = (behind, ahead, -direction);
    }
    Ok(best)
}

/// Newton's method, from `start` to a minimum within `left..=right`, or to the end that the cost
/// falls to. It stops after a step below `last_step`, and gives up if `slopes` does.
///
/// It earns its place beside [`brent`], with which following an optimum takes 2.5 times as long.
pub fn newton(
    mut slopes: impl FnMut(f64) -> Result<Option<Jet>>,
    start: f64,
    (left, right): (f64, f64),
    last_step: f64,
) -> Result<Option<f64>> {
    let mut x = start.clamp(left, right);
    // The nearest points at which the cost is known to fall, and to rise.
    let (mut falls, mut rises) = (f64::NEG_INFINITY, f64::INFINITY);
    for _ in 0..MAX_STEPS {
        let Some(cost) = slopes(x)? else { return Ok(None) };
        *(if cost.v1 < 0.0 { &mut falls } else { &mut rises }) = x;
        let step = match cost.v2 > 0.0 {
            true => (-cost.v1 / cost.v2).clamp(-LONGEST_NEWTON_STEP, LONGEST_NEWTON_STEP),
            false if cost.v1 < 0.0 => LONGEST_NEWTON_STEP,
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

/// The minimum between `left` and `right`, given a `best` between them that is no worse than
/// either: parabolas through the bracket, and golden sections when it shrinks too slowly.
pub fn brent(
    at: &mut dyn FnMut(f64) -> Result<Choice<f64>>,
    [mut left, mut best, mut right]: [Choice<f64>; 3],
) -> Result<Choice<f64>> {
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
        let next = at(x + step)?;
        match (next.cost.minus(best.cost) < 0.0, step > 0.0) {
            (true, true) => (left, best) = (best, next),
            (true, false) => (right, best) = (best, next),
            (false, true) => right = next,
            (false, false) => left = next,
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;
    use omrs_numerics::Cost;

    /// `e^x - 2x` is least at `ln 2`.
    fn at(x: f64) -> Result<Choice<f64>> {
        Ok(Choice { parameter: x, cost: Cost::of(x.exp() - 2.0 * x) })
    }

    #[test]
    fn both_minimisers_find_the_minimum_or_the_end() {
        let found = brent(&mut at, [0.0, 0.5, 0.99].map(|x| at(x).unwrap())).unwrap().parameter;
        assert!((found - 2f64.ln()).abs() < RESOLUTION);
        let slopes = |x: f64| Ok(Some(Jet::new(0.0, x.exp() - 2.0, x.exp())));
        let found = newton(slopes, -4.0, (-5.0, 5.0), 1e-8).unwrap().unwrap();
        assert!((found - 2f64.ln()).abs() < 1e-15);
        assert_eq!(newton(slopes, 3.0, (1.0, 5.0), 1e-8).unwrap(), Some(1.0));
    }

    #[test]
    fn a_climb_keeps_its_parity_and_its_range() {
        let at = |k: usize| Ok(Choice { parameter: k, cost: Cost::of(k.abs_diff(40) as f64) });
        let from = |k, range, stride| climb(at, at(k).unwrap(), range, stride).unwrap().parameter;
        assert_eq!([from(3, (1, 99), 1), from(97, (1, 99), 2), from(2, (1, 31), 2)], [40, 39, 30]);
    }
}
