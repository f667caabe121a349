//! The expected times of static parameters: a whole sweep for each.

use super::solvable::Solvable;
use super::sweep::{Blocks, Scope, sweep};
use crate::algorithms::transitions::CUTOFF;
use crate::analyse::{Aim, Remaining};
use crate::model::{Parameter, Policy, Process, Query, State};
use crate::optimise::search::{Method, Shortcut, Worker};
use crate::runtime::error::Result;
use crate::runtime::watch::Watch;

/// A parameter is given up once it is proved to take this many times the best time so far. The
/// margin leaves a search the values around its minima.
const BEHIND: f64 = 1.15;
const LONGEST_TRIED: [f64; 3] = [1e12, 1e100, f64::INFINITY];

pub struct Statics<'a, P> {
    process: &'a P,
    pub worker: Worker<'a, P>,
    method: Method,
    best: f64,
}

impl<'a, T: Parameter, P: Process<Parameter = T> + Solvable<T>> Statics<'a, P> {
    pub fn new(process: &'a P, method: Method, watch: &'a dyn Watch) -> Self {
        Self { process, worker: Worker::new(process, watch), method, best: f64::INFINITY }
    }

    /// The expected time; infinite if the parameter is given up.
    pub fn time(&mut self, parameter: &T) -> Result<f64> {
        if self.best == 0.0 {
            return Ok(f64::INFINITY);
        }
        let (process, limit, mut given_up) = (self.process, BEHIND * self.best, false);
        let may_give_up = self.method.uses(Shortcut::GivingUp);
        let may_stop = self.method.uses(Shortcut::RareStarts);
        let is_random = process.states().fixed_start().is_none();
        let rarest = 0.5f64.powi(process.states().settings.n as i32);
        let go_on = |remaining: &Remaining, state: State| {
            // A random start can be anywhere, so one time can decide.
            let overflows = || remaining.get(state).is_infinite() && limit < rarest * f64::MAX;
            given_up = is_random
                && (remaining.any_infinite() || remaining.is_wide() && overflows())
                || may_give_up && process.exceeds(parameter, remaining, state, limit);
            !(given_up || may_stop && process.suffices(parameter, remaining, state))
        };
        let mut given = process.given(Policy::Static(parameter), self.method);
        let blocks = Blocks::Given(
            Policy::Static(parameter),
            if may_give_up { Aim::Below(limit) } else { Aim::Times },
        );
        let solution = sweep(
            &mut self.worker,
            Scope::Start.within(self.method),
            (&mut *given, blocks),
            go_on,
        )?;
        let time = if given_up { f64::INFINITY } else { solution.times.remaining.expected() };
        self.best = self.best.min(time);
        Ok(time)
    }
}

/// [`Statics::time`] for each of `values`, starting with those that leave the last state soonest.
pub fn static_times<T: Parameter, P: Solvable<T>>(
    process: &P,
    values: &[T],
    method: Method,
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let (mut statics, states) = (Statics::new(process, method, watch), process.states());
    let Some(last) = states.target().0.checked_sub(1).map(State) else {
        return Ok(vec![0.0; values.len()]);
    };
    let (mut order, floor) = (Vec::with_capacity(values.len()), states.floor(last));
    for (index, value) in values.iter().enumerate() {
        let Worker { process, ticker } = &mut statics.worker;
        let iteration = process.iteration(Query { state: last, cutoff: CUTOFF, ticker }, value)?;
        let finishing = iteration.moves.iter().filter(|&(gain, _)| floor + gain > last);
        order.push((iteration.cost / finishing.map(|(_, p)| p).sum::<f64>().abs(), index));
    }
    // Only on a function of the ones can the last state be rare enough for its time to overflow.
    let can_be_rare = states.fixed_start().is_some() || states.values.is_some();
    order.retain(|(wait, _)| wait.is_finite() || can_be_rare);
    order.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut times, each) = (vec![f64::INFINITY; values.len()], 1.0 / order.len() as f64);
    // A block with a long time takes long to solve, so short times are looked for first.
    for &longest in &LONGEST_TRIED[if states.has_blocks() { 0 } else { LONGEST_TRIED.len() - 1 }..]
    {
        statics.best = longest;
        for (turn, &(_, index)) in order.iter().enumerate() {
            statics.worker.ticker.window.set((turn as f64 * each, each));
            times[index] = statics.time(&values[index])?;
        }
        if statics.best < longest {
            break;
        }
    }
    Ok(times)
}
