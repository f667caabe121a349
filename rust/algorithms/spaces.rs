//! For each type of a mutation's parameter: the search that suits any problem.

use omrs_numerics::Choice;
use omrs_optimise::{AnyBounds, AnyProof, AnySearch, Axis, LineScan, List, Objective, Proof};
use omrs_runtime::{Method, Result};

use crate::algorithm::Tunable;
use crate::mixing::{LevelSearch, Mixtures};
use crate::mutating::{Mutable, Mutating};
use crate::mutation::Mutation;
use crate::parameters::{Distribution, Point};
use crate::problem::Problem;
use crate::rate_grid::rate_grid;
use crate::table::{Table, TableSearch};

/// What a search may use.
pub struct Tools<'a, T> {
    pub problem: &'a dyn Problem,
    pub mutation: &'a dyn Mutation<T>,
    pub bounds: AnyBounds<'a, T>,
    pub method: &'a Method,
}

/// The parameter of a mutation.
pub trait Searched: Tunable {
    /// Every strength or choice, a dense scan of the rates, a table, or a descent among mixtures.
    fn search<'a>(space: &'a Self::Space, tools: Tools<'a, Self>) -> AnySearch<'a, Self>;

    /// The ends of the space, if it is a range.
    fn range(_space: &Self::Space) -> Option<(Self, Self)> {
        None
    }

    fn proof<'a>(_space: &'a Self::Space, _problem: &'a dyn Problem) -> AnyProof<'a, Self> {
        None
    }
}

pub fn every<'a>(space: &'a Axis<usize>, bounds: AnyBounds<'a, usize>) -> AnySearch<'a, usize> {
    match space {
        Axis::List(values) => Box::new(List::new(values.iter().copied(), bounds)),
        Axis::Range(least, most) => Box::new(List::new(*least..=*most, bounds)),
    }
}

impl Searched for usize {
    fn search<'a>(space: &'a Axis<usize>, tools: Tools<'a, Self>) -> AnySearch<'a, Self> {
        every(space, tools.bounds)
    }

    fn range(space: &Axis<usize>) -> Option<(usize, usize)> {
        space.range()
    }
}

impl Searched for f64 {
    fn search<'a>(space: &'a Axis<f64>, tools: Tools<'a, Self>) -> AnySearch<'a, Self> {
        let (settings, bounds) = (tools.problem.levels().settings, tools.bounds);
        match *space {
            Axis::List(ref rates) => Box::new(List::new(rates.iter().copied(), bounds)),
            Axis::Range(a, b) => Box::new(LineScan::new(rate_grid(settings, a, b, false), bounds)),
        }
    }

    fn range(space: &Axis<f64>) -> Option<(f64, f64)> {
        space.range()
    }
}

impl Searched for Point {
    fn search<'a>(table: &'a Table, tools: Tools<'a, Self>) -> AnySearch<'a, Self> {
        Box::new(TableSearch::new(table, tools.problem, tools.mutation, tools.method))
    }
}

impl Searched for Distribution {
    fn search<'a>(space: &'a Mixtures, tools: Tools<'a, Self>) -> AnySearch<'a, Self> {
        Box::new(LevelSearch::new(tools.problem, space, tools.method))
    }

    fn proof<'a>(space: &'a Mixtures, problem: &'a dyn Problem) -> AnyProof<'a, Self> {
        Some(Box::new(LevelSearch::new(problem, space, &Method::Fast)))
    }
}

impl<F: Mutable, T: Searched> Mutating<'_, F, T> {
    /// The search that suits any problem.
    pub fn general_search<'a>(
        &'a self,
        space: &'a T::Space,
        bounds: AnyBounds<'a, T>,
        method: &'a Method,
    ) -> AnySearch<'a, T> {
        let (problem, mutation) = (&self.problem, self.mutator.mutation);
        T::search(space, Tools { problem, mutation, bounds, method })
    }
}

impl Proof<Distribution> for LevelSearch<'_> {
    fn best(
        &self,
        objective: &mut Objective<Distribution>,
        own: Choice<Distribution>,
        margin: f64,
    ) -> Result<Option<Choice<Distribution>>> {
        self.prove(objective, own, margin)
    }
}
