//! The algorithm in which each offspring draws a strength and flips so many bits.

use crate::algorithms::mutation::Mutation;
use crate::algorithms::transitions::mixture::Mixture;
use crate::algorithms::transitions::{CUTOFF, Gains, Parent, Weights, landings, offspring};
use crate::model::{
    Iteration, Moves, Parameter, Problem, Process, Query, RangeTest, State, States, VaryingCost,
};
use crate::numerics::Wide;
use crate::runtime::error::Result;
use crate::runtime::watch::{Ticker, Watch};
use crate::simulate::{Mutants, Run, Runs, Simulated, Strings, simulate};

/// A problem that can use what a mutation knows beyond its weights.
pub trait Mutable: Problem + Strings + Clone {
    /// The cutoff that leaves out nothing of the drift.
    const DRIFT_CUTOFF: f64 = CUTOFF;

    /// Sets the moves of `mutator` to those of the best offspring.
    fn mutate<T: Parameter>(&mut self, _: &mut Mutator<T>, _: Query, parameter: &T) -> Result<()>;

    /// As [`Process::stay`].
    fn stay<T: Parameter>(&mut self, _: &mut Mutator<T>, _: Query, _: &T) -> Result<Option<f64>> {
        Ok(None)
    }
}

#[derive(Clone)]
pub struct Mutating<'m, F, T> {
    pub(super) problem: F,
    pub(super) mutator: Mutator<'m, T>,
}

impl<'m, F: Mutable, T: Parameter> Mutating<'m, F, T> {
    pub fn new(problem: F, mutation: &'m dyn Mutation<T>) -> Self {
        let (n, (weights, moves, mixture)) = (problem.states().settings.n, Default::default());
        Self { problem, mutator: Mutator { mutation, n, weights, moves, mixture } }
    }
}

impl<F: Mutable, T: Parameter> Process for Mutating<'_, F, T> {
    type Parameter = T;

    fn states(&self) -> &States {
        self.problem.states()
    }

    #[inline(always)]
    fn iteration(&mut self, query: Query, parameter: &T) -> Result<Iteration<'_>> {
        self.problem.mutate(&mut self.mutator, query, parameter)?;
        query.ticker.tick(self.mutator.moves.probabilities.len())?;
        Ok(Iteration::new(&self.mutator.moves, 1.0))
    }

    fn wide_moves(&mut self, query: Query, parameter: &T) -> Result<Option<Moves<Wide>>> {
        self.problem.wide_moves(query.state, &mut |parent| {
            query.ticker.tick(parent.n * parent.n.isqrt())?;
            match self.mutator.mutation.landings(parent, parameter) {
                Some(landings) => Ok(landings),
                None => Ok(landings::of_weights(parent, self.mutator.weights(parameter)?)),
            }
        })
    }

    fn stay(&mut self, query: Query, parameter: &T) -> Result<Option<f64>> {
        self.problem.stay(&mut self.mutator, query, parameter)
    }

    fn can_land(&mut self, state: State, parameter: &T, test: RangeTest) -> Result<bool> {
        self.mutator.any_strength(parameter, |k| self.problem.lands(state, k, test))
    }

    #[inline]
    fn is_certain(&mut self, state: State, parameter: &T, goal: State) -> Result<bool> {
        let Some(least) = self.problem.certain_from(state, goal) else { return Ok(false) };
        Ok(!self.mutator.any_strength(parameter, |k| k < least)?)
    }

    fn drift(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        self.iteration(Query { state, cutoff: F::DRIFT_CUTOFF, ticker }, parameter)?;
        Ok(self.states().progress(state, &self.mutator.moves))
    }

    fn varying_cost(&mut self) -> Option<&mut dyn VaryingCost<T>> {
        None
    }
}

impl<F: Mutable, T: Parameter> Simulated for Mutating<'_, F, T> {
    fn simulate(&self, policy: &[T], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
        let mutants = Mutants::new(self.mutator.mutation, self.mutator.n, policy, watch)?;
        simulate::<F>(self.states(), &mutants, runs, watch)
    }
}

/// A mutation with one thread's memory.
#[derive(Clone)]
pub struct Mutator<'m, T> {
    pub mutation: &'m dyn Mutation<T>,
    n: usize,
    /// The weights last asked for: a policy often keeps its parameter for many levels.
    weights: Option<(T, Weights)>,
    pub moves: Gains,
    mixture: Mixture,
}

impl<T: Parameter> Mutator<'_, T> {
    pub fn weights(&mut self, parameter: &T) -> Result<&Weights> {
        Self::recall(&mut self.weights, (self.mutation, self.n), parameter)
    }

    fn recall<'w>(
        last: &'w mut Option<(T, Weights)>,
        (mutation, n): (&dyn Mutation<T>, usize),
        parameter: &T,
    ) -> Result<&'w Weights> {
        let entry = match last.take() {
            Some(entry) if entry.0 == *parameter => entry,
            _ => (parameter.clone(), mutation.weights(n, parameter)?),
        };
        Ok(&last.insert(entry).1)
    }

    /// Sets the moves of one offspring to its gains in ones.
    #[inline(always)]
    pub fn rise(
        &mut self,
        parent: Parent,
        parameter: &T,
        cutoff: f64,
        ticker: &Ticker,
    ) -> Result<()> {
        if self.mutation.gains(parent, parameter, cutoff, &mut self.moves) {
            return Ok(());
        }
        let weights = Self::recall(&mut self.weights, (self.mutation, self.n), parameter)?;
        self.mixture.gains((parent, weights), cutoff, &mut self.moves, ticker)
    }

    /// Turns the moves of one offspring into those of the best of `tries`.
    #[inline]
    pub fn keep_best(&mut self, tries: usize, cutoff: f64) {
        offspring::keep_best_for(
            &mut self.moves,
            tries,
            cutoff,
            &mut self.mixture.part.probabilities,
        );
    }

    /// Whether `test` holds for some strength that the parameter can draw.
    pub fn any_strength(&mut self, parameter: &T, test: impl FnMut(usize) -> bool) -> Result<bool> {
        Ok(match self.mutation.support(self.n, parameter) {
            Some(mut strengths) => strengths.any(test),
            None => self.weights(parameter)?.any(test),
        })
    }
}
