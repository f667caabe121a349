//! The figures of one iteration.

use omrs_model::{Chain, Query, State, States};
use omrs_numerics::Accuracy;
use omrs_runtime::{Result, Ticker};

/// All zero at a final state.
#[derive(Clone, Copy, Debug, Default)]
pub struct Iteration {
    /// The expected change of the potential.
    pub drift: f64,
    /// The probabilities that the value rises, and that it falls.
    pub improvement: f64,
    pub loss: f64,
    pub cost: f64,
}

/// One iteration from each of `from`. `potential` has an entry for each state, and is the value by
/// default.
pub fn iterations(
    chain: &mut dyn Chain,
    from: &[State],
    potential: Option<&[f64]>,
    ticker: &Ticker,
) -> Result<Vec<Iteration>> {
    let states = chain.states().clone();
    // A potential may grow as fast as the moves get rare.
    let cutoff =
        potential.map_or(states.accuracy.cutoff_without_times(), |_| Accuracy::DEEPEST_CUTOFF);
    let (mut found, mut changes) = (Vec::with_capacity(from.len()), vec![]);
    for &state in from {
        let mut iteration = Iteration::default();
        if !states.is_final(state) {
            let (row, own) =
                (chain.row(Query { state, cutoff, ticker }, &())?, states.value(state));
            changes.clear();
            for (to, probability) in row.moves(states.floor(state)) {
                let change = states.value(to) - own;
                if change > 0.0 {
                    iteration.improvement += probability;
                } else if change < 0.0 {
                    iteration.loss += probability;
                }
                changes.push((potential.map_or(change, |at| at[to.0] - at[state.0]), probability));
            }
            iteration = Iteration {
                drift: States::mean_change(changes.iter().copied()),
                improvement: iteration.improvement.min(1.0),
                loss: iteration.loss.min(1.0),
                cost: row.cost,
            };
        }
        found.push(iteration);
    }
    Ok(found)
}
