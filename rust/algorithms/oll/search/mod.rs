//! The searches for the GA's parameters, at one level or over a whole sweep.

mod axes;
mod benefits;
mod bounds;
mod costs;
mod descent;
mod free;
mod lambda;
mod scan;

use std::ops::Range;

use self::bounds::Efficiency;
use crate::algorithms::oll::process::Oll;
use crate::algorithms::oll::step::Four;
use crate::algorithms::onemax;
use crate::algorithms::parts::parts;
use crate::analyse::Remaining;
use crate::model::{Parameter, Process, State};
use crate::numerics::{Choice, Cost};
use crate::optimise::search::{
    AnySearch, Axis, Bounds, List, Method, Minima, Objective, Shortcut, Space,
};
use crate::optimise::{Searchable, Solvable, Statics};
use crate::runtime::error::Result;
use crate::runtime::watch::Watch;
use costs::{ByLevel, Finder};
use free::{FreeSearch, SMALL_N};
use lambda::LambdaSearch;

fn follows(method: Method) -> bool {
    method.uses(Shortcut::Following) && method.uses(Shortcut::CoarseScan)
}

pub enum FreeSpace {
    /// Ascending, and not empty.
    List(Vec<Four>),
    Product([Axis<f64>; 4]),
}

impl Space for FreeSpace {
    fn is_discrete(&self) -> bool {
        matches!(self, Self::List(_))
    }
}

impl<T: Parameter> Solvable<T> for Oll<T> {
    fn rare_starts(&self) -> Option<(State, f64)> {
        onemax::rare_starts(self.states().settings)
    }

    /// A paid child is an unbiased variation if its mutant is drawn at random, and so is at most
    /// `mutants` times as likely to land anywhere.
    fn exceeds(&self, parameter: &T, remaining: &Remaining, state: State, limit: f64) -> bool {
        let step = self.step(parameter);
        onemax::exceeds(remaining, state, step.mutants.min(step.children + 1) as f64, limit)
    }
}

impl<T> Bounds<T> for (&Oll<T>, Efficiency) {
    fn may_beat(&mut self, objective: &Objective<T>, parameter: &T, rival: Cost) -> Result<bool> {
        Ok(self.1.at_most(objective, self.0.step(parameter), rival, 1.0)? >= 1.0)
    }
}

impl<T: Parameter> Oll<T> {
    fn list<'a>(
        &'a self,
        choices: &'a [T],
        bounds: Efficiency,
        method: Method,
    ) -> AnySearch<'a, T> {
        let bounds = method.uses(Shortcut::Bounds).then(|| Box::new((self, bounds)) as _);
        Box::new(List::new(choices.iter().cloned(), bounds))
    }
}

impl Searchable<f64> for Oll<f64> {
    type Space = Axis<f64>;

    fn search<'a>(&'a self, space: &'a Axis<f64>, method: Method) -> AnySearch<'a, f64> {
        // With one parameter no two choices share a table.
        let bounds = Efficiency::new(false);
        if let Axis::List(choices) = space {
            return self.list(choices, bounds, method);
        }
        let finder = LambdaSearch::new(self.n(), space.ends(), method);
        let bounds = method.uses(Shortcut::Bounds).then_some(bounds);
        let scan = ByLevel { oll: self, bounds, finder };
        if follows(method) { Box::new(Minima::new(scan, self.n())) } else { Box::new(scan) }
    }

    fn parts(&self, _: &Axis<f64>) -> Vec<Range<usize>> {
        parts(self.states(), false)
    }
}

impl Searchable<Four> for Oll<Four> {
    type Space = FreeSpace;

    fn search<'a>(&'a self, space: &'a FreeSpace, method: Method) -> AnySearch<'a, Four> {
        let bounds = Efficiency::new(true);
        let finder = match space {
            FreeSpace::List(choices) => return self.list(choices, bounds, method),
            FreeSpace::Product(axes) => FreeSearch::new(self.n(), axes, method),
        };
        // Here the bounds also rank the points of the scan, so they are always in use.
        let scan = ByLevel { oll: self, bounds: Some(bounds), finder };
        if follows(method) && self.n() > SMALL_N {
            Box::new(Minima::slow(scan, self.n()))
        } else {
            Box::new(scan)
        }
    }

    fn parts(&self, _: &FreeSpace) -> Vec<Range<usize>> {
        parts(self.states(), false)
    }
}

// Even the plain search gives up here: a sweep with a huge population takes long.

impl Oll<f64> {
    pub fn best_static(
        &self,
        range: (f64, f64),
        method: Method,
        watch: &dyn Watch,
    ) -> Result<Choice<f64>> {
        LambdaSearch::new(self.n(), range, method).find(&mut Statics::new(
            self,
            Method::FAST,
            watch,
        ))
    }
}

impl Oll<Four> {
    pub fn best_static(
        &self,
        axes: &[Axis<f64>; 4],
        method: Method,
        watch: &dyn Watch,
    ) -> Result<Choice<Four>> {
        FreeSearch::new(self.n(), axes, method).find(&mut Statics::new(self, Method::FAST, watch))
    }
}
