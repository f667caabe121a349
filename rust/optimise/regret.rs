//! What other parameters would lose, state by state.

use omrs_analyse::{Remaining, Times, Wanted};
use omrs_model::{Parameter, Policy, State};
use omrs_numerics::{Cost, ROUNDING, Real};
use omrs_runtime::{Result, Watch, in_parallel, require};

use crate::search::Goal;
use crate::solvable::{Solvable, Worker};

/// Where each state needs its own copy of the times, so many are held at once.
const CENTRED_AT_ONCE: usize = 64;

/// A state, with all that other parameters are held against there.
struct Yardstick<'a, T> {
    state: State,
    times: &'a Remaining,
    /// The chain's own time. None at a final state.
    own: Option<Cost>,
    /// Its own parameter, if it has a single one.
    own_parameter: Option<&'a T>,
}

impl<T: Parameter> Yardstick<'_, T> {
    /// NaN if both times are infinite, or if the rounding of times beyond the floats hides it.
    fn regret(&self, worker: &mut Worker<T>, parameter: &T) -> Result<f64> {
        let Self { state, times, own, own_parameter } = *self;
        let Some(own) = own else { return Ok(0.0) };
        if Some(parameter) == own_parameter && own.is_known() {
            return Ok(0.0);
        }
        let other = worker.objective(state, Goal::Time(times)).at(parameter.clone())?.cost;
        if other.is_finite() && own.is_finite() {
            let is_single = times.states.block(state).is_none();
            return Ok(if is_single {
                other.minus(own)
            } else {
                times.excess(state, other).float()
            });
        }
        Ok(match (other.wide(), own.wide()) {
            (None, None) => f64::NAN,
            (None, Some(_)) => f64::INFINITY,
            (Some(_), None) => f64::NEG_INFINITY,
            (Some(other), Some(own)) => {
                // A time beyond the floats is held by its logarithm.
                let is_visible = ((other / own).float() - 1.0).abs() > ROUNDING * own.ln();
                if is_visible { (other - own).float() } else { f64::NAN }
            }
        })
    }
}

/// The time lost by using a parameter until a state is left, and then the policy.
///
/// `parameters` holds rows with an entry for each of `states`, and so does the result.
pub fn regrets<T: Parameter>(
    process: &dyn Solvable<T>,
    policy: &[T],
    parameters: &[T],
    states: &[State],
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let worker = &mut Worker::new(process, watch);
    let (mut chain, ticker) = worker.chain(Policy::ByState(policy));
    let times = Times::of(&mut chain, Wanted::Differences, ticker)?;
    regrets_against(process, &times, policy, parameters, states, watch)
}

/// The same against any chain of the process, given its times with their differences. `policy` is
/// empty unless the chain follows one.
pub fn regrets_against<T: Parameter>(
    process: &dyn Solvable<T>,
    times: &Times,
    policy: &[T],
    parameters: &[T],
    states: &[State],
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    require(!states.is_empty() && parameters.len().is_multiple_of(states.len()), || {
        "each row needs a parameter for each state".into()
    })?;
    let worker = &mut Worker::new(process, watch);
    let rows = Vec::from_iter(parameters.chunks(states.len()));
    let at_once = if times.needs_centring() { CENTRED_AT_ONCE } else { states.len() };
    let mut regrets = vec![0.0; parameters.len()];
    for (first, part) in (0..).step_by(at_once).zip(states.chunks(at_once)) {
        let centred = part.iter().filter(|_| times.needs_centring());
        let centred = Vec::from_iter(centred.map(|&state| times.seen_from(state)));
        let mut yardsticks = Vec::with_capacity(part.len());
        for (index, &state) in part.iter().enumerate() {
            let times = centred.get(index).map_or(&times.remaining, AsRef::as_ref);
            let own_parameter = policy.get(state.0);
            let own = match own_parameter {
                Some(own) => Some(worker.objective(state, Goal::Time(times)).at(own.clone())?.cost),
                None => (!times.states.is_final(state)).then(|| times.own_time(state)),
            };
            yardsticks.push(Yardstick { state, times, own, own_parameter });
        }
        let found = in_parallel(rows.len(), watch, &|row| {
            let (worker, pairs) =
                (&mut Worker::new(process, watch), yardsticks.iter().zip(&rows[row][first..]));
            pairs.map(|(at, parameter)| at.regret(worker, parameter)).collect::<Result<Vec<_>>>()
        })?;
        for (row, found) in regrets.chunks_mut(states.len()).zip(found) {
            row[first..first + part.len()].copy_from_slice(&found);
        }
    }
    Ok(regrets)
}
