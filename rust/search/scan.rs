//! Searches that assume nothing about the levels above: scan the range, then refine every dip.

use super::{Method, Search, Trial};
use crate::error::Result;
use crate::numerics::cost::{Choice, Cost};
use crate::process::onemax::minima::Scanner;
use crate::search::line::{PROBE, climb, logistic, logit, narrow, parabolas};
use crate::settings::Settings;

/// Every strength is tried up to twice this far from either end of `1..=n`, where the lattice of
/// gains makes the cost jagged. Beyond, neighbours in the scan differ by 2 parts in this many.
const STRENGTH_DENSITY: usize = 24;
/// The spacing of the fast scan of rates, in the logit, and of the plain one.
const RATE_STEP: f64 = 0.25;
const PLAIN_RATE_STEP: f64 = RATE_STEP / 4.0;
/// A bound on the rate can be a dip that hides another beside it, so the scan starts from there
/// with so many steps of a quarter.
const FINE_STEPS: u32 = 8;
/// With fewer bits than this expected to flip, or to stay, the scan takes longer steps...
const FEW_BITS: f64 = 1.0 / 16.0;
const SPARSE_STEPS: f64 = 6.0;
/// ...and it ends when fewer than this many are expected among all offspring.
const NO_BITS: f64 = 1e-3;

/// Tries each of a list of parameters.
pub struct Every<I> {
    parameters: I,
    method: Method,
    /// What was best at the level above. It lets bounds rule out the others from the start.
    last: Option<f64>,
}

impl<I> Every<I> {
    pub fn new(parameters: I, method: Method) -> Self {
        Self { parameters, method, last: None }
    }
}

impl<I: Iterator<Item = f64> + Clone> Search for Every<I> {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let known = self.last.map_or(Ok(Choice::NONE), |last| trial.choose(last))?;
        let mut best = Choice::NONE;
        for parameter in self.parameters.clone() {
            let rival = if known.cost.beats(best.cost) { known.cost } else { best.cost };
            best = best.or_better(match parameter == known.parameter {
                true => known,
                false => attempt(trial, parameter, rival, self.method)?,
            });
        }
        self.last = (self.method == Method::Fast).then_some(best.parameter);
        Ok(best)
    }
}

fn attempt(trial: &mut Trial, parameter: f64, rival: Cost, method: Method) -> Result<Choice> {
    match method {
        Method::Fast => trial.challenge(parameter, rival),
        Method::Plain => trial.choose(parameter),
    }
}

/// Fills in the costs of ascending `points`, and returns the best of them and `best`.
/// It starts at the promising end, so that bounds soon rule out the other.
fn fill(
    trial: &mut Trial,
    points: &mut [Choice],
    mut best: Choice,
    method: Method,
) -> Result<Choice> {
    let (count, upward) = (points.len(), trial.favours_small());
    for step in 0..count {
        let point = &mut points[if upward { step } else { count - 1 - step }];
        *point = attempt(trial, point.parameter, best.cost, method)?;
        best = best.or_better(*point);
    }
    trial.ticker.tick(count)?;
    Ok(best)
}

/// Each point that beats its neighbours, between them. An end stands in for its missing neighbour.
fn dips(points: &[Choice]) -> impl Iterator<Item = [Choice; 3]> {
    (0..points.len()).filter_map(|i| {
        let (left, right) = (points[i.saturating_sub(1)], points[(i + 1).min(points.len() - 1)]);
        let here = points[i];
        (here.cost.is_finite() && !left.beats(here) && !right.beats(here))
            .then_some([left, here, right])
    })
}

fn untried(parameter: f64) -> Choice {
    Choice { parameter, cost: Cost::INFINITE }
}

/// Scans the odd and the even strengths apart, since their costs lie on two different curves.
pub struct Strengths {
    least: usize,
    most: usize,
    grids: Vec<Vec<Choice>>,
    /// The bottom of each dip, as last seen.
    dips: Vec<f64>,
}

impl Strengths {
    pub fn new(n: usize, least: usize, most: usize) -> Self {
        let grid = |first: usize| {
            let last = most - (most - first) % 2;
            let step = |k: usize| 2 * (k.min(n - k) / STRENGTH_DENSITY).max(1);
            let next = |&k: &usize| (k < last).then(|| (k + step(k)).min(last));
            std::iter::successors(Some(first), next).map(|k| untried(k as f64)).collect()
        };
        Self { least, most, grids: (least..=most).take(2).map(grid).collect(), dips: vec![] }
    }

    /// The smallest strength that is sure to finish, given that the largest is.
    fn least_certain(&self, trial: &mut Trial) -> Result<Choice> {
        let (mut low, mut high) = (self.least, self.most);
        while low < high {
            let middle = (low + high) / 2;
            if trial.is_certain(middle as f64)? { high = middle } else { low = middle + 1 }
        }
        trial.choose(high as f64)
    }
}

impl Search for Strengths {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        self.dips.clear();
        if trial.is_certain(self.most as f64)? {
            return self.least_certain(trial);
        }
        let mut best = Choice::NONE;
        // Where large strengths are promising, the grid that holds the largest sets the better
        // bound.
        let flip = if trial.favours_small() { 0 } else { self.most - self.least };
        for parity in 0..self.grids.len() {
            let grid = &mut self.grids[(parity + flip) % 2];
            best = fill(trial, grid, best, Method::Fast)?;
            for [left, here, right] in dips(grid) {
                let least = (left.parameter + 2.0).min(here.parameter) as usize;
                let most = (right.parameter - 2.0).max(here.parameter) as usize;
                let bottom = climb(trial, here, least, most)?;
                self.dips.push(bottom.parameter);
                best = best.or_better(bottom);
            }
        }
        Ok(best)
    }
}

impl Scanner for Strengths {
    fn follow(&mut self, trial: &mut Trial) -> Result<Option<Choice>> {
        if trial.is_certain(self.most as f64)? {
            return self.least_certain(trial).map(Some);
        }
        let mut best = Choice::NONE;
        for dip in &mut self.dips {
            let here = trial.challenge(*dip, best.cost)?;
            if here.cost.is_finite() {
                let bottom = climb(trial, here, self.least, self.most)?;
                (*dip, best) = (bottom.parameter, best.or_better(bottom));
            }
        }
        // Just below the middle the largest strengths take the lead at once, and a dip that is
        // followed may reach them before the next scan.
        for end in (self.least..=self.most).rev().take(2).map(|k| k as f64) {
            let is_new = !trial.favours_small() && !self.dips.contains(&end);
            if is_new && trial.challenge(end, best.cost)?.beats(best) {
                return Ok(None);
            }
        }
        Ok(best.cost.is_finite().then_some(best))
    }
}

/// Rates from `least` to `most`, evenly spaced in the logit.
pub fn rate_grid(settings: Settings, least: f64, most: f64, method: Method) -> Vec<f64> {
    let step = if method == Method::Fast { RATE_STEP } else { PLAIN_RATE_STEP };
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

pub struct Rates {
    points: Vec<Choice>,
    method: Method,
    /// The logit of each inner dip as last seen, and its last move.
    dips: Vec<(f64, f64)>,
    /// Each end of the range that is a dip, and the rate beside it.
    ends: Vec<(f64, f64)>,
}

impl Rates {
    pub fn new(settings: Settings, least: f64, most: f64, method: Method) -> Self {
        let points = rate_grid(settings, least, most, method).into_iter().map(untried).collect();
        Self { points, method, dips: vec![], ends: vec![] }
    }
}

impl Search for Rates {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let mut best = fill(trial, &mut self.points, Choice::NONE, self.method)?;
        let (before, mut is_flat) = (std::mem::take(&mut self.dips), false);
        self.ends.clear();
        if best.cost.is_certain() {
            self.ends.push((best.parameter, best.parameter));
            return Ok(best);
        }
        for [left, mut here, right] in dips(&self.points) {
            if !here.cost.beats(left.cost) && !here.cost.beats(right.cost) {
                is_flat |= !best.cost.beats(here.cost);
                continue;
            }
            if here.parameter == left.parameter || here.parameter == right.parameter {
                let inward = left.parameter + right.parameter - 2.0 * here.parameter;
                let probe = trial.choose(here.parameter + PROBE * inward)?;
                if probe.cost.minus(here.cost) >= 0.0 {
                    self.ends.push((here.parameter, probe.parameter));
                    continue;
                }
                here = probe;
            }
            let bottom = narrow(&mut |rate| trial.choose(rate), left, here, right)?;
            let x = logit(bottom.parameter);
            let same = before.iter().find(|dip| (dip.0 - x).abs() < 1e-4);
            self.dips.push((x, same.map_or(0.0, |dip| dip.1)));
            best = best.or_better(bottom);
        }
        if is_flat {
            self.dips.clear();
            self.ends.clear();
        }
        Ok(best)
    }
}

impl Scanner for Rates {
    fn follow(&mut self, trial: &mut Trial) -> Result<Option<Choice>> {
        let (least, most) =
            (self.points[0].parameter, self.points[self.points.len() - 1].parameter);
        let mut best = Choice::NONE;
        for (x, speed) in &mut self.dips {
            if !trial.challenge_is_open(logistic(*x), best.cost)? {
                continue;
            }
            let Some(bottom) = parabolas(trial, *x + *speed, least, most)? else { return Ok(None) };
            let next = logit(bottom.parameter);
            (*x, *speed, best) = (next, next - *x, best.or_better(bottom));
        }
        for &(end, beside) in &self.ends {
            let here = trial.challenge(end, best.cost)?;
            let is_open = here.cost.is_finite() && !here.cost.is_certain();
            if is_open && (end == beside || trial.choose(beside)?.cost.minus(here.cost) < 0.0) {
                return Ok(None);
            }
            best = best.or_better(here);
        }
        // An end can take the lead at once, as among the strengths.
        let end = if trial.favours_small() { least } else { most };
        if self.ends.iter().all(|known| known.0 != end)
            && trial.challenge(end, best.cost)?.beats(best)
        {
            return Ok(None);
        }
        Ok(best.cost.is_finite().then_some(best))
    }
}
