//! Which levels a run visits, and what it loses at each against a rival.

use super::forward::{Forward, typical_and_longest};
use super::reach::Reach;
use super::remaining::cutoff_for;
use crate::error::{Result, require};
use crate::model::{Iteration, Level, State};
use crate::numerics::{Real, Wide};

/// Below this, probabilities have too few digits to say where a run lands.
const RAREST_EXIT: f64 = 1e-310;

impl Forward<'_> {
    /// The probability that a run is ever at each level.
    pub fn visits(&mut self) -> Result<Vec<f64>> {
        let visits =
            if self.is_wide { self.arrivals_in::<Wide>()? } else { self.arrivals_in::<f64>()? };
        Ok(self.states.by_level(visits))
    }

    fn arrivals_in<R: Real>(&mut self) -> Result<Vec<f64>> {
        let (mut visits, target, mut moves) = (self.start::<R>(), self.states.target(), vec![]);
        for state in State(0).up_to(target) {
            self.ticker.reach(state.0 as f64 / target.0 as f64);
            let visit = visits[state.0];
            if visit.is_positive() {
                self.moves::<R>(state, &mut moves)?;
                let leave = R::sum(moves.iter().map(|&(_, probability)| probability));
                for &(to, probability) in moves.iter().filter(|(_, p)| p.is_positive()) {
                    visits[to.0] = visits[to.0] + visit * (probability / leave);
                }
                let least = if self.states.values.is_some() { 0.0 } else { RAREST_EXIT };
                require(leave > least.into() || !self.chain.can_leave(state)?, || {
                    format!(
                        "the visits are unknown, since the probability of leaving fitness {} is \
                         below the smallest float",
                        self.states.level(state).0
                    )
                })?;
            }
        }
        Ok(visits.into_iter().map(|visit| visit.float().min(1.0)).collect())
    }

    /// Each level's share of the evaluations that this chain takes beyond a rival, whose remaining
    /// evaluations are given by level: the probability of a visit, times what leaving by this chain
    /// and going on as the rival costs beyond the rival's own time.
    ///
    /// Where huge times differ by little, `lows` holds what their floats leave out.
    pub fn shares(&mut self, rival: &[f64], lows: Option<&[f64]>) -> Result<Vec<f64>> {
        let states = self.states.clone();
        let (typical, longest) = typical_and_longest(&states, rival);
        self.cutoff = self.cutoff.min(cutoff_for(lows.map_or(typical, |_| 1.0), longest));
        let mut shares = self.visits()?;
        shares.truncate(states.settings.target);
        let unit = states.settings.offspring as f64;
        let pair = |Level(level)| (rival[level], lows.map_or(0.0, |lows| lows[level]));
        let mut reach = Reach::new(&states);
        for state in State(0).up_to(states.target()) {
            let share = &mut shares[states.level(state).0];
            if self.sticks(state, &mut reach)? {
                *share = f64::INFINITY;
            } else if *share > 0.0 {
                let Iteration { moves, cost } = self.iteration(state)?;
                let here = pair(states.level(state));
                let change = |(gain, probability): (usize, f64)| {
                    let there = pair(states.level(state + gain));
                    probability * ((there.0 - here.0) + (there.1 - here.1))
                };
                *share *= (unit * cost + moves.iter().map(change).sum::<f64>()) / moves.total();
            }
        }
        Ok(shares)
    }
}
