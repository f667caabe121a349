//! The states of a rule that hold some probability. The others can be costly, and cannot matter.

use crate::algorithms::transitions::{CUTOFF, Gains};
use crate::model::{Chain, Level, Query, Ruled, State};
use crate::runtime::error::Result;
use crate::runtime::watch::Ticker;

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

/// Follows the runs from the start, or one from each level in the first phase. None if no bound
/// allows any state to be left out.
pub fn live_states(
    chain: &mut Ruled,
    from_every_level: bool,
    ticker: &Ticker,
) -> Result<Option<Live>> {
    let Some(longest) = chain.longest(CUTOFF, ticker)?.filter(|&time| time < LONGEST_BOUNDED)
    else {
        return Ok(None);
    };
    let (states, least) = (chain.states().clone(), NEGLIGIBLE_TIME / longest);
    let mut live = Live { runs: vec![0.0; states.count()], time: 0.0, iterations: 0.0 };
    let mut runs = vec![0.0; states.count()];
    states.start().into_iter().for_each(|(state, probability)| runs[state.0] = probability);
    for first in (0..states.target().0).step_by(states.width) {
        ticker.reach(first as f64 / states.target().0 as f64);
        let (level, mut sweeps) = (first..first + states.width, 0);
        if from_every_level {
            // Each state gets at least as many runs as from any one level.
            runs[level.clone()].iter_mut().for_each(|mass| *mass = mass.min(1.0));
            runs[states.state(Level(first / states.width)).0] = 1.0;
        }
        while runs[level.clone()].iter().any(|&mass| mass > least) {
            for step in 0..states.width {
                let state = if sweeps % 2 == 0 { first + step } else { level.end - 1 - step };
                if runs[state] > least {
                    let mass = std::mem::take(&mut runs[state]);
                    let cutoff = Ruled::cutoff_at(CUTOFF, mass);
                    let iteration =
                        chain.iteration(Query { state: State(state), cutoff, ticker })?;
                    let away = || {
                        iteration
                            .lists()
                            .flat_map(Gains::iter)
                            .filter(|each| first + each.0 != state)
                    };
                    let count = mass / away().map(|(_, probability)| probability).sum::<f64>();
                    away()
                        .for_each(|(gain, probability)| runs[first + gain] += count * probability);
                    live.runs[state] += mass as f32;
                    (live.time, live.iterations) =
                        (live.time + count * iteration.cost, live.iterations + count);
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
