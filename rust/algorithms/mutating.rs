//! The algorithm in which each offspring draws a strength and flips so many bits.

use omrs_model::{Gains, Parameter, Process, Query, RangeTest, RareRow, Row, State, States};
use omrs_runtime::{Method, Result, Ticker};

use crate::levels::Levels;
use crate::mutation::Mutation;
use crate::problem::{ITERATION, Problem};
use crate::shortcuts::PRODUCTS;
use crate::transitions::mixture::Mixture;
use crate::transitions::{Parent, Weights, landings, offspring};
use omrs_numerics::Wide;

/// A problem that can use what a mutation knows beyond its weights.
pub trait Mutable: Problem + Clone {
    /// Sets the moves of `mutator` to those of an iteration.
    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
    ) -> Result<()>;

    /// As [`Process::stay`].
    fn stay<T: Parameter>(
        &mut self,
        _mutator: &mut Mutator<T>,
        _query: Query,
        _parameter: &T,
    ) -> Result<Option<f64>> {
        Ok(None)
    }
}

#[derive(Clone)]
pub struct Mutating<'m, F, T> {
    pub(crate) problem: F,
    pub(crate) mutator: Mutator<'m, T>,
}

impl<'m, F: Mutable, T: Parameter> Mutating<'m, F, T> {
    pub fn new(problem: F, mutation: &'m dyn Mutation<T>, method: &Method) -> Self {
        let (n, mixture) = (problem.levels().settings.n, Mixture::new(method.uses(PRODUCTS)));
        let mutator = Mutator { mutation, n, weights: None, moves: Gains::default(), mixture };
        Self { problem, mutator }
    }

    pub fn levels(&self) -> &Levels {
        self.problem.levels()
    }

    /// As [`omrs_optimise::Solvable::drift`], without an indirect call for each value.
    #[inline]
    pub fn progress(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        let cutoff = self.levels().accuracy.cutoff_without_times();
        self.row(Query { state, cutoff, ticker }, parameter)?;
        Ok(self.levels().progress(state, &self.mutator.moves))
    }
}

impl<F: Mutable, T: Parameter> Process for Mutating<'_, F, T> {
    type Parameter = T;

    #[inline]
    fn states(&self) -> &States {
        self.problem.levels()
    }

    #[inline(always)]
    fn row(&mut self, query: Query, parameter: &T) -> Result<Row<'_>> {
        self.problem.mutate(&mut self.mutator, query, parameter)?;
        query.ticker.tick(self.mutator.moves.probabilities.len())?;
        Ok(Row::new(&self.mutator.moves, ITERATION))
    }

    fn can_land(&mut self, state: State, parameter: &T, test: RangeTest) -> Result<bool> {
        self.mutator.any_strength(parameter, |k| self.problem.lands(state, k, test))
    }

    fn rare_row(&mut self, query: Query, parameter: &T) -> Result<Option<RareRow>> {
        self.problem.levels().check_rare_rows(query.state)?;
        self.problem.rare_row(query.state, &mut |parent| {
            self.mutator.rare_landings(parent, parameter, query.ticker)
        })
    }

    fn stay(&mut self, query: Query, parameter: &T) -> Result<Option<f64>> {
        self.problem.stay(&mut self.mutator, query, parameter)
    }

    #[inline]
    fn certain_cost(&mut self, state: State, parameter: &T, goal: State) -> Result<Option<f64>> {
        let Some(least) = self.problem.certain_from(state, goal) else { return Ok(None) };
        Ok((!self.mutator.any_strength(parameter, |k| k < least)?).then_some(ITERATION))
    }

    fn every_cost_is_one(&self) -> bool {
        true
    }
}

/// A mutation with one thread's memory.
#[derive(Clone)]
pub struct Mutator<'m, T> {
    pub mutation: &'m dyn Mutation<T>,
    pub n: usize,
    /// The weights last asked for: a policy often keeps its parameter for many levels.
    weights: Option<(T, Weights)>,
    pub moves: Gains,
    mixture: Mixture,
}

impl<T: Parameter> Mutator<'_, T> {
    pub fn weights(&mut self, parameter: &T) -> Result<&Weights> {
        Self::recall(&mut self.weights, self.mutation, self.n, parameter)
    }

    fn recall<'w>(
        last: &'w mut Option<(T, Weights)>,
        mutation: &dyn Mutation<T>,
        n: usize,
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
        let weights = Self::recall(&mut self.weights, self.mutation, self.n, parameter)?;
        self.mixture.gains(parent, weights, cutoff, &mut self.moves, ticker)
    }

    /// The probability that one mutant has each other number of ones, however small.
    pub fn rare_landings(
        &mut self,
        parent: Parent,
        parameter: &T,
        ticker: &Ticker,
    ) -> Result<Vec<Wide>> {
        ticker.tick(parent.n * parent.n.isqrt())?;
        match self.mutation.landings(parent, parameter) {
            Some(landings) => Ok(landings),
            None => Ok(landings::of_weights(parent, self.weights(parameter)?)),
        }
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
