//! Scanning only now and then, and following every local minimum of the cost in between.
//!
//! If a scan finds better than the minima that were followed, the states since the last scan are
//! done again. That none comes, wins and goes between two scans is not proved. So a process uses
//! this only where it has been observed.

use omrs_model::{Parameter, State};
use omrs_numerics::{Choice, Cost, TIE_SLACK};
use omrs_runtime::{Result, Shortcut};

use super::objective::{Objective, Search};
use super::pause::Pause;

/// Follows the local minima of a scan from state to state.
pub const FOLLOWED_MINIMA: Shortcut = Shortcut("followed-minima");

/// The distance between two scans doubles until there are so many scans, or it is the longest.
const SCANS: usize = 25;
const LONGEST_DISTANCE: usize = 128;
/// That of slow scans grows to this however few the states are, and is not cut to less.
const SLOW_DISTANCE: usize = 8;
/// With fewer steps than this to the last state, a minimum can come and go within a few states.
const FEWEST_STATES: usize = 128;
/// Below this remaining time, the cost can be a staircase in the parameter.
const STAIRCASE_TIME: f64 = 8.0;

/// A search over a whole range, which can also start from the local minima that it found before.
pub trait Followable<T>: Search<T> {
    /// The best of them, or None if one was lost or is too flat to follow.
    fn follow(&mut self, objective: &mut Objective<T>) -> Result<Option<Choice<T>>>;

    /// The best at a state that is done again, since the last scan found a new minimum below it.
    fn again(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        self.best(objective)
    }
}

pub struct Minima<S> {
    scan: S,
    /// Whether a scan takes so long that it is skipped even on few states, or on a staircase.
    is_slow: bool,
    pause: Pause,
    /// Whether the last scan found minima that can be followed.
    can_follow: bool,
    /// The states from this one up are being done again, with a scan at each.
    doubted: Option<State>,
}

impl<S> Minima<S> {
    pub fn new(scan: S) -> Self {
        Self { scan, is_slow: false, pause: Pause::default(), can_follow: false, doubted: None }
    }

    /// For a scan that takes long.
    pub fn slow(scan: S) -> Self {
        Self { is_slow: true, ..Self::new(scan) }
    }

    /// The least distance that a surprise cuts the next one to, and the most that it grows to.
    fn distances(&self, states: usize) -> (usize, usize) {
        let most = if states < FEWEST_STATES { 1 } else { (states / SCANS).min(LONGEST_DISTANCE) };
        if self.is_slow { (SLOW_DISTANCE, most.max(SLOW_DISTANCE)) } else { (1, most) }
    }
}

impl<T: Parameter, S: Followable<T>> Search<T> for Minima<S> {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        let (least, most) = self.distances(objective.process.states().count - 1);
        let may_be_staircase = objective.goal.remaining().is_some() && !self.is_slow;
        let is_staircase =
            |cost: Cost| may_be_staircase && !cost.is_certain() && cost.high < STAIRCASE_TIME;
        let is_again = self.doubted.is_some_and(|doubted| objective.state >= doubted);

        let mut followed = None;
        if self.can_follow && !is_again {
            followed = self.scan.follow(objective)?.filter(|best| !is_staircase(best.cost));
        }
        if let Some(best) = followed.take_if(|_| self.pause.skips(objective)) {
            return Ok(best);
        }

        let best =
            if is_again { self.scan.again(objective)? } else { self.scan.best(objective)? };
        self.can_follow = most > 1 && !is_staircase(best.cost);
        let agrees = followed.is_some_and(|followed| {
            followed.cost.minus(best.cost) <= TIE_SLACK * best.cost.noise.max(followed.cost.noise)
        });
        let distance = self.pause.length() + 1;
        if agrees {
            self.pause.confirm((2 * distance).min(most) - 1);
        } else if self.pause.refute(objective.state, distance.min(least) - 1).is_some() {
            self.doubted = Some(objective.state);
        }
        Ok(best)
    }

    fn redo(&mut self) -> Option<State> {
        self.pause.redo()
    }
}
