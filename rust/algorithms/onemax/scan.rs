//! Scanning a range of strengths in growing steps, and descending into every local minimum.

use omrs_numerics::Choice;
use omrs_optimise::{AnyBounds, Followable, Objective, Search, climb, local_minima};
use omrs_runtime::Result;

use crate::levels::Levels;

/// Every strength is tried up to twice this far from either end of `1..=n`, where the lattice of
/// gains makes the cost jagged. Beyond, neighbours in the scan differ by 2 parts in this many.
const STRENGTH_DENSITY: usize = 24;

/// It scans the odd and the even strengths apart, since their costs lie on two different curves.
pub struct StrengthScan<'a> {
    levels: &'a Levels,
    range: (usize, usize),
    grids: Vec<Vec<Choice<usize>>>,
    bounds: AnyBounds<'a, usize>,
    /// The local minima, as last seen.
    minima: Vec<usize>,
}

impl<'a> StrengthScan<'a> {
    pub fn new(
        levels: &'a Levels,
        (least, most): (usize, usize),
        bounds: AnyBounds<'a, usize>,
    ) -> Self {
        let n = levels.settings.n;
        let grid = |first: usize| {
            let last = most - (most - first) % 2;
            let step = |k: usize| 2 * (k.min(n - k) / STRENGTH_DENSITY).max(1);
            let next = |&k: &usize| (k < last).then(|| (k + step(k)).min(last));
            std::iter::successors(Some(first), next).map(Choice::untried).collect()
        };
        let grids = (least..=most).take(2).map(grid).collect();
        Self { levels, range: (least, most), grids, bounds, minima: vec![] }
    }

    /// The smallest strength that is sure to finish, if the largest is.
    fn certain(&self, objective: &mut Objective<usize>) -> Result<Option<Choice<usize>>> {
        let (mut low, mut high) = self.range;
        if !objective.is_certain(&high)? {
            return Ok(None);
        }
        while low < high {
            let middle = (low + high) / 2;
            if objective.is_certain(&middle)? { high = middle } else { low = middle + 1 }
        }
        objective.at(high).map(Some)
    }
}

/// The best in a range around `here`. Strengths that can lead to a stuck level are holes, which a
/// climb would not cross, so each stretch between them has its own.
fn descend(
    objective: &mut Objective<usize>,
    here: Choice<usize>,
    (least, most): (usize, usize),
) -> Result<Choice<usize>> {
    let Some(times) = objective.goal.remaining().filter(|times| times.any_infinite()) else {
        return climb(|k| objective.at(k), here, (least, most), 2);
    };
    let (mut best, mut first, is_stuck) = (here, least, &mut |a, b| times.is_infinite(a, b));
    for k in (least..=most + 2).step_by(2) {
        if k > most || objective.process.can_land(objective.state, &k, is_stuck)? {
            if first < k {
                let start = objective.at(here.parameter.clamp(first, k - 2))?;
                best = best.or_better(climb(|k| objective.at(k), start, (first, k - 2), 2)?);
            }
            first = k + 2;
        }
    }
    Ok(best)
}

impl Search<usize> for StrengthScan<'_> {
    fn best(&mut self, objective: &mut Objective<usize>) -> Result<Choice<usize>> {
        self.minima.clear();
        if let Some(best) = self.certain(objective)? {
            return Ok(best);
        }
        let mut best = Choice::untried(usize::MAX);
        // Where large strengths are promising, the grid that holds the largest sets the better
        // bound.
        let is_upper = self.levels.parent(objective.state).is_upper();
        let flip = if is_upper { 0 } else { self.range.1 - self.range.0 };
        for parity in 0..self.grids.len() {
            let grid = &mut self.grids[(parity + flip) % 2];
            best = objective.scan(grid, best, &mut self.bounds)?;
            for [left, here, right] in local_minima(grid) {
                let least = (left.parameter + 2).min(here.parameter);
                let most = right.parameter.saturating_sub(2).max(here.parameter);
                let bottom = descend(objective, here, (least, most))?;
                self.minima.push(bottom.parameter);
                best = best.or_better(bottom);
            }
        }
        Ok(best)
    }
}

impl Followable<usize> for StrengthScan<'_> {
    fn follow(&mut self, objective: &mut Objective<usize>) -> Result<Option<Choice<usize>>> {
        if let Some(best) = self.certain(objective)? {
            return Ok(Some(best));
        }
        let mut best = Choice::untried(usize::MAX);
        for minimum in &mut self.minima {
            let here = objective.challenge(*minimum, best.cost, &mut self.bounds)?;
            if here.cost.is_finite() {
                let bottom = climb(|k| objective.at(k), here, self.range, 2)?;
                (*minimum, best) = (bottom.parameter, best.or_better(bottom));
            }
        }
        // Just below the middle the largest strengths take the lead at once, and a minimum that is
        // followed may reach them before the next scan.
        let is_upper = self.levels.parent(objective.state).is_upper();
        for end in (self.range.0..=self.range.1).rev().take(2) {
            let is_new = !is_upper && !self.minima.contains(&end);
            if is_new && objective.challenge(end, best.cost, &mut self.bounds)?.beats(&best) {
                return Ok(None);
            }
        }
        Ok(best.cost.is_finite().then_some(best))
    }
}
