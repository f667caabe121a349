//! The searches for the GA's parameters, at one level or over a whole sweep.

mod axes;
mod benefits;
mod bounds;
mod costs;
mod descent;
mod efficiency;
mod free;
mod lambda;
mod scan;
mod union;

use omrs_analyse::Remaining;
use omrs_model::{Parameter, Query, State};
use omrs_numerics::{Accuracy, Choice, Cost};
use omrs_optimise::{
    AnySearch, Axis, Bounds, FOLLOWED_MINIMA, List, Minima, Objective, Part, Searchable, Solvable,
    Space, Statics,
};
use omrs_runtime::{Method, Result, Ticker, Watch};

use self::efficiency::Efficiency;
use crate::oll::process::Oll;
use crate::oll::step::Four;
use crate::onemax;
use crate::parts::parts;
use crate::ranked;
use crate::shortcuts::{COARSE_SCAN, EFFICIENCY_BOUNDS};
use costs::ByLevel;
use costs::Finder;
use free::{FreeSearch, SMALL_N};
use lambda::LambdaSearch;
use omrs_model::Process;

fn follows(method: &Method) -> bool {
    method.uses(FOLLOWED_MINIMA) && method.uses(COARSE_SCAN)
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
    fn fork(&self) -> Box<dyn Solvable<T> + '_> {
        Box::new(self.clone())
    }

    fn drift(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        // A move that is left out gains at most the span of the values.
        let levels = self.levels().clone();
        let (own, span) =
            (levels.value(state), levels.value(State(self.n())) - levels.value(state));
        let cutoff = match self.is_on_onemax() {
            true => Accuracy::CUTOFF,
            false => Accuracy::cutoff_for(levels.value(state + 1) - own, span),
        };
        let row = self.row(Query { state, cutoff, ticker }, parameter)?;
        Ok(levels.progress(state, &row.lists[0]) / row.cost)
    }

    fn rare_starts(&self, _is_static: bool) -> Option<State> {
        onemax::rare_starts(self.levels().settings).filter(|_| self.is_on_onemax())
    }

    fn suffices(&self, _: &T, times: &Remaining, state: State) -> Result<bool> {
        Ok(onemax::suffices(times, state))
    }

    /// A paid child is an unbiased variation if its mutant is drawn at random, and so is at most
    /// `mutants` times as likely to land anywhere.
    fn exceeds(&self, parameter: &T, remaining: &Remaining, state: State, limit: f64) -> bool {
        let step = self.step(parameter);
        let exceeds = if self.is_on_onemax() { onemax::exceeds } else { ranked::exceeds };
        exceeds(self.levels(), remaining, state, step.mutants.min(step.children + 1) as f64, limit)
    }
}

/// Rules out the choices of a list.
struct ListBounds<'a, T> {
    oll: &'a Oll<T>,
    efficiency: Efficiency,
}

impl<T> Bounds<T> for ListBounds<'_, T> {
    fn may_beat(&mut self, objective: &Objective<T>, parameter: &T, rival: Cost) -> Result<bool> {
        Ok(self.efficiency.without_row(self.oll, objective, parameter, rival)? >= 1.0)
    }
}

impl<T: Parameter> Oll<T> {
    fn list<'a>(
        &'a self,
        choices: &'a [T],
        efficiency: Efficiency,
        method: &Method,
    ) -> AnySearch<'a, T> {
        let bounds = method
            .uses(EFFICIENCY_BOUNDS)
            .then(|| Box::new(ListBounds { oll: self, efficiency }) as _);
        Box::new(List::new(choices.iter().cloned(), bounds))
    }
}

impl Searchable<f64> for Oll<f64> {
    type Space = Axis<f64>;

    fn search<'a>(&'a self, space: &'a Axis<f64>, method: &'a Method) -> AnySearch<'a, f64> {
        // With one parameter no two choices share a table.
        let bounds = Efficiency::new(self, false);
        if let Axis::List(choices) = space {
            return self.list(choices, bounds, method);
        }
        let finder = LambdaSearch::new(self, space.ends(), method);
        let bounds = method.uses(EFFICIENCY_BOUNDS).then_some(bounds);
        let scan = ByLevel { oll: self, bounds, finder };
        if follows(method) && self.is_on_onemax() {
            Box::new(Minima::new(scan))
        } else {
            Box::new(scan)
        }
    }

    fn parts(&self, _: &Axis<f64>) -> Vec<Part> {
        parts(self.levels(), false)
    }
}

impl Searchable<Four> for Oll<Four> {
    type Space = FreeSpace;

    fn search<'a>(&'a self, space: &'a FreeSpace, method: &'a Method) -> AnySearch<'a, Four> {
        let bounds = Efficiency::new(self, true);
        let finder = match space {
            FreeSpace::List(choices) => return self.list(choices, bounds, method),
            FreeSpace::Product(axes) => FreeSearch::new(self, axes, method),
        };
        // Here the bounds also rank the points of the scan, so they are always in use.
        let scan = ByLevel { oll: self, bounds: Some(bounds), finder };
        if follows(method) && self.n() > SMALL_N {
            Box::new(Minima::slow(scan))
        } else {
            Box::new(scan)
        }
    }

    fn parts(&self, _: &FreeSpace) -> Vec<Part> {
        parts(self.levels(), false)
    }
}

// Even the plain search gives up here: a sweep with a huge population takes long.

impl Oll<f64> {
    pub fn best_static(
        &self,
        range: (f64, f64),
        method: &Method,
        watch: &dyn Watch,
    ) -> Result<Choice<f64>> {
        LambdaSearch::new(self, range, method).find(&mut Statics::new(self, &Method::Fast, watch))
    }
}

impl Oll<Four> {
    pub fn best_static(
        &self,
        axes: &[Axis<f64>; 4],
        method: &Method,
        watch: &dyn Watch,
    ) -> Result<Choice<Four>> {
        FreeSearch::new(self, axes, method).find(&mut Statics::new(self, &Method::Fast, watch))
    }
}
