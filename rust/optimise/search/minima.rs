//! Scanning only now and then, and following every local minimum of the cost in between.
//!
//! If a scan finds better than the minima that were followed, the levels since the last scan are
//! done again. That none comes, wins and goes between two scans is observed.

use super::objective::{Objective, Search};
use crate::model::{Parameter, State};
use crate::numerics::{Choice, Cost, TIE_SLACK};
use crate::runtime::error::Result;

/// The pause between two scans doubles up to `n` over this, and up to a longest.
const SCANS: usize = 25;
const LONGEST_SCAN_PAUSE: usize = 128;
/// That of a slow scan grows to this even where `n` is too small for any, and is not cut to less.
const SLOW_PAUSE: usize = 8;
/// Below this `n`, a minimum can come and go within a few levels, and every level is scanned.
const FEWEST_LEVELS: usize = 128;
/// Within so many iterations of the target, the cost can be a staircase in the parameter, and
/// every level is scanned, unless the scan is a slow one.
const FEWEST_ITERATIONS: f64 = 8.0;

/// A search over a whole range, which can also start from the local minima that it found before.
pub trait Followable<T>: Search<T> {
    /// The best of them, or None if one was lost or is too flat to follow.
    fn follow(&mut self, objective: &mut Objective<T>) -> Result<Option<Choice<T>>>;

    /// The best at a level that is done again, since the last scan found a new minimum below it.
    fn again(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        self.best(objective)
    }
}

pub struct Minima<S> {
    scan: S,
    /// A pause is not cut to less than the first, and does not grow beyond the second.
    shortest: usize,
    longest: usize,
    pause: usize,
    /// The states of the last scan, and from which on levels may be followed again.
    scanned: Option<State>,
    wary_until: State,
    redo: Option<State>,
    was_staircase: bool,
}

impl<S> Minima<S> {
    pub fn new(scan: S, n: usize) -> Self {
        let longest = if n < FEWEST_LEVELS { 1 } else { (n / SCANS).min(LONGEST_SCAN_PAUSE) };
        let (wary_until, (scanned, redo, was_staircase)) = (State(usize::MAX), Default::default());
        Self { scan, shortest: 1, longest, pause: 1, scanned, wary_until, redo, was_staircase }
    }

    /// For a scan that takes long.
    pub fn slow(scan: S, n: usize) -> Self {
        let usual = Self::new(scan, n);
        Self { shortest: SLOW_PAUSE, longest: usual.longest.max(SLOW_PAUSE), ..usual }
    }
}

impl<T: Parameter, S: Followable<T>> Search<T> for Minima<S> {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        let state = objective.state;
        let since = self.scanned.map_or(0, |scanned| scanned.0.abs_diff(state.0));
        let (has_time, is_slow) = (objective.goal.remaining().is_some(), self.shortest > 1);
        let is_staircase = |cost: Cost| {
            has_time && !is_slow && !cost.is_certain() && cost.high < FEWEST_ITERATIONS
        };
        let may_follow = since > 0 && self.longest > 1 && state < self.wary_until;
        let followed = match may_follow && !self.was_staircase {
            true => self.scan.follow(objective)?.filter(|best| !is_staircase(best.cost)),
            false => None,
        };
        // The last state is scanned, so that every level lies between two scans.
        if let Some(best) =
            followed.clone().filter(|_| since < self.pause && state > objective.lowest)
        {
            return Ok(best);
        }
        let is_again = state >= self.wary_until;
        let best =
            if is_again { self.scan.again(objective)? } else { self.scan.best(objective)? };
        self.was_staircase = is_staircase(best.cost);
        let agrees = followed.is_some_and(|followed| {
            followed.cost.minus(best.cost) <= TIE_SLACK * best.cost.noise.max(followed.cost.noise)
        });
        self.pause =
            if agrees { (2 * self.pause).min(self.longest) } else { self.pause.min(self.shortest) };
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
