//! Scanning a line at the points of a grid, and refining every local minimum.

use omrs_model::Parameter;
use omrs_numerics::Choice;
use omrs_runtime::Result;

use super::line::{PROBE, brent};
use super::objective::{AnyBounds, Objective, Search};

/// In a block, the margin for rounding can hide the slope at an end. So it is also probed further in.
const FAR_PROBE: f64 = 0.05;

/// Each point that beats its neighbours, between them. An end stands in for its missing neighbour.
pub fn local_minima<T: Copy + PartialOrd>(
    points: &[Choice<T>],
) -> impl Iterator<Item = [Choice<T>; 3]> {
    (0..points.len()).filter_map(|i| {
        let (left, right) = (points[i.saturating_sub(1)], points[(i + 1).min(points.len() - 1)]);
        let here = points[i];
        (here.cost.is_known() && !left.beats(&here) && !right.beats(&here))
            .then_some([left, here, right])
    })
}

impl<T: Parameter + Copy> Objective<'_, T> {
    /// Fills in the costs of ascending `points`, and returns the best of them and `best`. It
    /// starts at the promising end, so that the bounds soon rule out the other.
    pub fn scan(
        &mut self,
        points: &mut [Choice<T>],
        mut best: Choice<T>,
        bounds: &mut AnyBounds<T>,
    ) -> Result<Choice<T>> {
        let upward = bounds.as_ref().is_none_or(|bounds| bounds.favours_small(self.state));
        for step in 0..points.len() {
            let point = &mut points[if upward { step } else { points.len() - 1 - step }];
            *point = self.challenge(point.parameter, best.cost, bounds)?;
            best = best.or_better(*point);
        }
        self.ticker.tick(points.len())?;
        Ok(best)
    }
}

pub struct LineScan<'a> {
    points: Vec<Choice<f64>>,
    pub bounds: AnyBounds<'a, f64>,
    /// What the last scan found, unless the cost was flat: each inner local minimum,
    /// and each end of the range that is one, with the point beside it.
    pub inner: Vec<f64>,
    pub ends: Vec<(f64, f64)>,
}

impl<'a> LineScan<'a> {
    pub fn new(grid: Vec<f64>, bounds: AnyBounds<'a, f64>) -> Self {
        let points = grid.into_iter().map(Choice::untried).collect();
        Self { points, bounds, inner: vec![], ends: vec![] }
    }
}

impl Search<f64> for LineScan<'_> {
    fn best(&mut self, objective: &mut Objective<f64>) -> Result<Choice<f64>> {
        let mut best = objective.scan(&mut self.points, Choice::NONE, &mut self.bounds)?;
        let (mut is_flat, is_in_block) =
            (false, objective.process.states().block(objective.state).is_some());
        (self.inner, self.ends) = Default::default();
        if best.cost.is_certain() {
            self.ends.push((best.parameter, best.parameter));
            return Ok(best);
        }
        for [left, mut here, right] in local_minima(&self.points) {
            if !here.cost.beats(left.cost) && !here.cost.beats(right.cost) {
                is_flat |= !best.cost.beats(here.cost);
                continue;
            }
            if here.parameter == left.parameter || here.parameter == right.parameter {
                let inward = left.parameter + right.parameter - 2.0 * here.parameter;
                let mut probe = objective.at(here.parameter + PROBE * inward)?;
                if is_in_block && probe.cost.minus(here.cost) >= 0.0 {
                    probe = objective.at(here.parameter + FAR_PROBE * inward)?;
                }
                if probe.cost.minus(here.cost) >= 0.0 {
                    self.ends.push((here.parameter, probe.parameter));
                    continue;
                }
                here = probe;
            }
            let bottom = brent(&mut |x| objective.at(x), [left, here, right])?;
            self.inner.push(bottom.parameter);
            best = best.or_better(bottom);
        }
        if is_flat {
            (self.inner, self.ends) = Default::default();
        }
        objective.unstuck(best, self.points.iter().map(|point| point.parameter))
    }

    /// Walks down the grid to a local minimum, and refines that unless it is an end.
    fn near(
        &mut self,
        objective: &mut Objective<f64>,
        mut best: Choice<f64>,
    ) -> Result<Choice<f64>> {
        let points = &self.points;
        let mut beside = |x: f64, is_above: bool| {
            let index = match is_above {
                true => points.partition_point(|point| point.parameter <= x),
                false => points.partition_point(|point| point.parameter < x).wrapping_sub(1),
            };
            points.get(index).map(|point| objective.at(point.parameter)).transpose()
        };
        let mut sides = [beside(best.parameter, false)?, beside(best.parameter, true)?];
        for side in 0..2 {
            while let Some(next) = sides[side].filter(|next| next.cost.beats(best.cost)) {
                (sides[1 - side], best) = (Some(best), next);
                sides[side] = beside(best.parameter, side == 1)?;
            }
        }
        match sides {
            [Some(left), Some(right)] if best.cost.is_finite() => {
                Ok(best.or_better(brent(&mut |x| objective.at(x), [left, best, right])?))
            }
            _ => Ok(best),
        }
    }

    /// All points strictly between the ends must be able to make the same moves.
    fn samples(&self) -> Vec<f64> {
        let last = self.points.len() - 1;
        [0, last / 2, last].map(|index| self.points[index].parameter).into()
    }
}
