//! One iteration of the whole algorithm: mutation, then selection.

mod remaining;

pub use remaining::Remaining;

use crate::error::Result;
use crate::mutation::Mutation;
use crate::numerics::jet::Jet;
use crate::problem::Problem;
use crate::transitions::weights::Weights;
use crate::transitions::{CUTOFF, Gains, Level, flips, mixture, offspring};
use crate::watch::{Ticker, Watch};

/// A mutation on a problem. Parameters given with it must lie in the mutation's domain, and with
/// `mirror` the parameter must be the strength.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub mutation: &'a dyn Mutation,
    pub problem: Problem,
}

/// A model with the memory that one thread needs to work on it.
pub struct Process<'a> {
    pub mutation: &'a dyn Mutation,
    pub problem: Problem,
    pub ticker: Ticker<'a>,
    moves: Gains,
    part: Gains,
    slopes: Gains<Jet>,
    /// The weights last asked for: a policy often keeps its parameter for many levels.
    weights: Option<(f64, Weights)>,
}

/// The weights of `parameter`, from `cache` if it has them.
fn cached<'c>(
    cache: &'c mut Option<(f64, Weights)>,
    mutation: &dyn Mutation,
    n: usize,
    parameter: f64,
) -> Result<&'c Weights> {
    let entry = match cache.take() {
        Some(entry) if entry.0 == parameter => entry,
        _ => (parameter, mutation.weights(n, parameter)?),
    };
    Ok(&cache.insert(entry).1)
}

impl<'a> Process<'a> {
    pub fn new(Model { mutation, problem }: Model<'a>, watch: &'a dyn Watch) -> Self {
        let (moves, part, slopes) = Default::default();
        Self { mutation, problem, ticker: Ticker::new(watch), moves, part, slopes, weights: None }
    }

    pub fn level(&self, state: usize) -> Level {
        Level { n: self.problem.n, fitness: self.problem.fitness(state) }
    }

    /// The chances that an iteration moves up by each number of states.
    ///
    /// A `cutoff` below the usual one also asks for relative accuracy in the smallest chances.
    #[inline(always)]
    pub fn moves(&mut self, state: usize, parameter: f64, cutoff: f64) -> Result<&Gains> {
        let (level, tries) = (self.level(state), self.problem.offspring);
        let each = cutoff / tries as f64;
        if self.problem.mirror {
            self.mirror_moves(state, parameter as usize, cutoff);
        } else if !self.mutation.gains(level, parameter, each, &mut self.moves) {
            let weights = cached(&mut self.weights, self.mutation, level.n, parameter)?;
            mixture::gains(
                level,
                weights,
                each,
                &mut self.moves,
                &mut self.part,
                &mut self.ticker,
            )?;
        }
        if tries > 1 && cutoff < CUTOFF {
            offspring::keep_best_exactly(&mut self.moves, tries, &mut self.part.chances);
        } else if tries > 1 {
            offspring::keep_best(&mut self.moves, tries);
        }
        self.ticker.tick(self.moves.chances.len())?;
        Ok(&self.moves)
    }

    /// The moves of one elitist offspring with their derivatives, if the mutation has them.
    pub fn slopes(&mut self, state: usize, rate: f64) -> Result<Option<&Gains<Jet>>> {
        let known = self.mutation.slopes(self.level(state), rate, &mut self.slopes);
        self.ticker.tick(self.slopes.chances.len())?;
        Ok(known.then_some(&self.slopes))
    }

    /// The mirror algorithm moves away from the middle on either side. Landing on the far side
    /// with `k` flips is landing on the near side with `n - k`.
    fn mirror_moves(&mut self, state: usize, strength: usize, cutoff: f64) {
        let Level { n, fitness } = self.level(state);
        if fitness == 0 {
            return self.moves.set_single(1, 1.0);
        }
        let upper = Level { n, fitness: fitness.max(n - fitness) };
        let rising = if fitness == upper.fitness { strength } else { n - strength };
        self.moves.reset(1, 1);
        for (k, lower_side) in [(n - rising, 1), (rising, 0)] {
            flips::gains(upper, k, cutoff, &mut self.part);
            let step = |gain| self.problem.state(upper.fitness + gain) - lower_side - state;
            if !self.part.chances.is_empty() {
                self.moves.cover(step(self.part.first), step(self.part.end() - 1) + 1);
            }
            for (gain, chance) in self.part.iter() {
                self.moves.chances[step(gain) - self.moves.first] += chance;
            }
        }
    }

    /// Whether `test` holds for some strength that the parameter can draw.
    fn any_strength(
        &mut self,
        parameter: f64,
        mut test: impl FnMut(usize) -> bool,
    ) -> Result<bool> {
        let n = self.problem.n;
        Ok(match self.mutation.support(n, parameter) {
            Some(mut strengths) => strengths.any(test),
            None => {
                cached(&mut self.weights, self.mutation, n, parameter)?.iter().any(|(k, _)| test(k))
            }
        })
    }

    /// Whether an iteration can move, however rarely, to a state for which `holds` is true.
    /// See [`lands`].
    pub fn can_land(
        &mut self,
        state: usize,
        parameter: f64,
        holds: impl Fn(usize, usize) -> bool,
    ) -> Result<bool> {
        let problem = self.problem;
        self.any_strength(parameter, |strength| lands(problem, state, strength, &holds))
    }

    /// Whether an iteration can move at all, however rarely.
    pub fn can_leave(&mut self, state: usize, parameter: f64) -> Result<bool> {
        self.can_land(state, parameter, |_, _| true)
    }

    /// Whether the parameter never flips fewer than `least` bits.
    pub fn flips_at_least(&mut self, parameter: f64, least: usize) -> Result<bool> {
        Ok(!self.any_strength(parameter, |strength| strength < least)?)
    }
}

/// Whether `holds(first, last)` for a range of states to which `strength` flips can move. Such
/// a range runs in steps of [`Problem::period`].
pub fn lands(
    problem: Problem,
    state: usize,
    strength: usize,
    holds: impl Fn(usize, usize) -> bool,
) -> bool {
    let (n, fitness) = (problem.n, problem.fitness(state));
    let bar = if problem.mirror { fitness.max(n - fitness) } else { fitness };
    let beyond = |k: usize, lower_side: usize| {
        let (lowest, highest) = (fitness.abs_diff(k), n - (n - fitness).abs_diff(k));
        let first = lowest.max(bar + 1 + (bar + 1 + lowest) % 2);
        first <= highest
            && holds(problem.state(first) - lower_side, problem.state(highest) - lower_side)
    };
    match problem.mirror {
        false => beyond(strength, 0),
        true if fitness == 0 => holds(n, n),
        true => beyond(strength, 0) || beyond(n - strength, 1),
    }
}
