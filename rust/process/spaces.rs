//! For each type of a mutation's parameter: its space, and the search that suits any problem.

use super::mutating::{Mutable, Mutating};
use crate::model::{Parameter, Point};
use crate::search::{
    AnyBounds, AnySearch, Axis, List, Method, RateScan, Space, Table, TableSearch, rate_grid,
};

pub trait Searched: Parameter {
    type Space: Space;

    /// Every strength or choice, a dense scan of the rates, or a table.
    fn search<'a, 'm, F: Mutable>(
        process: &'a Mutating<'m, F, Self>,
        space: &'a Self::Space,
        bounds: AnyBounds<'a, Self>,
        method: Method,
    ) -> AnySearch<'a, Mutating<'m, F, Self>>;

    /// The ends of the space, if it is a range.
    fn range(space: &Self::Space) -> Option<(Self, Self)>;
}

impl Searched for usize {
    type Space = Axis<usize>;

    fn search<'a, 'm, F: Mutable>(
        _: &'a Mutating<'m, F, Self>,
        space: &'a Axis<usize>,
        bounds: AnyBounds<'a, Self>,
        _: Method,
    ) -> AnySearch<'a, Mutating<'m, F, Self>> {
        space.every(bounds)
    }

    fn range(space: &Axis<usize>) -> Option<(usize, usize)> {
        space.range()
    }
}

impl Searched for f64 {
    type Space = Axis<f64>;

    fn search<'a, 'm, F: Mutable>(
        process: &'a Mutating<'m, F, Self>,
        space: &'a Axis<f64>,
        bounds: AnyBounds<'a, Self>,
        _: Method,
    ) -> AnySearch<'a, Mutating<'m, F, Self>> {
        match *space {
            Axis::List(ref rates) => Box::new(List::new(rates.iter().copied(), bounds)),
            Axis::Range(least, most) => {
                let rates = rate_grid(process.problem.states().settings, least, most, false);
                Box::new(RateScan::new(rates, bounds))
            }
        }
    }

    fn range(space: &Axis<f64>) -> Option<(f64, f64)> {
        space.range()
    }
}

impl Searched for Point {
    type Space = Table;

    fn search<'a, 'm, F: Mutable>(
        process: &'a Mutating<'m, F, Self>,
        table: &'a Table,
        _: AnyBounds<'a, Self>,
        method: Method,
    ) -> AnySearch<'a, Mutating<'m, F, Self>> {
        Box::new(TableSearch::new(table, &process.problem, process.mutator.mutation, method))
    }

    fn range(_: &Table) -> Option<(Point, Point)> {
        None
    }
}
