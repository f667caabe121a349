//! Forward passes: what a run with a given policy does, and when.

mod budget;
mod delays;
mod leap;
mod passage;
mod quantile;
pub mod reach;
pub mod remaining;

pub use budget::Snapshot;
pub use passage::Spread;

use crate::error::{Error, Result, require};
use crate::process::{Iteration, Outcome, Process, Reach, cutoff_for};
use crate::settings::Settings;
use crate::watch::{Ticker, Watch};

/// Below this, probabilities have too few digits to say where a run lands.
const RAREST_EXIT: f64 = 1e-310;

/// The Markov chain of a policy. Its rows are computed as they are needed.
pub struct Chain<'a> {
    process: Box<dyn Process + 'a>,
    settings: Settings,
    ticker: Ticker<'a>,
    policy: &'a [f64],
    /// The cutoff that keeps rare visits to very slow levels in the means and variances.
    cutoff: f64,
    /// The remaining time at the start, or the longest finite one.
    typical_time: f64,
    /// Whether all remaining times are.
    is_finite: bool,
}

impl<'a> Chain<'a> {
    /// `remaining` holds the policy's own remaining times, by level and in the process's unit.
    pub fn new(
        process: &'a dyn Process,
        policy: &'a [f64],
        remaining: &[f64],
        watch: &'a dyn Watch,
    ) -> Result<Self> {
        let settings = process.settings();
        settings.check_policy(policy)?;
        let longest = remaining.iter().copied().filter(|time| time.is_finite()).fold(1.0, f64::max);
        let typical = remaining
            .get(settings.start.unwrap_or(settings.n / 2))
            .map_or(1.0, |time| time.clamp(1.0, longest));
        let cutoff = cutoff_for(1.0, (longest / typical).powi(2));
        let (process, ticker) = (process.fork(), Ticker::new(watch));
        let is_finite = remaining.iter().all(|time| time.is_finite());
        Ok(Self { is_finite, process, settings, ticker, policy, cutoff, typical_time: typical })
    }

    fn parameter(&self, state: usize) -> f64 {
        self.policy[self.process.level(state)]
    }

    /// An iteration from a state below the target.
    fn iteration(&mut self, state: usize) -> Result<Iteration<'_>> {
        self.process.iteration(state, self.parameter(state), self.cutoff, &mut self.ticker)
    }

    fn outcomes(&mut self, state: usize) -> Result<Vec<Outcome>> {
        self.process.outcomes(state, self.parameter(state), self.cutoff, &mut self.ticker)
    }

    fn can_leave(&mut self, state: usize) -> Result<bool> {
        self.process.can_leave(state, self.parameter(state))
    }

    fn sticks(&mut self, state: usize, reach: &mut Reach) -> Result<bool> {
        let parameter = self.parameter(state);
        Ok(!self.is_finite && reach.sticks(&mut *self.process, state, parameter)?)
    }

    fn fitness(&self, state: usize) -> f64 {
        self.process.fitness(self.process.level(state))
    }

    /// The probability of starting in each state.
    fn start(&self) -> Vec<f64> {
        let mut probabilities = vec![0.0; self.settings.n + 1];
        self.process
            .start()
            .into_iter()
            .for_each(|(state, probability)| probabilities[state] = probability);
        probabilities
    }

    /// The probability that a run is ever at each level.
    pub fn visits(&mut self) -> Result<Vec<f64>> {
        let mut visits = self.start();
        for state in 0..self.settings.target {
            self.ticker.reach(state as f64 / self.settings.target as f64);
            let visit = visits[state];
            if visit > 0.0 {
                let moves = self.iteration(state)?.moves;
                let leave = moves.total();
                // Each probability is divided first: the quotient `visit / leave` may overflow.
                for (gain, probability) in
                    moves.iter().filter(|&(_, probability)| probability > 0.0)
                {
                    visits[state + gain] += visit * (probability / leave);
                }
                if leave < RAREST_EXIT && self.can_leave(state)? {
                    return Err(Error::Invalid(format!(
                        "the visits are unknown, since the probability of leaving fitness {} is below the smallest float",
                        self.process.level(state)
                    )));
                }
            }
        }
        visits.iter_mut().for_each(|visit| *visit = visit.min(1.0));
        Ok(self.process.by_level(visits))
    }

    /// Each level's share of the evaluations that this policy takes beyond a rival, whose
    /// remaining evaluations are given by level: the probability of a visit, times what leaving
    /// with this policy's choice and going on as the rival costs beyond the rival's own time.
    ///
    /// Where huge times differ by little, `lows` holds what their floats leave out.
    pub fn shares(&mut self, rival: &[f64], lows: Option<&[f64]>) -> Result<Vec<f64>> {
        let fits = |times: &[f64]| times.len() == self.settings.n + 1;
        require(fits(rival) && lows.is_none_or(fits), || "the sizes differ".into())?;
        let longest = rival.iter().copied().filter(|time| time.is_finite()).fold(1.0, f64::max);
        let typical = rival[self.settings.start.unwrap_or(self.settings.n / 2)].max(1.0);
        let resolved = if lows.is_some() { 1.0 } else { typical };
        self.cutoff = self.cutoff.min(cutoff_for(resolved, longest));
        let mut shares = self.visits()?;
        shares.truncate(self.settings.target);
        let unit = self.process.unit() as f64;
        let pair = |level: usize| (rival[level], lows.map_or(0.0, |lows| lows[level]));
        let rival: Vec<_> = (0..rival.len()).map(|state| pair(self.process.level(state))).collect();
        let mut reach = Reach::new(&*self.process);
        for state in 0..self.settings.target {
            let share = &mut shares[self.process.level(state)];
            if self.sticks(state, &mut reach)? {
                *share = f64::INFINITY;
            } else if *share > 0.0 {
                let Iteration { moves, cost } = self.iteration(state)?;
                let (high, low) = rival[state];
                let change =
                    |gain: usize| (rival[state + gain].0 - high) + (rival[state + gain].1 - low);
                let total: f64 =
                    moves.iter().map(|(gain, probability)| probability * change(gain)).sum();
                *share *= (unit * cost + total) / moves.total();
            }
        }
        Ok(shares)
    }
}
