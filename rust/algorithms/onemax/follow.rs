//! Following the best parameter down from the level above.
//!
//! That this finds the global optimum is observed, not proved: for one offspring and the optimum as
//! target, on the whole range of strengths, and on the rates from at most `1/n` up to 1.

use omrs_model::{Gains, State};
use omrs_numerics::{Choice, Jet};
use omrs_optimise::{Goal, Objective, Pause, Place, Search, climb, logistic, logit, newton};
use omrs_runtime::{Error, Result};

use crate::levels::Levels;
use crate::mutation::Mutation;
use crate::transitions::Parent;
use omrs_numerics::Number;

/// At n = 4 a lower bound on the rate can open a local minimum nearer to 0 than following looks.
const FEWEST_FOLLOWED: usize = 5;
/// Flipping all bits is best from about `0.55 sqrt(n)` below the middle; this leaves a margin.
const MIDDLE_WIDTH: f64 = 2.0;
/// A minimum closer to rate 0 than this many expected flips is no better than the end itself.
const FEWEST_FLIPS: f64 = 0.25;
/// The same for the expected number of bits kept, where the best rate meets 1 continuously.
const FEWEST_KEPT: f64 = 1e-4;
/// Where flipping one bit is a local optimum, the other one appears at about this many flips.
const SECOND_MINIMUM_FLIPS: f64 = 8.0;
/// The error after a Newton step is about the square of the step. The best time carries that
/// error squared again, but the time of a drift policy does not.
const LAST_STEP_FOR_DRIFT: f64 = 1e-5;
const LAST_STEP_FOR_TIME: f64 = 3e-4;
/// Newton's method may pause for up to so many levels while extrapolation errs by less than this
/// in the logit. The time then loses the square of that.
const LONGEST_NEWTON_PAUSE: usize = 12;
const WELL_PREDICTED: f64 = 1e-6;
/// The search for a strength pauses a level for every so many in which it has not changed, up to a
/// longest pause.
const STEADY_LEVELS: usize = 8;
const LONGEST_STEADY_PAUSE: usize = 24;
/// If the rate has erred by more than this after a pause, those levels are done again.
const TURNED: f64 = 5e-6;

pub fn is_near_middle(Parent { n, ones }: Parent) -> bool {
    let offset = ones as f64 - 0.5 * n as f64;
    offset * offset <= MIDDLE_WIDTH * MIDDLE_WIDTH * n as f64
}

fn flips_all_bits(parent: Parent) -> bool {
    !parent.is_upper() && !is_near_middle(parent)
}

fn flips_one_bit(Parent { n, ones }: Parent) -> bool {
    3 * ones > 2 * n + 3
}

/// The polynomial through the optima of the last few levels that were searched.
#[derive(Clone, Copy, Default)]
struct Track<const POINTS: usize = 6> {
    known: usize,
    /// The latest first, and the divided differences of Newton's form.
    states: [f64; 6],
    differences: [f64; 6],
}

impl<const POINTS: usize> Track<POINTS> {
    fn push(&mut self, State(state): State, value: f64) {
        let (mut next, mut before) = (value, state as f64);
        self.known = (self.known + 1).min(POINTS);
        for order in 0..self.known {
            let older = std::mem::replace(&mut self.differences[order], next);
            before = std::mem::replace(&mut self.states[order], before);
            next = (next - older) / (state as f64 - before);
        }
    }

    fn is_full(&self) -> bool {
        self.known == POINTS
    }

    fn at(&self, State(state): State) -> Option<f64> {
        let term = |sum: f64, i: usize| self.differences[i] + (state as f64 - self.states[i]) * sum;
        (self.known > 0).then(|| (0..self.known).rev().fold(0.0, term))
    }
}

/// Climbs among the odd and among the even strengths, and tries 1 and `n`.
pub struct FollowStrengths<'a> {
    levels: &'a Levels,
    /// For the odd and for the even strengths.
    tracks: [Track<2>; 2],
    /// The last best strength, and for how many levels it has been.
    last: usize,
    steady_levels: usize,
    may_pause: bool,
    pause: Pause,
}

impl<'a> FollowStrengths<'a> {
    /// If it may pause, it may ask for levels to be done again.
    pub fn new(levels: &'a Levels, may_pause: bool) -> Self {
        let (tracks, pause) = Default::default();
        Self { levels, tracks, last: 0, steady_levels: 0, may_pause, pause }
    }

    pub fn covers(n: usize, range: (usize, usize)) -> bool {
        n >= FEWEST_FOLLOWED && range == (1, n)
    }

    fn search(
        &mut self,
        objective: &mut Objective<usize>,
        parent: Parent,
    ) -> Result<Choice<usize>> {
        let Parent { n, ones } = parent;
        let mut best = objective.at(1)?;
        // No even strength is best above the middle.
        let parities = 1 + usize::from(2 * ones <= n + 4);
        for (least, track) in (1..=parities).zip(&mut self.tracks) {
            let guess = track.at(objective.state).unwrap_or(best.parameter as f64);
            let steps = (((guess - least as f64) / 2.0 + 0.5) as usize).min((n - least) / 2);
            let start = objective.at(least + 2 * steps)?;
            let found = climb(|k| objective.at(k), start, (least, n), 2)?;
            track.push(objective.state, found.parameter as f64);
            best = best.or_better(found);
        }
        Ok(if parent.is_upper() { best } else { best.or_better(objective.at(n)?) })
    }
}

impl Search<usize> for FollowStrengths<'_> {
    fn best(&mut self, objective: &mut Objective<usize>) -> Result<Choice<usize>> {
        let parent = self.levels.parent(objective.state);
        if flips_all_bits(parent) || flips_one_bit(parent) {
            return objective.at(if parent.is_upper() { 1 } else { parent.n });
        }
        self.steady_levels += 1;
        if !is_near_middle(parent) && self.pause.skips(objective) {
            return objective.at(self.last);
        }
        let best = self.search(objective, parent)?;
        if best.parameter == self.last {
            let longest = if self.may_pause { LONGEST_STEADY_PAUSE } else { 0 };
            self.pause.confirm((self.steady_levels / STEADY_LEVELS).min(longest));
            return Ok(best);
        }
        if let Some(again) = self.pause.refute(objective.state, 0) {
            // A track cannot take a level twice.
            self.tracks = Default::default();
            self.tracks[0].push(again + 1, self.last as f64);
        }
        (self.last, self.steady_levels) = (best.parameter, 0);
        Ok(best)
    }

    fn redo(&mut self) -> Option<State> {
        self.pause.redo()
    }
}

/// Takes Newton steps from the extrapolated optimum, and compares with both ends of the range.
pub struct FollowRates<'a> {
    n: usize,
    mutation: &'a dyn Mutation<f64>,
    gains: Gains<Jet>,
    least: f64,
    /// The range of logits in which minima are sought.
    range: (f64, f64),
    track: Track,
    may_pause: bool,
    pause: Pause,
}

impl<'a> FollowRates<'a> {
    pub fn covers(n: usize, (least, most): (f64, f64)) -> bool {
        n >= FEWEST_FOLLOWED && least <= 1.0 / n as f64 && most == 1.0
    }

    pub fn new(mutation: &'a dyn Mutation<f64>, n: usize, least: f64, may_pause: bool) -> Self {
        let right = logit(1.0 - FEWEST_KEPT / n as f64);
        let range = (logit(least.max(FEWEST_FLIPS / n as f64)).min(right), right);
        let (gains, track, pause) = Default::default();
        Self { n, mutation, gains, least, range, track, may_pause, pause }
    }

    /// The logit of the local minimum near `start`, or the end of the range that the cost falls to.
    fn minimum_near(&mut self, start: f64, parent: Parent, place: Place) -> Result<f64> {
        let Place { goal, ticker, .. } = place;
        let is_time = goal.remaining().is_some();
        let last_step = if is_time { LAST_STEP_FOR_TIME } else { LAST_STEP_FOR_DRIFT };
        let range = self.range;
        let slopes = |x| {
            let found = self.slopes(parent, logistic(x), goal);
            ticker.tick(self.gains.probabilities.len()).map(|()| found)
        };
        newton(slopes, start, range, last_step)?
            .ok_or_else(|| Error::Invalid("a well-behaved rate needs slopes".into()))
    }

    /// Takes note of the minimum that was `found` where one was `predicted`.
    fn learn(&mut self, objective: &Objective<f64>, predicted: f64, found: f64) {
        let ((left, right), error) = (self.range, (found - predicted).abs());
        // The optimum has turned, as it does below a switch of the policy.
        if self.pause.length() > 0
            && error > TURNED
            && self.pause.refute(objective.state, 0).is_some()
        {
            return;
        }
        if found == left || found == right {
            self.track = Track::default();
        }
        if found > left {
            self.track.push(objective.state, found);
        }
        // A drift policy's time carries an error in the rate to first order.
        let may_pause =
            self.may_pause && objective.goal.remaining().is_some() && self.track.is_full();
        self.pause.confirm(match may_pause && error < WELL_PREDICTED {
            true => (self.pause.length() + 1).min(LONGEST_NEWTON_PAUSE),
            false => self.pause.length() / 2,
        });
    }

    /// The cost, up to a constant, with its derivatives by the logit of the rate.
    fn slopes(&mut self, parent: Parent, rate: f64, goal: Goal) -> Option<Jet> {
        self.mutation.slopes(parent, &rate, &mut self.gains).then_some(())?;
        let Goal::Time(remaining) = goal else { return Some(self.gains.mean() * -1.0) };
        let base = remaining.at(State(parent.ones + 1));
        let (high, low) = remaining.from(State(parent.ones + self.gains.first));
        let (mut mass, mut total) = (Jet::from(0.0), Jet::from(1.0));
        for (&probability, (high, low)) in self.gains.probabilities.iter().zip(high.iter().zip(low))
        {
            mass += probability;
            total += probability * ((high - base.0) + (low - base.1));
        }
        Some(total.over(mass))
    }
}

impl Search<f64> for FollowRates<'_> {
    fn best(&mut self, objective: &mut Objective<f64>) -> Result<Choice<f64>> {
        let (state, (left, right)) = (objective.state, self.range);
        let parent = Parent { n: self.n, ones: state.0 };
        if flips_all_bits(parent) {
            return objective.at(1.0);
        }
        let start = match self.track.at(state) {
            Some(guess) => guess,
            None if flips_one_bit(parent) => left,
            None => logit((SECOND_MINIMUM_FLIPS / parent.n as f64).min(0.5)),
        };
        let mut found = start;
        if !(left < start && start < right && self.pause.skips(objective)) {
            found = self.minimum_near(start, parent, objective.place())?;
            self.learn(objective, start, found);
        }
        let mut best = Choice::NONE;
        if left < found && found < right {
            best = objective.at(logistic(found))?;
        }
        best = best.or_better(objective.at(self.least)?);
        Ok(if parent.is_upper() { best } else { best.or_better(objective.at(1.0)?) })
    }

    fn redo(&mut self) -> Option<State> {
        self.pause.redo()
    }
}
