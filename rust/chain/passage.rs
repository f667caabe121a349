//! The time to reach each fitness: its mean and standard deviation.

use super::Chain;
use crate::error::{Result, require};
use crate::process::Reach;

/// A share of all runs, with the mean and standard deviation of some quantity among them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread {
    pub mass: f64,
    pub mean: f64,
    pub std: f64,
}

/// The Euclidean norm, also where the squares overflow.
#[inline]
fn norm(weights: [f64; 3], values: [f64; 3]) -> f64 {
    let square: f64 = weights.iter().zip(values).map(|(weight, x)| weight * x * x).sum();
    if square.is_finite() {
        return square.sqrt();
    }
    weights.iter().zip(values).fold(0.0, |norm, (weight, x)| norm.hypot(weight.sqrt() * x))
}

impl Spread {
    const NEVER: Self = Self { mass: 1.0, mean: f64::INFINITY, std: f64::INFINITY };

    /// Pools two groups. The variance is a sum of positive terms, so nothing cancels.
    #[inline]
    pub(super) fn absorb(&mut self, other: Self) {
        let mass = self.mass + other.mass;
        if other.mass > 0.0 {
            let (own, new, gap) = (self.mass / mass, other.mass / mass, other.mean - self.mean);
            let std = norm([own, new, own * new], [self.std, other.std, gap]);
            let mean = if own > new { self.mean + new * gap } else { other.mean - own * gap };
            *self = Self { mass, mean, std };
        }
    }
}

/// For each state, the runs that have arrived there and the time that they took.
struct Arrivals {
    at: Vec<Spread>,
    highest: usize,
    /// Some run never leaves a state passed so far, or not within the range of an `f64`.
    lost: bool,
    reach: Reach,
}

impl Chain<'_> {
    fn arrivals(&self) -> Arrivals {
        let spread = |mass| Spread { mass, ..Default::default() };
        let at: Vec<Spread> = self.start().into_iter().map(spread).collect();
        let highest = at.iter().rposition(|runs| runs.mass > 0.0).unwrap_or(0);
        Arrivals { at, highest, lost: false, reach: Reach::new(&*self.process) }
    }

    /// Sends the runs at `state` on, after a geometric wait.
    fn pass(&mut self, state: usize, arrivals: &mut Arrivals) -> Result<()> {
        self.ticker.reach(state as f64 / self.settings.target as f64);
        let runs = std::mem::take(&mut arrivals.at[state]);
        arrivals.lost = arrivals.lost || self.sticks(state, &mut arrivals.reach)?;
        if arrivals.lost || runs.mass == 0.0 {
            return self.ticker.tick(0);
        }
        let parameter = self.parameter(state);
        let prices = self.process.prices(state, parameter, self.cutoff, &mut self.ticker)?;
        let moves = self.iteration(state)?.moves;
        let leave = moves.total().min(1.0);
        // Where the cost varies, this is the time of the iterations that fail.
        let (wait, square) = prices.as_ref().map_or((1.0, 0.0), |prices| prices.stay);
        let mean = runs.mean + wait / leave;
        let weights = if prices.is_some() { [1.0; 3] } else { [1.0, 1.0 - leave, 0.0] };
        let std = norm(weights, [runs.std, wait / leave, (square / leave).sqrt()]);
        arrivals.lost = !(leave > 0.0 && mean.is_finite());
        if !arrivals.lost {
            for (index, (gain, probability)) in moves.iter().enumerate() {
                let (mean, std) = prices.as_ref().map_or((mean, std), |prices| {
                    (mean + prices.by_move[index].0, std.hypot(prices.by_move[index].1))
                });
                let mass = runs.mass * (probability / leave);
                arrivals.at[state + gain].absorb(Spread { mass, mean, std });
                if mass > 0.0 {
                    arrivals.highest = arrivals.highest.max(state + gain);
                }
            }
        }
        Ok(())
    }

    /// The evaluations until the fitness is at least each of the ascending `targets`.
    pub fn fixed_target(&mut self, targets: &[f64]) -> Result<Vec<Spread>> {
        let (end, unit) = (self.settings.target, self.process.unit() as f64);
        let most = self.fitness(end);
        require(targets.is_sorted() && targets.iter().all(|&target| target <= most), || {
            format!("targets must ascend, up to {most}")
        })?;
        // Where the fitness can fall below a target again, each has a pass of its own.
        let rises = (0..=end).is_sorted_by_key(|state| self.fitness(state));
        let (mut arrivals, mut next) = (self.arrivals(), 0);
        let lowest = arrivals.at.iter().position(|runs| runs.mass > 0.0).unwrap_or(0);
        let mut times = Vec::with_capacity(targets.len());
        for &target in targets {
            if !rises {
                (arrivals, next) = (self.arrivals(), 0);
            }
            while next < end && (self.fitness(next) < target || !rises) {
                if self.fitness(next) < target {
                    self.pass(next, &mut arrivals)?;
                }
                next += 1;
            }
            let first = if rises { next.max(lowest) } else { 0 };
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
