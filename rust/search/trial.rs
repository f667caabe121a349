//! The cost of one parameter at one level.

use crate::error::Result;
use crate::numerics::cost::{Choice, Cost};
use crate::numerics::jet::{Jet, Number};
use crate::process::Process;
use crate::process::Remaining;
use crate::transitions::{CUTOFF, Gains, Level};

/// A landing place whose time is up to this many times the result can hide below the cutoff
/// without moving the result by more than `1e-14`.
pub const SAFE_SPREAD: f64 = 1e4;
/// The smallest cutoff whose terms are still normal numbers in the kernels.
const DEEPEST_CUTOFF: f64 = 1e-290;

/// The cutoff for a result of about `time` when some landing place may take `longest`.
pub fn cutoff_for(time: f64, longest: f64) -> f64 {
    if longest <= SAFE_SPREAD * time {
        CUTOFF
    } else {
        (CUTOFF * time / longest).max(DEEPEST_CUTOFF)
    }
}

/// The expected gain of `moves`. Two states of the mirror algorithm make one step from the middle.
pub fn drift<T: Number>(moves: &Gains<T>, mirror: bool) -> T {
    let worth = |gain: usize| if mirror { gain.div_ceil(2) } else { gain } as f64;
    moves.iter().fold(T::ZERO, |sum, (gain, chance)| sum + chance * worth(gain))
}

pub struct Trial<'t, 'a> {
    pub process: &'t mut Process<'a>,
    pub state: usize,
    /// With the times above, the cost is the remaining time; without, the negated drift.
    pub remaining: Option<&'t Remaining>,
}

impl Trial<'_, '_> {
    pub fn level(&self) -> Level {
        self.process.level(self.state)
    }

    #[inline]
    pub fn choose(&mut self, parameter: f64) -> Result<Choice> {
        let (state, mirror) = (self.state, self.process.problem.mirror);
        let cost = match (self.certain_cost(parameter)?, self.remaining) {
            (Some(cost), _) => cost,
            (_, Some(remaining)) => self.time(remaining, parameter)?,
            _ => Cost::of_drift(drift(self.process.moves(state, parameter, CUTOFF)?, mirror)),
        };
        Ok(Choice { parameter, cost })
    }

    #[inline(always)]
    fn time(&mut self, remaining: &Remaining, parameter: f64) -> Result<Cost> {
        let state = self.state;
        let doomed = |first, last| remaining.is_doomed(first, last);

        if remaining.any_doomed() && self.process.can_land(state, parameter, doomed)? {
            return Ok(Cost::INFINITE);
        }
        let time = remaining.time(state, self.process.moves(state, parameter, CUTOFF)?);
        let cutoff = cutoff_for(time.high, remaining.longest());
        if cutoff == CUTOFF {
            return Ok(time);
        }
        Ok(remaining.time(state, self.process.moves(state, parameter, cutoff)?))
    }

    /// The least strength that does all that can be done even if it flips every one-bit, and
    /// its cost: it reaches the target or, for the drift, the optimum.
    #[inline]
    pub fn sure_strength(&self) -> Option<(usize, Cost)> {
        let Level { n, fitness } = self.level();
        let (goal, cost) = match self.remaining {
            Some(_) => (self.process.problem.target, 1.0),
            None => (n, -(n as f64)),
        };
        (goal + fitness <= n).then(|| (goal + fitness, Cost::certain(cost)))
    }

    /// The cost of a parameter that never flips fewer bits than the sure strength.
    #[inline]
    pub fn certain_cost(&mut self, parameter: f64) -> Result<Option<Cost>> {
        let Some((strength, cost)) = self.sure_strength() else { return Ok(None) };
        Ok(self.process.flips_at_least(parameter, strength)?.then_some(cost))
    }

    /// The cost, up to a constant, with its derivatives by the logit of the rate.
    pub fn slopes(&mut self, rate: f64) -> Result<Option<Jet>> {
        let (state, remaining) = (self.state, self.remaining);
        Ok(self.process.slopes(state, rate)?.map(|moves| match remaining {
            Some(remaining) => remaining.time_slopes(state, moves),
            None => drift(moves, false) * -1.0,
        }))
    }

    /// [`Self::choose`], but an infinite cost at no work if a bound proves `rival` better.
    pub fn challenge(&mut self, parameter: f64, rival: Cost) -> Result<Choice> {
        let hopeless = match rival.is_certain() {
            true => self.certain_cost(parameter)?.is_none(),
            false => self.floor(parameter) > rival.high + rival.noise + 1e-12 * rival.high.abs(),
        };
        if hopeless {
            Ok(Choice { parameter, cost: Cost::INFINITE })
        } else {
            self.choose(parameter)
        }
    }

    /// A proved lower bound of the cost.
    fn floor(&self, parameter: f64) -> f64 {
        let (level, problem) = (self.level(), self.process.problem);
        let n = problem.n as f64;
        // The chance of landing at least as far from the middle, on the upper side.
        let mut hope = problem.offspring as f64 * self.process.mutation.hope(level, parameter);
        if problem.mirror {
            hope += self.process.mutation.hope(level, n - parameter);
        }
        match (self.remaining, level.is_upper()) {
            (Some(_), true) => 1.0 / hope,
            (None, true) => -hope * level.distance() as f64,
            // Short of the complement, every landing place takes at least the ridge's time.
            (Some(remaining), false) => match remaining.ridge() {
                ridge if ridge * hope < 1.0 => 1.0 + ridge * (1.0 - hope),
                _ => 1.0,
            },
            (None, false) => 1.0 + level.fitness as f64 - level.distance() as f64 - hope * n,
        }
    }
}
