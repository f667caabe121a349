//! Descent to a local optimum: Newton steps on the free probabilities, and single steps in the
//! rest.

use omrs_numerics::{Choice, Cost};
use omrs_optimise::{logistic, logit};
use omrs_runtime::Result;

use super::axes::Axes;
use super::axes::Values;
use super::costs::Costs;
use crate::oll::step::Four;

/// The step of the finite differences, in the logit of a probability.
const PARTIAL_STEP: f64 = 1e-3;
/// After a Newton step this short, the cost is within about its fourth power of the optimum.
const LAST_POLISHING_STEP: f64 = 3e-3;
const MOST_NEWTON_STEPS: usize = 12;
/// From an end of its range, a probability is moved inward by so many expected bits.
const PROBED_BITS: [f64; 3] = [0.3, 1e-2, 1e-4];

pub type Found = Choice<Four>;

/// Ties keep the earlier one.
pub fn better(known: Found, other: Found) -> Found {
    if other.cost.beats(known.cost) { other } else { known }
}

pub struct Descent<'a> {
    pub costs: &'a mut dyn Costs<Four>,
    pub axes: Axes<'a>,
}

impl Descent<'_> {
    pub fn at(&mut self, point: Four) -> Result<Found> {
        Ok(Found { parameter: point, cost: self.costs.cost(point)? })
    }

    fn moved(&mut self, mut point: Four, steps: [f64; 2]) -> Result<Found> {
        for (pair, step) in steps.into_iter().enumerate().filter(|&(_, step)| step != 0.0) {
            let probability = logistic(logit(self.axes.probability(point, pair)) + step);
            point = self.axes.with_probability(point, pair, probability);
        }
        self.at(point)
    }

    /// The step to the minimum of the local quadratic, or downhill where that has none.
    fn direction(&mut self, here: Found) -> Result<[f64; 2]> {
        let probabilities = [0, 1].map(|pair| self.axes.probability(here.parameter, pair));
        let (mut slopes, mut bends, mut rises) = ([0.0; 2], [0.0; 2], [0.0; 2]);
        for pair in 0..2 {
            // With one flip the crossover does nothing.
            if self.axes.is_free(pair)
                && probabilities[0] > 0.0
                && 0.0 < probabilities[pair]
                && probabilities[pair] < 1.0
            {
                let [up, down] = [PARTIAL_STEP, -PARTIAL_STEP].map(|step| {
                    self.moved(here.parameter, if pair == 0 { [step, 0.0] } else { [0.0, step] })
                });
                let (up, down) = (up?, down?);
                let (rise, fall) = (up.cost.minus(here.cost), down.cost.minus(here.cost));
                // At an end of its range, a probability stays unless the cost falls inward.
                match (up.parameter == here.parameter, down.parameter == here.parameter) {
                    (false, false) => {
                        (slopes[pair], bends[pair]) = (0.5 * (rise - fall), rise + fall)
                    }
                    _ if rise.min(fall) < 0.0 => slopes[pair] = rise - fall,
                    _ => {}
                }
                rises[pair] = rise;
            }
        }
        if bends[0] > 0.0 && bends[1] > 0.0 {
            let both = self.moved(here.parameter, [PARTIAL_STEP; 2])?.cost.minus(here.cost);
            let twist = both - rises[0] - rises[1];
            let determinant = bends[0] * bends[1] - twist * twist;
            if determinant > 0.0 {
                let along = |i: usize| twist * slopes[1 - i] - bends[1 - i] * slopes[i];
                return Ok([0, 1].map(|i| PARTIAL_STEP * along(i) / determinant));
            }
        }
        Ok([0, 1].map(|i| match (slopes[i], bends[i]) {
            (slope, _) if slope == 0.0 || !slope.is_finite() => 0.0,
            (slope, bend) if bend > 0.0 => -PARTIAL_STEP * slope / bend,
            (slope, _) => -slope.signum(),
        }))
    }

    /// Newton's method, given up once the cost is not going to fall below `goal`.
    fn polish(&mut self, mut best: Found, goal: Cost) -> Result<Found> {
        for _ in 0..MOST_NEWTON_STEPS {
            let (steps, before) = (self.direction(best)?, best);
            let length = steps[0].hypot(steps[1]);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            for shrink in [1.0, 0.25, 0.03] {
                let next =
                    self.moved(before.parameter, steps.map(|x| shrink * x / length.max(1.0)))?;
                if next.cost.minus(before.cost) < 0.0 {
                    best = next;
                    break;
                }
            }
            let fall = before.cost.minus(best.cost);
            if length < LAST_POLISHING_STEP
                || fall <= best.cost.noise
                || best.cost.minus(goal) > 2.0 * fall
            {
                break;
            }
        }
        Ok(best)
    }

    /// Where Newton's method does not get: from the inside to an end of a free probability, and
    /// from an end to the inside.
    fn across_ends(&mut self, mut best: Found, pair: usize) -> Result<Found> {
        let mut point = best.parameter;
        let (least, sizes) = (self.axes.axes[3].ends().0, &self.axes.axes[2]);
        if pair == 1 && point[2] <= least {
            // So few children are all copies, whatever their factor.
            point[2] = sizes.at_least(least.floor() + 1.0);
        }
        let Some(ends) = self.axes.ends(point, pair) else { return Ok(best) };
        let bits = if pair == 0 { self.axes.n } else { point[2] };
        for (end, inward) in ends.into_iter().zip([1.0, -1.0]) {
            let edge = self.axes.with_probability(point, pair, end);
            let here = self.at(edge)?;
            // A bias of 0 acts as one of 1 does, so the other end may be as good.
            if best.cost.beats(here.cost) {
                continue;
            }
            // In a tie the end is the simpler choice.
            let is_better = here.cost.beats(best.cost);
            best = if is_better { self.polish(here, Cost::INFINITE)? } else { here };
            for step in PROBED_BITS.map(|probed| inward * probed / bits) {
                let probe = self.at(self.axes.with_probability(edge, pair, end + step))?;
                if probe.cost.beats(best.cost) {
                    best = self.polish(probe, Cost::INFINITE)?;
                    break;
                }
            }
        }
        Ok(best)
    }

    /// The point some steps along one axis. As the optima roughly do, more mutants keep a free
    /// rate, and more children the bits that they take, or those that they leave if that is less.
    fn beside(&self, point: Four, axis: usize, steps: isize) -> Option<Four> {
        let is_idle = axis == 2 && self.axes.is_idle(point);
        if (axis % 2 == 1 || is_idle) && self.axes.is_free(axis / 2) {
            return None;
        }
        let mut next = point;
        next[axis] = self.axes.axes[axis].beside(point[axis], steps)?;
        let (probability, left) = (self.axes.probability(point, axis / 2), point[2] - point[3]);
        Some(match axis {
            0 => self.axes.with_probability(next, 0, probability),
            2 if probability > 0.5 => self.axes.with_probability(next, 1, 1.0 - left / next[2]),
            _ => next,
        })
    }

    pub fn from(&mut self, start: Four) -> Result<Found> {
        let mut best = self.at(start)?;
        if !best.cost.is_finite() {
            return Ok(best);
        }
        best = self.polish(best, Cost::INFINITE)?;
        let moves =
            [(2, 1 << 20), (0, -1), (0, 1), (2, -1), (2, 1), (1, -1), (1, 1), (3, -1), (3, 1)];
        let mut failures = 0;
        for (axis, direction) in moves.into_iter().cycle() {
            let (before, mut steps) = (best, direction);
            if axis % 2 == 1 && direction > 0 {
                best = self.across_ends(best, axis / 2)?;
            }
            // Steps double while they succeed.
            while let Some(point) = self.beside(best.parameter, axis, steps) {
                let next = self.at(point).and_then(|next| self.polish(next, best.cost))?;
                if !next.cost.beats(best.cost) {
                    break;
                }
                (best, steps) = (next, 2 * steps);
            }
            failures = if best.cost.beats(before.cost) { 0 } else { failures + 1 };
            if failures == moves.len() {
                break;
            }
        }
        Ok(best)
    }
}
