//! A real parameter that is also rounded to a whole size, so that its cost jumps at each half.
//!
//! The best value is mostly at an end of a size's range, and sometimes between. The fast search
//! scans the sizes in growing steps, and descends into each dip. That it finds the optimum is
//! observed, not proved.

use std::collections::HashMap;

use crate::error::Result;
use crate::numerics::cost::{Choice, Cost};
use crate::search::line::{PROBE, narrow};
use crate::search::{Judge, Method, Search, Trial};

/// Scanned sizes differ by 1 part in this many of their distance from 0 or from `n`.
const DENSITY: usize = 6;
/// A size is passed over if a bound shows that it returns less than this against the best so far.
/// The rest of the way to 1 leaves room for a dip between two scanned sizes.
const WORTH_A_LOOK: f64 = 0.9;
/// The plain search cuts each size's range into so many steps.
const PLAIN_STEPS: usize = 4;

pub struct Rounded {
    n: usize,
    range: (f64, f64),
    method: Method,
    /// What was best at the level above.
    last: Option<f64>,
}

/// The best of each size, as far as it has been looked at.
struct Sizes<'a> {
    judge: &'a mut dyn Judge,
    range: (f64, f64),
    ends: HashMap<usize, [Choice; 2]>,
}

impl Sizes<'_> {
    fn choose(&mut self, parameter: f64) -> Result<Choice> {
        Ok(Choice { parameter, cost: self.judge.cost(parameter)? })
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
        Ok(end.or_better(narrow(&mut |x| self.choose(x), low, probe, high)?))
    }

    /// The best of the dip at `size`, which is no worse than the sizes `left` and `right`.
    fn descend(&mut self, [mut left, mut size, mut right]: [usize; 3]) -> Result<Choice> {
        while size - left > 1 || right - size > 1 {
            let next =
                if size - left > right - size { left.midpoint(size) } else { size.midpoint(right) };
            match (self.better_end(next)?.beats(self.better_end(size)?), next < size) {
                (true, true) => (size, right) = (next, size),
                (true, false) => (left, size) = (size, next),
                (false, true) => left = next,
                (false, false) => right = next,
            }
        }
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

    /// Scans one size's range, and refines each dip in it.
    fn scan(&mut self, size: usize, rival: Cost) -> Result<Choice> {
        let [low, high] = self.span(size);
        let value = |step| (low + (high - low) * (step as f64 / PLAIN_STEPS as f64)).min(high);
        let points = (0..=PLAIN_STEPS).map(|step| self.choose(value(step)));
        let points = points.collect::<Result<Vec<Choice>>>()?;
        let mut best = points.iter().fold(Choice::NONE, |best, &point| best.or_better(point));
        for three in points.windows(3) {
            if three[1].cost.beats(three[0].cost) && three[1].cost.beats(three[2].cost) {
                best =
                    best.or_better(narrow(&mut |x| self.choose(x), three[0], three[1], three[2])?);
            }
        }
        // Beside an end, a dip is no deeper than the next point is higher.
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

impl Rounded {
    pub fn new(n: usize, range: (f64, f64), method: Method) -> Self {
        Self { n, range, method, last: None }
    }

    pub fn find(&mut self, judge: &mut dyn Judge) -> Result<Choice> {
        let mut sizes = Sizes { judge, range: self.range, ends: HashMap::new() };
        let (least, most) = (self.range.0.round() as usize, self.range.1.round() as usize);
        let mut best = sizes.choose(self.range.0)?;
        if self.method == Method::Plain {
            for size in least..=most {
                best = best.or_better(sizes.scan(size, best.cost)?);
            }
            return Ok(best);
        }
        if let Some(last) = self.last {
            best = best.or_better(sizes.choose(last)?);
        }
        let step = |size: usize| (size.min(self.n - size) / DENSITY).max(1);
        let next = |&size: &usize| (size < most).then(|| (size + step(size)).min(most));
        let mut scanned = vec![];
        for size in std::iter::successors(Some(least), next) {
            let mut found = Choice::NONE;
            for end in sizes.span(size) {
                if sizes.judge.prospect(end, best.cost, WORTH_A_LOOK)? >= WORTH_A_LOOK {
                    found = sizes.better_end(size)?;
                    break;
                }
            }
            best = best.or_better(found);
            scanned.push((size, found));
        }
        for (index, &(size, here)) in scanned.iter().enumerate() {
            let left = scanned[index.saturating_sub(1)];
            let right = scanned[(index + 1).min(scanned.len() - 1)];
            let beaten = |(other, there): (usize, Choice)| other != size && there.beats(here);
            if here.cost.is_finite() && !beaten(left) && !beaten(right) {
                best = best.or_better(sizes.descend([left.0, size, right.0])?);
            }
        }
        self.last = Some(best.parameter);
        Ok(best)
    }
}

impl Search for Rounded {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        self.find(trial)
    }
}
