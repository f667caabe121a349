//! For each type of a mutation's parameter: its space, and the search that suits any problem.

use crate::algorithms::mutation::Mutation;
use crate::model::{Distribution, Parameter, Point, Problem};
use crate::numerics::Choice;
use crate::optimise::search::{
    AnyBounds, AnySearch, Axis, LevelSearch, List, Method, Mixtures, Objective, RateScan, Space,
    Table, TableSearch, rate_grid,
};
use crate::optimise::{AnyProof, Proof};
use crate::runtime::error::Result;

/// What a search may use.
pub type Means<'a, T> = (&'a dyn Problem, &'a dyn Mutation<T>, AnyBounds<'a, T>, Method);

pub trait Searched: Parameter {
    type Space: Space;

    /// Every strength or choice, a dense scan of the rates, or a table.
    fn search<'a>(space: &'a Self::Space, _: Means<'a, Self>) -> AnySearch<'a, Self>;
    /// The ends of the space, if it is a range.
    fn range(space: &Self::Space) -> Option<(Self, Self)>;

    fn proof<'a>(_: &'a Self::Space, _: &'a dyn Problem) -> AnyProof<'a, Self> {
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
    type Space = Axis<usize>;

    fn search<'a>(space: &'a Axis<usize>, means: Means<'a, Self>) -> AnySearch<'a, Self> {
        every(space, means.2)
    }

    fn range(space: &Axis<usize>) -> Option<(usize, usize)> {
        space.range()
    }
}

impl Searched for f64 {
    type Space = Axis<f64>;

    fn search<'a>(space: &'a Axis<f64>, means: Means<'a, Self>) -> AnySearch<'a, Self> {
        let (settings, bounds) = (means.0.states().settings, means.2);
        match *space {
            Axis::List(ref rates) => Box::new(List::new(rates.iter().copied(), bounds)),
            Axis::Range(a, b) => Box::new(RateScan::new(rate_grid(settings, a, b, false), bounds)),
        }
    }

    fn range(space: &Axis<f64>) -> Option<(f64, f64)> {
        space.range()
    }
}

impl Searched for Point {
    type Space = Table;

    fn search<'a>(table: &'a Table, (on, of, _, method): Means<'a, Self>) -> AnySearch<'a, Self> {
        Box::new(TableSearch::new(table, on, of, method))
    }

    fn range(_: &Table) -> Option<(Point, Point)> {
        None
    }
}

impl Searched for Distribution {
    type Space = Mixtures;

    fn search<'a>(space: &'a Mixtures, (on, _, _, method): Means<'a, Self>) -> AnySearch<'a, Self> {
        Box::new(LevelSearch::new(on, space, method))
    }

    fn range(_: &Mixtures) -> Option<(Self, Self)> {
        None
    }

    fn proof<'a>(space: &'a Mixtures, problem: &'a dyn Problem) -> AnyProof<'a, Self> {
        Some(Box::new(LevelSearch::new(problem, space, Method::FAST)))
    }
}

impl Proof<Distribution> for LevelSearch<'_> {
    fn best(
        &self,
        at: &mut Objective<Distribution>,
        own: Choice<Distribution>,
        margin: f64,
    ) -> Result<Option<Choice<Distribution>>> {
        self.prove(at, own, margin)
    }
}
