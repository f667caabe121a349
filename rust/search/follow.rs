//! Following the best parameter down from the level above.
//!
//! That this finds the global optimum on the classic problem is observed, not proved.

use super::minimise::{climb, logistic, logit, newton};
use super::{Search, Trial, scan};
use crate::error::{Error, Result};
use crate::numerics::cost::Choice;
use crate::problem::Problem;
use crate::transitions::Level;

/// Flipping all bits is best from about `0.55 sqrt(n)` below the middle; this leaves a margin.
const MIDDLE_WIDTH: f64 = 2.0;
/// A dip closer to rate 0 than this many expected flips is no better than the end itself.
const FEWEST_FLIPS: f64 = 0.25;
/// The same for the expected number of bits kept, where the best rate meets 1 continuously.
const FEWEST_KEPT: f64 = 1e-4;
/// Where flipping one bit is a local optimum, the other dip appears at about this many flips.
const SECOND_DIP_FLIPS: f64 = 8.0;

/// Above this level no strength beats 1.
fn is_high(level: Level) -> bool {
    3 * level.fitness > 2 * level.n + 3
}

fn is_near_middle(level: Level) -> bool {
    let offset = level.fitness as f64 - 0.5 * level.n as f64;
    offset * offset <= MIDDLE_WIDTH * MIDDLE_WIDTH * level.n as f64
}

/// Here no strength beats `n`.
fn is_low(level: Level) -> bool {
    !level.is_upper() && !is_near_middle(level)
}

/// The optima of the last six levels, the latest first.
#[derive(Clone, Copy, Default)]
struct Track([Option<f64>; 6]);

impl Track {
    fn push(&mut self, value: f64) {
        self.0.copy_within(..5, 1);
        self.0[0] = Some(value);
    }

    fn line(&self) -> Option<f64> {
        let last = self.0[0]?;
        Some(2.0 * last - self.0[1].unwrap_or(last))
    }

    /// The next value of the polynomial through the track.
    fn curve(&self) -> Option<f64> {
        match self.0 {
            [Some(a), Some(b), Some(c), Some(d), Some(e), Some(f)] => {
                Some(6.0 * (a + e) - 15.0 * (b + d) + 20.0 * c - f)
            }
            [Some(a), Some(b), Some(c), Some(d), ..] => Some(4.0 * (a + c) - 6.0 * b - d),
            _ => self.line(),
        }
    }
}

/// Climbs among the odd and among the even strengths, and tries 1 and `n`.
pub struct Strengths {
    tracks: [Track; 2],
    /// Both sides count for the mirror algorithm, which makes a second dip at `k = n / 2` near
    /// the middle, so there it scans. `n - k` flips are never better for it than `k <= n / 2`.
    mirror_scan: Option<scan::Strengths>,
}

impl Strengths {
    pub fn new(Problem { n, mirror, .. }: Problem) -> Self {
        let mirror_scan = mirror.then(|| scan::Strengths::new(n, 1, (n / 2).max(1)));
        Self { tracks: Default::default(), mirror_scan }
    }
}

impl Search for Strengths {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let level = trial.level();
        if let Some(scan) = &mut self.mirror_scan
            && is_near_middle(level)
        {
            return scan.best(trial);
        }
        if is_low(level) {
            return trial.choose(level.n as f64);
        }
        let mut best = trial.choose(1.0)?;
        if is_high(level) {
            return Ok(best);
        }
        // No even strength is best above the middle.
        let parities = if 2 * level.fitness <= level.n + 4 { level.n.min(2) } else { 1 };
        for (least, track) in (1..=parities).zip(&mut self.tracks) {
            let guess = track.line().unwrap_or(best.parameter);
            let steps = (((guess - least as f64) / 2.0 + 0.5) as usize).min((level.n - least) / 2);
            let start = trial.choose((least + 2 * steps) as f64)?;
            let found = climb(trial, start, least, level.n)?;
            track.push(found.parameter);
            best = best.or_better(found);
        }
        if !level.is_upper() {
            best = best.or_better(trial.choose(level.n as f64)?);
        }
        Ok(best)
    }
}

/// Takes Newton steps from the extrapolated optimum, and compares with both ends of the range.
pub struct Rates {
    least: f64,
    track: Track,
    /// The range of logits in which dips are sought.
    range: Option<(f64, f64)>,
}

impl Rates {
    pub fn new(least: f64) -> Self {
        Self { least, track: Track::default(), range: None }
    }
}

impl Search for Rates {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let level = trial.level();
        if is_low(level) {
            return trial.choose(1.0);
        }
        let n = level.n as f64;
        let (left, right) = *self.range.get_or_insert_with(|| {
            let right = logit(1.0 - FEWEST_KEPT / n);
            (logit(self.least.max(FEWEST_FLIPS / n)).min(right), right)
        });
        let start = match self.track.curve() {
            Some(guess) => guess,
            None if is_high(level) => left,
            None => logit((SECOND_DIP_FLIPS / n).min(0.5)),
        };
        let found = newton(trial, start, left, right)?
            .ok_or_else(|| Error::Invalid("a well-behaved rate needs slopes".into()))?;
        if found == left || found == right {
            self.track = Track::default();
        }
        if found > left {
            self.track.push(found);
        }
        let mut best = Choice::NONE;
        if left < found && found < right {
            best = trial.choose(logistic(found))?;
        }
        best = best.or_better(trial.choose(self.least)?);
        if !level.is_upper() {
            best = best.or_better(trial.choose(1.0)?);
        }
        Ok(best)
    }
}
