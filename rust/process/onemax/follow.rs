//! Following the best parameter down from the level above.
//!
//! That this finds the global optimum is observed, not proved.

use crate::error::{Error, Result};
use crate::numerics::cost::Choice;
use crate::process::Lead;
use crate::search::line::{climb, logistic, logit, newton};
use crate::search::{Search, Trial, scan};

/// A dip closer to rate 0 than this many expected flips is no better than the end itself.
const FEWEST_FLIPS: f64 = 0.25;
/// The same for the expected number of bits kept, where the best rate meets 1 continuously.
const FEWEST_KEPT: f64 = 1e-4;
/// Where flipping one bit is a local optimum, the other dip appears at about this many flips.
const SECOND_DIP_FLIPS: f64 = 8.0;

/// Newton's method may pause for up to so many levels while extrapolation errs by less than this
/// in the logit. The time then loses the square of that.
const LONGEST_PAUSE: usize = 12;
const CLOSE: f64 = 1e-6;
/// If it has erred by more than this after a pause, those levels are done again.
const TURNED: f64 = 5e-6;

/// The polynomial through the optima of the last few levels that were searched.
#[derive(Clone, Copy, Default)]
struct Track<const POINTS: usize = 6> {
    known: usize,
    /// The latest first, and the divided differences of Newton's form.
    states: [f64; 6],
    differences: [f64; 6],
}

impl<const POINTS: usize> Track<POINTS> {
    fn push(&mut self, state: usize, value: f64) {
        let (mut next, mut before) = (value, state as f64);
        self.known = (self.known + 1).min(POINTS);
        for order in 0..self.known {
            let older = std::mem::replace(&mut self.differences[order], next);
            before = std::mem::replace(&mut self.states[order], before);
            next = (next - older) / (state as f64 - before);
        }
    }

    fn at(&self, state: usize) -> Option<f64> {
        let term = |sum: f64, i: usize| self.differences[i] + (state as f64 - self.states[i]) * sum;
        (self.known > 0).then(|| (0..self.known).rev().fold(0.0, term))
    }
}

/// Climbs among the odd and among the even strengths, and tries 1 and `n`.
pub struct Strengths {
    n: usize,
    tracks: [Track<2>; 2],
    /// For the levels that have several dips.
    scan: Option<scan::Strengths>,
}

impl Strengths {
    pub fn new(n: usize) -> Self {
        Self { n, tracks: Default::default(), scan: None }
    }
}

impl Search for Strengths {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let n = self.n;
        let parities = match trial.process.lead(trial.state) {
            Some(Lead::AllBits) => return trial.choose(n as f64),
            Some(Lead::OneBit) => return trial.choose(1.0),
            Some(Lead::UpTo(most)) => {
                return self
                    .scan
                    .get_or_insert_with(|| scan::Strengths::new(n, 1, most))
                    .best(trial);
            }
            Some(Lead::Near { even_too: false }) => 1,
            _ => n.min(2),
        };
        let mut best = trial.choose(1.0)?;
        for (least, track) in (1..=parities).zip(&mut self.tracks) {
            let guess = track.at(trial.state).unwrap_or(best.parameter);
            let steps = (((guess - least as f64) / 2.0 + 0.5) as usize).min((n - least) / 2);
            let start = trial.choose((least + 2 * steps) as f64)?;
            let found = climb(trial, start, least, n)?;
            track.push(trial.state, found.parameter);
            best = best.or_better(found);
        }
        if !trial.favours_small() {
            best = best.or_better(trial.choose(n as f64)?);
        }
        Ok(best)
    }
}

/// Takes Newton steps from the extrapolated optimum, and compares with both ends of the range.
pub struct Rates {
    n: usize,
    least: f64,
    track: Track,
    /// The levels between two Newton steps, and those left until the next.
    pause: (usize, usize),
    revisit: Option<usize>,
    /// The range of logits in which dips are sought.
    range: Option<(f64, f64)>,
}

impl Rates {
    pub fn new(n: usize, least: f64) -> Self {
        Self { n, least, track: Track::default(), pause: (0, 0), revisit: None, range: None }
    }
}

impl Search for Rates {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let lead = trial.process.lead(trial.state);
        if lead == Some(Lead::AllBits) {
            return trial.choose(1.0);
        }
        let n = self.n as f64;
        let (left, right) = *self.range.get_or_insert_with(|| {
            let right = logit(1.0 - FEWEST_KEPT / n);
            (logit(self.least.max(FEWEST_FLIPS / n)).min(right), right)
        });
        let guess = self.track.at(trial.state);
        let start = match guess {
            Some(guess) => guess,
            None if lead == Some(Lead::OneBit) => left,
            None => logit((SECOND_DIP_FLIPS / n).min(0.5)),
        };
        let mut found = start;
        if self.pause.1 > 0 && left < start && start < right {
            self.pause.1 -= 1;
        } else {
            found = newton(trial, start, left, right)?
                .ok_or_else(|| Error::Invalid("a well-behaved rate needs slopes".into()))?;
            // The optimum has turned, as it does below a switch of the policy.
            if self.pause.0 > 0 && (found - start).abs() > TURNED {
                let skipped = std::mem::take(&mut self.pause);
                self.revisit = Some(trial.state + skipped.0 - skipped.1);
                return Ok(Choice::NONE);
            }
            if found == left || found == right {
                self.track = Track::default();
            }
            if found > left {
                self.track.push(trial.state, found);
            }
            // A drift policy's time carries an error in the rate to first order.
            let is_close =
                (found - start).abs() < CLOSE && trial.objective.is_some() && self.track.known == 6;
            let pause =
                if is_close { (self.pause.0 + 1).min(LONGEST_PAUSE) } else { self.pause.0 / 2 };
            self.pause = (pause, pause);
        }
        let mut best = Choice::NONE;
        if left < found && found < right {
            best = trial.choose(logistic(found))?;
        }
        best = best.or_better(trial.choose(self.least)?);
        if !trial.favours_small() {
            best = best.or_better(trial.choose(1.0)?);
        }
        Ok(best)
    }

    fn revisit(&mut self) -> Option<usize> {
        self.revisit.take()
    }
}
