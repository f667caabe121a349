//! The expected time of a static parameter, which takes a whole sweep. Every search for the best one
//! asks here.

use omrs_analyse::{Remaining, Wanted};
use omrs_model::{Parameter, Policy, Query, Starts, State};
use omrs_numerics::Accuracy;
use omrs_runtime::{Method, Result, Shortcut, Watch};

use crate::solvable::{Solvable, Worker};
use crate::sweep::{Given, Scope, Sweep};

/// Stops the sweep of a static parameter that is proved to lose.
pub const GIVING_UP: Shortcut = Shortcut("giving-up");

/// A parameter is given up once it is proved to take this many times the best time so far. The
/// margin leaves a search the values around its minima.
const BEHIND: f64 = 1.15;
/// A block with a long time takes long to solve. So a time below each of these is looked for in turn.
const LONGEST_TRIED: [f64; 3] = [1e12, 1e100, f64::INFINITY];

pub struct Statics<'a, T> {
    process: &'a dyn Solvable<T>,
    pub worker: Worker<'a, T>,
    method: &'a Method,
    /// The least expected time so far.
    best: f64,
}

impl<'a, T: Parameter> Statics<'a, T> {
    pub fn new(process: &'a dyn Solvable<T>, method: &'a Method, watch: &'a dyn Watch) -> Self {
        Self { process, worker: Worker::new(process, watch), method, best: f64::INFINITY }
    }

    /// The expected time; infinite if the parameter is given up.
    pub fn time(&mut self, parameter: &T) -> Result<f64> {
        if self.best == 0.0 {
            return Ok(f64::INFINITY);
        }
        let (process, policy) = (self.process, Policy::Static(parameter));
        let (limit, may_give_up) = (BEHIND * self.best, self.method.uses(GIVING_UP));
        let starts = process.states().labels.possible_starts();
        let mut is_given_up = false;
        let go_on = &mut |times: &Remaining, state: State| {
            is_given_up = one_time_decides(&starts, times, state, limit)
                || may_give_up && process.exceeds(parameter, times, state, limit);
            !is_given_up
        };
        let wanted = if may_give_up { Wanted::TimesBelow(limit) } else { Wanted::Times };
        let (search, given) = (process.given(policy, self.method), Given { policy, wanted });
        let sweep = Sweep::new(&mut self.worker, search, Some(given), self.method);
        let times = sweep.run(Scope::Start, go_on)?.times.remaining;
        let time = if is_given_up { f64::INFINITY } else { times.expected() };
        self.best = self.best.min(time);
        Ok(time)
    }

    /// The indices of the values that may have a finite time, those first that finish soonest from
    /// the last open state.
    fn promising_order(&mut self, values: &[T], last: State) -> Result<Vec<usize>> {
        let (states, mut waits) = (self.process.states(), Vec::with_capacity(values.len()));
        for value in values {
            let Worker { process, ticker } = &mut self.worker;
            let row =
                process.row(Query { state: last, cutoff: Accuracy::CUTOFF, ticker }, value)?;
            let finishing = row.moves(states.floor(last)).filter(|&(to, _)| to > last);
            waits.push(row.cost / finishing.fold(0.0, |sum, (_, probability)| sum + probability));
        }
        // Otherwise runs may seldom or never get there, or go on from there by another state.
        let last_decides = matches!(states.labels.possible_starts(), Starts::Anywhere { .. })
            && !states.accuracy.has_any_magnitude()
            && !states.has_blocks();
        let may_be_finite = |&index: &usize| waits[index].is_finite() || !last_decides;
        let mut order: Vec<usize> = (0..values.len()).filter(may_be_finite).collect();
        order.sort_by(|&a, &b| waits[a].total_cmp(&waits[b]));
        Ok(order)
    }
}

/// If a run can start anywhere, one time that is infinite or huge puts the mean above `limit`.
#[inline]
fn one_time_decides(starts: &Starts, times: &Remaining, state: State, limit: f64) -> bool {
    let Starts::Anywhere { rarest } = starts else { return false };
    times.any_infinite()
        || times.is_wide() && times.get(state).is_infinite() && limit < rarest * f64::MAX
}

/// [`Statics::time`] for each of `values`.
pub fn static_times<T: Parameter>(
    process: &dyn Solvable<T>,
    values: &[T],
    method: &Method,
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let (mut statics, states) = (Statics::new(process, method, watch), process.states());
    let Some(last) = states.open().next_back() else { return Ok(vec![0.0; values.len()]) };
    let order = statics.promising_order(values, last)?;
    let (mut times, share) = (vec![f64::INFINITY; values.len()], 1.0 / order.len() as f64);
    let limits = if states.has_blocks() { &LONGEST_TRIED[..] } else { &[f64::INFINITY] };
    for &limit in limits {
        statics.best = limit;
        for (turn, &index) in order.iter().enumerate() {
            statics.worker.ticker.window.set((turn as f64 * share, share));
            times[index] = statics.time(&values[index])?;
        }
        if statics.best < limit {
            break;
        }
    }
    Ok(times)
}
