//! The states of a rule that hold some probability. The others can be costly, and cannot matter.

use omrs_model::{Query, State};
use omrs_numerics::Accuracy;
use omrs_optimise::Scope;
use omrs_runtime::{Result, Ticker};

use super::RuleChain;
use super::sources::cutoff_for_runs;
use omrs_model::Process;

/// Runs are left behind at a state if their probability, times a bound of the longest time, is
/// below so many evaluations.
const NEGLIGIBLE_TIME: f64 = 1e-13;
/// With a bound above this, nothing is left out: it could change a variance.
const LONGEST_BOUNDED: f64 = 1e12;
/// Nor if runs still circle within a level after so many sweeps.
const MOST_SWEEPS: usize = 400;

pub struct Live {
    /// For each state, the runs that get there, or 0 if it is left out.
    pub runs: Vec<f32>,
    /// What all these runs spend.
    pub time: f64,
    pub iterations: f64,
}

impl RuleChain<'_> {
    /// Follows the runs from the start, or one from each level in each first phase. None if no bound
    /// allows any state to be left out.
    pub fn live_states(&mut self, scope: Scope, ticker: &Ticker) -> Result<Option<Live>> {
        if scope == Scope::EveryState && self.rule.initial.len() == self.phases().count {
            return Ok(None);
        }
        let Some(longest) = self.longest(ticker)?.filter(|&time| time < LONGEST_BOUNDED) else {
            return Ok(None);
        };
        let (states, least) = (self.states().clone(), NEGLIGIBLE_TIME / longest);
        let mut live = Live { runs: vec![0.0; states.count], time: 0.0, iterations: 0.0 };
        let mut runs = vec![0.0; states.count];
        states
            .labels
            .start()
            .into_iter()
            .for_each(|(state, probability)| runs[state.0] = probability);
        for component in states.ascent() {
            let level = component.first().0..component.end().0;
            ticker.report_progress(level.start as f64 / states.first_final.0 as f64);
            if scope == Scope::EveryState {
                // Each state gets at least as many runs as from any one level.
                runs[level.clone()].iter_mut().for_each(|mass| *mass = mass.min(1.0));
                self.rule.initial.iter().for_each(|&(phase, _)| runs[level.start + phase] = 1.0);
            }
            let mut sweeps = 0;
            while runs[level.clone()].iter().any(|&mass| mass > least) {
                for step in 0..level.len() {
                    let state =
                        if sweeps % 2 == 0 { level.start + step } else { level.end - 1 - step };
                    if runs[state] > least {
                        self.send_on(State(state), &mut runs, &mut live, ticker)?;
                    }
                }
                sweeps += 1;
                if sweeps == MOST_SWEEPS {
                    return Ok(None);
                }
            }
        }
        Ok(Some(live))
    }

    /// Moves the runs at a state on to others, and books what they spend there.
    fn send_on(
        &mut self,
        state: State,
        runs: &mut [f64],
        live: &mut Live,
        ticker: &Ticker,
    ) -> Result<()> {
        let (mass, floor) = (std::mem::take(&mut runs[state.0]), self.states().floor(state));
        let cutoff = cutoff_for_runs(Accuracy::CUTOFF, mass);
        let row = self.row(Query { state, cutoff, ticker }, &())?;
        let away = || row.moves(floor).filter(|&(to, _)| to != state);
        let rows = mass / away().map(|(_, probability)| probability).sum::<f64>();
        away().for_each(|(to, probability)| runs[to.0] += rows * probability);
        live.runs[state.0] += mass as f32;
        live.time += rows * row.cost;
        live.iterations += rows * self.last_row.1;
        Ok(())
    }

    /// A bound of the time from any state, if one is known.
    fn longest(&mut self, ticker: &Ticker) -> Result<Option<f64>> {
        let (state, mut slowest) = (self.levels.open().next_back().unwrap_or_default(), 0f64);
        for source in &mut self.sources {
            if !source.variation.is_hardest_last() {
                return Ok(None);
            }
            let mutant = source.mutant_at(Query { state, cutoff: Accuracy::CUTOFF, ticker })?;
            slowest = slowest.max(mutant.cost / mutant.landings.total());
        }
        Ok(Some(slowest * self.levels.count as f64))
    }
}
