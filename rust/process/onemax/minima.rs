//! Scanning only now and then, and following every dip of the cost in between.
//!
//! If a scan finds better than the dips that were followed, the levels since the last scan are
//! done again, with a scan at each. That no dip comes, wins and goes between two scans is observed.

use crate::error::Result;
use crate::numerics::cost::Choice;
use crate::search::{Search, Trial};

/// The pause between two scans doubles up to `n` over this, and up to a longest.
const SCANS: usize = 25;
const LONGEST_PAUSE: usize = 128;
/// Below this `n`, a dip can come and go within a few levels, and every level is scanned.
const FEWEST_LEVELS: usize = 128;
/// Within so many iterations of the target, the cost can be a staircase in the parameter.
const FEWEST_ITERATIONS: f64 = 8.0;
/// A scan has found better if it wins by this many times the rounding noise.
const SLACK: f64 = 8.0;

/// A search over a whole range, which can also start from where it found dips before.
pub trait Scanner: Search {
    /// The best of the dips of the level above, or None if one was lost or is too flat to follow.
    fn follow(&mut self, trial: &mut Trial) -> Result<Option<Choice>>;
}

pub struct Dips<S> {
    scanner: S,
    longest: usize,
    pause: usize,
    /// The states of the last scan, and from which on levels may be followed again.
    scanned: Option<usize>,
    wary_until: usize,
    revisit: Option<usize>,
}

impl<S> Dips<S> {
    pub fn new(scanner: S, n: usize) -> Self {
        let longest = if n < FEWEST_LEVELS { 1 } else { (n / SCANS).min(LONGEST_PAUSE) };
        Self { scanner, longest, pause: 1, scanned: None, wary_until: usize::MAX, revisit: None }
    }
}

impl<S: Scanner> Search for Dips<S> {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let state = trial.state;
        let since = self.scanned.map_or(0, |scanned| scanned.abs_diff(state));
        let may_follow = since > 0 && self.longest > 1 && state < self.wary_until;
        let followed = if may_follow { self.scanner.follow(trial)? } else { None };
        let followed = followed.filter(|Choice { cost, .. }| {
            trial.objective.is_none() || cost.is_certain() || cost.high >= FEWEST_ITERATIONS
        });
        // The last state is scanned, so that every level lies between two scans.
        if let Some(best) = followed.filter(|_| since < self.pause && state > trial.lowest) {
            return Ok(best);
        }
        let best = self.scanner.best(trial)?;
        let agrees = followed.is_some_and(|followed| {
            followed.cost.minus(best.cost) <= SLACK * best.cost.noise.max(followed.cost.noise)
        });
        self.pause = if agrees { (2 * self.pause).min(self.longest) } else { 1 };
        if !agrees && since > 1 && self.longest > 1 {
            (self.revisit, self.wary_until) = (Some(state + since - 1), state);
        }
        self.scanned = Some(self.revisit.map_or(state, |again| again + 1));
        Ok(best)
    }

    fn revisit(&mut self) -> Option<usize> {
        self.revisit.take()
    }
}
