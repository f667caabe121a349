//! Runs of a user's process, one iteration after the other.

use omrs_algorithms::mutation::Generator;
use omrs_listing::UserProcess;
use omrs_numerics::Real;
use omrs_runtime::{Error, Result, Ticker, Watch};
use rand::RngExt;

use crate::runs::Runs;

/// A sum of costs that are not whole may pass a budget by this share, through rounding.
const SLACK: f64 = 1e-12;

pub struct End {
    pub evaluations: f64,
    pub level: usize,
}

/// One of some indices by its probability; None with what those leave of 1.
fn draw(
    mut indices: impl Iterator<Item = (usize, f64)>,
    generator: &mut Generator,
) -> Option<usize> {
    let mut rest: f64 = generator.random();
    indices.find_map(|(index, probability)| {
        rest -= probability;
        (rest < 0.0).then_some(index)
    })
}

/// `parameters` has one for each level, or those that the runs draw among.
pub fn simulate_rows(
    UserProcess { rows, start_cost, .. }: &UserProcess,
    parameters: &[usize],
    runs: Runs,
    watch: &dyn Watch,
) -> Result<Vec<End>> {
    let budget = runs.budget as f64;
    let most = budget + (SLACK * budget).min(0.5);
    runs.each(watch, |mut generator| {
        let starts = || rows.start.iter().map(|&(index, p)| (index as usize, p.float()));
        let level = std::iter::repeat_with(|| draw(starts(), &mut generator)).flatten().next();
        let mut end = End { evaluations: *start_cost, level: level.unwrap_or_default() };
        let ticker = Ticker::new(watch);
        for done in 0.. {
            if rows.at(end.level).is_empty() {
                break;
            }
            let parameter = parameters[runs.parameter_at(end.level, done, &mut generator)?];
            let row = rows.find(end.level, parameter);
            let row = row.ok_or_else(|| Error::Invalid("this policy has no row".into()))?;
            if end.evaluations + row.cost > most {
                break;
            }
            end.evaluations += row.cost;
            let moves = rows.moves(row).map(|(to, probability)| (to, probability.float()));
            end.level = draw(moves, &mut generator).unwrap_or(end.level);
            ticker.tick(0)?;
        }
        Ok(end)
    })
}
