//! The time to reach each fitness: its mean and standard deviation.

use super::forward::Forward;
use super::reach::Reach;
use super::spread::{Spread, norm};
use crate::error::{Result, require};
use crate::model::{Query, State};

/// For each state, the runs that have arrived there and the time that they took.
struct Arrivals {
    at: Vec<Spread>,
    highest: usize,
    /// Some run never leaves a state passed so far, or not within the range of an `f64`.
    lost: bool,
    reach: Reach,
}

impl Forward<'_> {
    fn arrivals(&self) -> Arrivals {
        let spread = |mass| Spread { mass, ..Default::default() };
        let at: Vec<Spread> = self.start().into_iter().map(spread).collect();
        let highest = at.iter().rposition(|runs| runs.mass > 0.0).unwrap_or(0);
        Arrivals { at, highest, lost: false, reach: Reach::new(&self.states) }
    }

    /// Sends the runs at `state` on, after a geometric wait.
    fn pass(&mut self, state: State, arrivals: &mut Arrivals) -> Result<()> {
        self.ticker.reach(state.0 as f64 / self.states.target().0 as f64);
        let runs = std::mem::take(&mut arrivals.at[state.0]);
        arrivals.lost = arrivals.lost || self.sticks(state, &mut arrivals.reach)?;
        if arrivals.lost || runs.mass == 0.0 {
            return self.ticker.tick(0);
        }
        let query = Query { state, cutoff: self.cutoff, ticker: &self.ticker };
        let (costs, moves) = (self.chain.cost_moments(query)?, self.chain.iteration(query)?.moves);
        let leave = moves.total().min(1.0);
        // Where the cost varies, this is the time of the iterations that fail.
        let (wait, square) = costs.as_ref().map_or((1.0, 0.0), |costs| costs.stay);
        let mean = runs.mean + wait / leave;
        let weights = if costs.is_some() { [1.0; 3] } else { [1.0, 1.0 - leave, 0.0] };
        let std = norm(weights, [runs.std, wait / leave, (square / leave).sqrt()]);
        arrivals.lost = !(leave > 0.0 && mean.is_finite());
        if !arrivals.lost {
            for (index, (gain, probability)) in moves.iter().enumerate() {
                let (mean, std) = costs.as_ref().map_or((mean, std), |costs| {
                    (mean + costs.by_move[index].0, std.hypot(costs.by_move[index].1))
                });
                let mass = runs.mass * (probability / leave);
                arrivals.at[state.0 + gain].absorb(Spread { mass, mean, std });
                if mass > 0.0 {
                    arrivals.highest = arrivals.highest.max(state.0 + gain);
                }
            }
        }
        Ok(())
    }

    /// The evaluations until the fitness is at least each of the ascending `targets`.
    pub fn fixed_target(&mut self, targets: &[f64]) -> Result<Vec<Spread>> {
        let (end, unit) = (self.states.target(), self.states.settings.offspring as f64);
        let most = self.states.fitness(end);
        require(targets.is_sorted() && targets.iter().all(|&target| target <= most), || {
            format!("targets must ascend, up to {most}")
        })?;
        // Where the fitness can fall below a target again, each has a pass of its own.
        let rises = State(0).up_to(end + 1).is_sorted_by_key(|state| self.states.fitness(state));
        let (mut arrivals, mut next) = (self.arrivals(), State(0));
        let lowest = arrivals.at.iter().position(|runs| runs.mass > 0.0).unwrap_or(0);
        let mut times = Vec::with_capacity(targets.len());
        for &target in targets {
            if !rises {
                (arrivals, next) = (self.arrivals(), State(0));
            }
            while next < end && (self.states.fitness(next) < target || !rises) {
                if self.states.fitness(next) < target {
                    self.pass(next, &mut arrivals)?;
                }
                next.0 += 1;
            }
            let first = if rises { next.0.max(lowest) } else { 0 };
            let mut all = Spread::default();
            let waiting = arrivals.at.get(first..=arrivals.highest).unwrap_or_default();
            waiting.iter().for_each(|&runs| all.absorb(runs));
            self.ticker.tick(4 * waiting.len())?;
            let Spread { mass, mean, std } = if arrivals.lost { Spread::NEVER } else { all };
            times.push(Spread { mass, mean: 1.0 + unit * mean, std: unit * std });
        }
        Ok(times)
    }
}
