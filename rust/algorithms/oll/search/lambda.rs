//! A real `lambda`, which is also rounded to a whole size, so that its cost jumps at each half.
//!
//! The best value is mostly at an end of a size's range, and sometimes between. The fast search
//! scans the sizes in growing steps, and descends into each local minimum. That it finds the
//! optimum is observed on OneMax, not proved. On other functions every size is scanned.

use std::collections::HashMap;

use omrs_numerics::Cost;
use omrs_optimise::{FOLLOWED_MINIMA, PROBE, brent, climb};
use omrs_runtime::{Method, Result};

use super::costs::{Costs, Finder};
use crate::oll::process::Oll;
use crate::shortcuts::COARSE_SCAN;

type Choice = omrs_numerics::Choice<f64>;

/// Scanned sizes differ by 1 part in this many of their distance from 0 or from `n`.
const SIZE_DENSITY: usize = 6;
/// A size is passed over if a bound shows that its efficiency is below this against the best so
/// far. The rest of the way to 1 leaves room for a local minimum between two scanned sizes.
const PROMISING_SIZE: f64 = 0.9;
/// The plain search cuts each size's range into so many steps.
const PLAIN_STEPS: usize = 4;

pub struct LambdaSearch {
    n: usize,
    range: (f64, f64),
    is_coarse: bool,
    keeps_minima: bool,
    /// The local minima as last seen, the best first.
    minima: Vec<f64>,
}

/// The best of each size, as far as it has been looked at.
struct Sizes<'a> {
    costs: &'a mut dyn Costs<f64>,
    range: (f64, f64),
    ends: HashMap<usize, [Choice; 2]>,
}

impl Sizes<'_> {
    fn choose(&mut self, parameter: f64) -> Result<Choice> {
        Ok(Choice { parameter, cost: self.costs.cost(parameter)? })
    }

    fn span(&self, size: usize) -> [f64; 2] {
        let (least, most) = self.range;
        [least.max(size as f64 - 0.5), most.min((size as f64 + 0.5).next_down())]
    }

    fn ends(&mut self, size: usize) -> Result<[Choice; 2]> {
        if !self.ends.contains_key(&size) {
            let [low, high] = self.span(size);
            let ends = [self.choose(low)?, self.choose(high)?];
            self.ends.insert(size, ends);
        }
        Ok(self.ends[&size])
    }

    fn is_promising(&mut self, size: usize, rival: Cost) -> Result<bool> {
        for end in self.span(size) {
            if self.costs.efficiency(end, rival, PROMISING_SIZE)? >= PROMISING_SIZE {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn better_end(&mut self, size: usize) -> Result<Choice> {
        self.ends(size).map(|[low, high]| low.or_better(high))
    }

    /// The best between two values, if the cost falls from the better one toward the other.
    fn between(&mut self, [low, high]: [Choice; 2]) -> Result<Choice> {
        let end = low.or_better(high);
        let inward = low.parameter + high.parameter - 2.0 * end.parameter;
        let probe = self.choose(end.parameter + PROBE * inward)?;
        if probe.cost.minus(end.cost) >= 0.0 {
            return Ok(end);
        }
        Ok(end.or_better(brent(&mut |x| self.choose(x), [low, probe, high])?))
    }

    /// The best around `size`, which is no worse than the sizes `left` and `right`.
    fn descend(&mut self, [left, size, right]: [usize; 3]) -> Result<Choice> {
        let mut at = |size| self.better_end(size).map(|end| end.of(size));
        let (start, range) = (at(size)?, ((left + 1).min(size), (right - 1).max(size)));
        let size = climb(at, start, range, 1)?.parameter;
        let sizes = self.range.0.round() as usize..=self.range.1.round() as usize;
        let mut best = self.ends(size).and_then(|ends| self.between(ends))?;
        for direction in [-1, 1] {
            let mut next = size.saturating_add_signed(direction);
            while sizes.contains(&next) {
                let found = self.ends(next).and_then(|ends| self.between(ends))?;
                if !found.cost.beats(best.cost) {
                    best = best.or_better(found);
                    break;
                }
                (best, next) = (found, next.saturating_add_signed(direction));
            }
        }
        Ok(best)
    }

    /// Scans one size's range, and refines each local minimum in it.
    fn scan(&mut self, size: usize, rival: Cost) -> Result<Choice> {
        let [low, high] = self.span(size);
        let value = |step| (low + (high - low) * (step as f64 / PLAIN_STEPS as f64)).min(high);
        let points = (0..=PLAIN_STEPS).map(|step| self.choose(value(step)));
        let points = points.collect::<Result<Vec<Choice>>>()?;
        let mut best = points.iter().fold(Choice::NONE, |best, &point| best.or_better(point));
        for three in points.windows(3) {
            if three[1].cost.beats(three[0].cost) && three[1].cost.beats(three[2].cost) {
                best =
                    best.or_better(brent(&mut |x| self.choose(x), [three[0], three[1], three[2]])?);
            }
        }
        // Beside an end, a local minimum is no deeper than the next point is higher.
        for (end, next) in [(points[0], points[1]), (points[PLAIN_STEPS], points[PLAIN_STEPS - 1])]
        {
            if end.cost.is_finite() && end.cost.minus(rival) <= next.cost.minus(end.cost) {
                let pair = if end.parameter < next.parameter { [end, next] } else { [next, end] };
                best = best.or_better(self.between(pair)?);
            }
        }
        Ok(best)
    }
}

impl LambdaSearch {
    pub fn new<T>(oll: &Oll<T>, range: (f64, f64), method: &Method) -> Self {
        let is_coarse = method.uses(COARSE_SCAN) && oll.is_on_onemax();
        let keeps_minima = method.uses(FOLLOWED_MINIMA);
        Self { n: oll.n(), range, is_coarse, keeps_minima, minima: vec![] }
    }

    /// Scans each size that no bound rules out.
    fn scan_all(&mut self, mut sizes: Sizes, mut best: Choice) -> Result<Choice> {
        let last = self.minima.first().map(|&last| sizes.choose(last)).transpose()?;
        for size in self.range.0.round() as usize..=self.range.1.round() as usize {
            let rival = last.filter(|last| last.beats(&best)).unwrap_or(best).cost;
            if !sizes.costs.is_at_level() || sizes.is_promising(size, rival)? {
                best = best.or_better(sizes.scan(size, best.cost)?);
            }
        }
        let best = last.filter(|last| last.cost.beats(best.cost)).unwrap_or(best);
        Ok(self.keep(vec![best], best))
    }

    /// The best of these local minima and `other`. They are kept for the next level.
    fn keep(&mut self, mut minima: Vec<Choice>, other: Choice) -> Choice {
        minima.sort_by(|a, b| a.cost.high.total_cmp(&b.cost.high));
        minima.dedup_by_key(|minimum| minimum.parameter.round());
        if self.keeps_minima {
            self.minima = minima.iter().map(|minimum| minimum.parameter).collect();
        }
        minima.into_iter().fold(other, Choice::or_better)
    }
}

impl Finder<f64> for LambdaSearch {
    fn follow(&mut self, costs: &mut dyn Costs<f64>) -> Result<Option<Choice>> {
        if !self.is_coarse {
            return self.find(costs).map(Some);
        }
        let mut sizes = Sizes { costs, range: self.range, ends: HashMap::new() };
        let (least, most) = (self.range.0.round() as usize, self.range.1.round() as usize);
        let (mut minima, mut best) = (vec![], sizes.choose(self.range.0)?);
        for &minimum in &self.minima {
            let (size, mut bottom) = (minimum.round() as usize, Choice::untried(minimum));
            if sizes.is_promising(size, best.cost)? {
                bottom = sizes.descend([least - 1, size, most + 1])?;
            }
            // Beyond the next size lies another minimum, which may have been the best for a while.
            if size.abs_diff(bottom.parameter.round() as usize) > 1 {
                return Ok(None);
            }
            best = best.or_better(bottom);
            minima.push(bottom);
        }
        Ok(Some(self.keep(minima, best)).filter(|best| best.cost.is_finite()))
    }

    fn find(&mut self, costs: &mut dyn Costs<f64>) -> Result<Choice> {
        let mut sizes = Sizes { costs, range: self.range, ends: HashMap::new() };
        let (least, most) = (self.range.0.round() as usize, self.range.1.round() as usize);
        let mut best = sizes.choose(self.range.0)?;
        if !self.is_coarse {
            return self.scan_all(sizes, best);
        }
        if let Some(&last) = self.minima.first() {
            best = best.or_better(sizes.choose(last)?);
        }
        let step = |size: usize| (size.min(self.n - size) / SIZE_DENSITY).max(1);
        let next = |&size: &usize| (size < most).then(|| (size + step(size)).min(most));
        let (mut scanned, mut minima) = (vec![], vec![]);
        for size in std::iter::successors(Some(least), next) {
            let is_promising = sizes.is_promising(size, best.cost)?;
            let found = if is_promising { sizes.better_end(size)? } else { Choice::NONE };
            best = best.or_better(found);
            scanned.push((size, found));
        }
        for (index, &(size, here)) in scanned.iter().enumerate() {
            let left = scanned[index.saturating_sub(1)];
            let right = scanned[(index + 1).min(scanned.len() - 1)];
            let beaten = |(other, there): (usize, Choice)| other != size && there.beats(&here);
            if here.cost.is_finite() && !beaten(left) && !beaten(right) {
                minima.push(sizes.descend([left.0, size, right.0])?);
            }
        }
        Ok(self.keep(minima, best))
    }
}
