//! The best static parameter: a whole sweep for each value that is tried.

use crate::error::{Error, Result};
use crate::numerics::cost::Cost;
use crate::process::{Point, Process};
use crate::search::{Given, Judge, Method, Pairs, Rounded, Space, Trial, Worker};
use crate::solve::sweep::{Scope, sweep};
use crate::transitions::CUTOFF;
use crate::watch::Watch;

/// A static parameter is given up once a level takes this many times the best one's longest.
const GIVE_UP: f64 = 16.0;
/// Or once two levels in a row, well above the start, take this many times the best expected time.
const BEHIND: f64 = 1.15;
/// Where the number of sweeps is not known, each counts for this share of the progress left.
const SHARE_OF_A_SWEEP: f64 = 0.01;

struct Statics<'a> {
    worker: Worker<'a>,
    method: Method,
    best: f64,
    /// The time of a level at which a parameter is given up.
    limit: f64,
    sweeps: i32,
}

impl<'a> Statics<'a> {
    fn new(process: &'a dyn Process, method: Method, watch: &'a dyn Watch) -> Self {
        let worker = Worker::new(process, watch);
        Self { worker, method, best: f64::INFINITY, limit: f64::MAX, sweeps: 0 }
    }

    /// The expected time; infinite if the parameter falls far behind the best so far.
    fn time(&mut self, parameter: f64) -> Result<f64> {
        let is_fast = self.method == Method::Fast;
        // From a random start, an infinite time anywhere decides.
        let is_random = self.worker.process.settings().start.is_none();
        let process = &*self.worker.process;
        let (settings, has_habits) = (process.settings(), is_fast && process.slow_levels_count());
        // Nearly every run passes through the levels above this.
        let margin = 4 * settings.n.isqrt() + 4;
        let above_start =
            settings.start.map_or(settings.n / 2, |start| process.state(start)) + margin;
        let behind =
            if has_habits && process.chooser(0) == 0 { BEHIND * self.best } else { f64::INFINITY };
        let (mut given_up, mut before) = (false, 0.0);
        let go_on = |state: usize, time: f64| {
            given_up = time > self.limit && (time.is_finite() || is_random);
            given_up |= state > above_start && time.min(before) > behind;
            before = time;
            !given_up
        };
        let scope = if is_fast { Scope::Start } else { Scope::Levels };
        let mut given = Given::new(self.method);
        let choose = &mut |trial: &mut Trial| given.choose(trial, parameter);
        let solution = sweep(&mut self.worker, scope, choose, go_on)?;
        let time =
            if given_up { f64::INFINITY } else { solution.expected(&*self.worker.process).0 };
        if has_habits && time < self.best {
            self.limit = (GIVE_UP * solution.remaining.longest()).min(f64::MAX);
        }
        self.best = self.best.min(time);
        Ok(time)
    }
}

impl Judge for Statics<'_> {
    fn lend(&mut self, point: Point) -> f64 {
        self.worker.process.lend(point)
    }

    fn cost(&mut self, parameter: f64) -> Result<Cost> {
        let left = (1.0 - SHARE_OF_A_SWEEP).powi(self.sweeps);
        self.worker.ticker.window = (1.0 - left, left * SHARE_OF_A_SWEEP);
        self.sweeps += 1;
        self.time(parameter).map(|time| Cost::new((0.0, 0.0), time, time))
    }

    fn prospect(&mut self, parameter: f64, rival: Cost, _: f64) -> Result<f64> {
        let time = self.cost(parameter)?.high;
        Ok(if time.is_finite() { (1.0 + rival.high) / (1.0 + time) } else { 0.0 })
    }
}

/// The expected time, in the process's unit, with each of `values` as the static parameter.
///
/// The fast method starts with those that leave the last level soonest, and may give an infinite
/// time to any that falls far behind the best so far.
pub fn static_times(
    process: &dyn Process,
    values: &[f64],
    method: Method,
    watch: &dyn Watch,
) -> Result<Vec<f64>> {
    let mut statics = Statics::new(process, method, watch);
    let settings = process.settings();
    let mut order = Vec::with_capacity(values.len());
    for (index, &value) in values.iter().enumerate() {
        let Worker { process, ticker } = &mut statics.worker;
        let iteration = process.iteration(settings.target - 1, value, CUTOFF, ticker)?;
        order.push((iteration.cost / iteration.moves.total().abs(), index));
    }
    order.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut times, each) = (vec![f64::INFINITY; values.len()], 1.0 / order.len() as f64);
    for (turn, (wait, index)) in order.into_iter().enumerate() {
        if wait <= statics.limit || (wait.is_infinite() && settings.start.is_some()) {
            statics.worker.ticker.window = (turn as f64 * each, each);
            times[index] = statics.time(values[index])?;
        }
    }
    Ok(times)
}

/// The best static parameter of a space that has a search of its own, and its expected time.
pub fn best_static(
    process: &dyn Process,
    space: Space,
    method: Method,
    watch: &dyn Watch,
) -> Result<(f64, f64)> {
    // Even the plain search gives up: a sweep with a huge population takes long.
    let (n, statics) = (process.settings().n, &mut Statics::new(process, Method::Fast, watch));
    let best = match space {
        Space::Rounded(least, most) => Rounded::new(n, (least, most), method).find(statics)?,
        Space::Pairs(axes, points) => Pairs::new(n, axes, points, method).find(statics)?,
        _ => return Err(Error::Invalid("this space is scanned by its points".into())),
    };
    Ok((best.parameter, best.cost.high))
}
