//! Scanning a range of rates, and refining every local minimum.

use super::line::{PROBE, brent, logistic, logit};
use super::objective::{AnyBounds, Objective, Search};
use crate::algorithms::settings::Settings;
use crate::model::Parameter;
use crate::numerics::Choice;
use crate::runtime::error::Result;

/// The spacing of the fast scan of rates, in the logit, and of the plain one.
const RATE_STEP: f64 = 0.25;
const PLAIN_RATE_STEP: f64 = RATE_STEP / 4.0;
/// A bound on the rate can be a local minimum that hides another beside it, so the scan starts from
/// there with so many steps of a quarter.
const FINE_STEPS: u32 = 8;
/// With fewer bits than this expected to flip, or to stay, the scan takes longer steps...
const FEW_BITS: f64 = 1.0 / 16.0;
const SPARSE_STEPS: f64 = 6.0;
/// ...and it ends when fewer than this many are expected among all offspring.
const NO_BITS: f64 = 1e-3;

/// Rates from `least` to `most`, evenly spaced in the logit.
pub fn rate_grid(settings: Settings, least: f64, most: f64, is_coarse: bool) -> Vec<f64> {
    let step = if is_coarse { RATE_STEP } else { PLAIN_RATE_STEP };
    let n = settings.n as f64;
    let (dense, end) = (-logit(FEW_BITS / n), -logit(NO_BITS / (n * settings.offspring as f64)));
    let next =
        |&x: &f64| (x < end).then_some(x + if x < dense { step } else { SPARSE_STEPS * step });
    let (left, right, fine) = (logit(least), logit(most), step / 4.0);
    // A point next to another would tie with it and hide the slope there.
    let margin = (f64::from(FINE_STEPS) + 0.5) * fine;
    let even = std::iter::successors(Some(0.0), next).flat_map(|x| [-x, x]);
    let beside_ends = (1..=FINE_STEPS)
        .map(|count| f64::from(count) * fine)
        .filter(|offset| 2.0 * offset + fine < right - left)
        .flat_map(|offset| [left + offset, right - offset]);
    let mut rates: Vec<f64> = even
        .filter(|&x| left + margin < x && x < right - margin)
        .chain(beside_ends.filter(|x| x.abs() < end))
        .map(logistic)
        .chain([least, most])
        .collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup();
    rates
}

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

pub struct RateScan<'a> {
    points: Vec<Choice<f64>>,
    pub bounds: AnyBounds<'a, f64>,
    /// What the last scan found, unless the cost was flat: the rate of each inner local minimum,
    /// and each end of the range that is one, with the rate beside it.
    pub inner: Vec<f64>,
    pub ends: Vec<(f64, f64)>,
}

impl<'a> RateScan<'a> {
    pub fn new(rates: Vec<f64>, bounds: AnyBounds<'a, f64>) -> Self {
        let points = rates.into_iter().map(Choice::untried).collect();
        Self { points, bounds, inner: vec![], ends: vec![] }
    }
}

impl Search<f64> for RateScan<'_> {
    fn best(&mut self, objective: &mut Objective<f64>) -> Result<Choice<f64>> {
        let mut best = objective.scan(&mut self.points, Choice::NONE, &mut self.bounds)?;
        let mut is_flat = false;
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
                let probe = objective.at(here.parameter + PROBE * inward)?;
                if probe.cost.minus(here.cost) >= 0.0 {
                    self.ends.push((here.parameter, probe.parameter));
                    continue;
                }
                here = probe;
            }
            let bottom = brent(&mut |rate| objective.at(rate), [left, here, right])?;
            self.inner.push(bottom.parameter);
            best = best.or_better(bottom);
        }
        if is_flat {
            (self.inner, self.ends) = Default::default();
        }
        objective.unstuck(best, self.points.iter().map(|point| point.parameter))
    }

    /// All rates strictly between 0 and 1 can make the same moves.
    fn samples(&self) -> Vec<f64> {
        let last = self.points.len() - 1;
        [0, last / 2, last].map(|index| self.points[index].parameter).into()
    }
}
