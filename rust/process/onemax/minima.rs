//! Scanning only now and then, and following every local minimum of the cost in between.
//!
//! If a scan finds better than the minima that were followed, the levels since the last scan are
//! done again, with a scan at each. That none comes, wins and goes between two scans is observed.

use super::problem::parent;
use crate::error::Result;
use crate::model::{Parameter, State};
use crate::numerics::{Choice, Jet, TIE_SLACK};
use crate::search::{Objective, RateScan, Search, logistic, logit, newton};

/// The pause between two scans doubles up to `n` over this, and up to a longest.
const SCANS: usize = 25;
const LONGEST_SCAN_PAUSE: usize = 128;
/// Below this `n`, a minimum can come and go within a few levels, and every level is scanned.
const FEWEST_LEVELS: usize = 128;
/// Within so many iterations of the target, the cost can be a staircase in the parameter.
const FEWEST_ITERATIONS: f64 = 8.0;
/// In the logit: the distance of the points of a finite difference, which is also a Newton step
/// after which the error is below `1e-7`; and the distance within which two minima are the same.
const DIFFERENCE_STEP: f64 = 3e-4;
const SAME_MINIMUM: f64 = 1e-4;
/// A minimum is lost if it takes more Newton steps, or one longer than this.
const MOST_FOLLOWING_STEPS: usize = 6;
const FARTHEST_MOVE: f64 = 0.5;

/// A search over a whole range, which can also start from the local minima that it found before.
pub trait Followable<T>: Search<T> {
    /// The best of them, or None if one was lost or is too flat to follow.
    fn follow(&mut self, objective: &mut Objective<T>) -> Result<Option<Choice<T>>>;
}

pub struct Minima<S> {
    scan: S,
    longest: usize,
    pause: usize,
    /// The states of the last scan, and from which on levels may be followed again.
    scanned: Option<State>,
    wary_until: State,
    redo: Option<State>,
}

impl<S> Minima<S> {
    pub fn new(scan: S, n: usize) -> Self {
        let longest = if n < FEWEST_LEVELS { 1 } else { (n / SCANS).min(LONGEST_SCAN_PAUSE) };
        Self { scan, longest, pause: 1, scanned: None, wary_until: State(usize::MAX), redo: None }
    }
}

impl<T: Parameter, S: Followable<T>> Search<T> for Minima<S> {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        let state = objective.state;
        let since = self.scanned.map_or(0, |scanned| scanned.0.abs_diff(state.0));
        let may_follow = since > 0 && self.longest > 1 && state < self.wary_until;
        let followed = if may_follow { self.scan.follow(objective)? } else { None };
        let followed = followed.filter(|Choice { cost, .. }| {
            objective.goal.remaining().is_none()
                || cost.is_certain()
                || cost.high >= FEWEST_ITERATIONS
        });
        // The last state is scanned, so that every level lies between two scans.
        if let Some(best) =
            followed.clone().filter(|_| since < self.pause && state > objective.lowest)
        {
            return Ok(best);
        }
        let best = self.scan.best(objective)?;
        let agrees = followed.is_some_and(|followed| {
            followed.cost.minus(best.cost) <= TIE_SLACK * best.cost.noise.max(followed.cost.noise)
        });
        self.pause = if agrees { (2 * self.pause).min(self.longest) } else { 1 };
        if !agrees && since > 1 && self.longest > 1 {
            (self.redo, self.wary_until) = (Some(state + (since - 1)), state);
        }
        self.scanned = Some(self.redo.map_or(state, |again| again + 1));
        Ok(best)
    }

    fn redo(&mut self) -> Option<State> {
        self.redo.take()
    }
}

pub struct RateMinima<'a> {
    pub scan: RateScan<'a>,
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
        let (mut best, RateScan { bounds, ends, .. }) = (Choice::NONE, &mut self.scan);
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
        let is_upper = parent(objective.process.states(), objective.state).is_upper();
        let end = if is_upper { self.range.0 } else { self.range.1 };
        let is_new = ends.iter().all(|known| known.0 != end);
        if is_new && objective.challenge(end, best.cost, bounds)?.beats(&best) {
            return Ok(None);
        }
        Ok(best.cost.is_finite().then_some(best))
    }
}
