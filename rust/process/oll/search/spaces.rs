//! Which search the GA takes for each space.

use std::ops::Range;

use super::bounds::Efficiency;
use super::costs::AtLevel;
use super::free::FreeSearch;
use super::lambda::LambdaSearch;
use crate::chain::Remaining;
use crate::error::Result;
use crate::model::{Parameter, Process, State};
use crate::numerics::cost::{Choice, Cost};
use crate::process::oll::process::Oll;
use crate::process::oll::step::Four;
use crate::process::onemax;
use crate::process::parts::parts;
use crate::search::{AnySearch, Axis, Bounds, Goal, List, Method, Objective, Shortcut, Space};
use crate::solve::{Searchable, Solvable, Statics};
use crate::watch::{Ticker, Watch};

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

impl<T: Parameter> Solvable for Oll<T> {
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
    fn may_beat(
        &mut self,
        at: State,
        parameter: &T,
        rival: Cost,
        goal: Goal,
        ticker: &mut Ticker,
    ) -> Result<bool> {
        Ok(self.1.at_most((at, self.0.step(parameter)), (goal, rival), 1.0, ticker)? >= 1.0)
    }
}

impl<T: Parameter> Oll<T> {
    fn list<'a>(
        &'a self,
        choices: &'a [T],
        bounds: Efficiency,
        method: Method,
    ) -> AnySearch<'a, Self> {
        let bounds = method.uses(Shortcut::Bounds).then(|| Box::new((self, bounds)) as _);
        Box::new(List::new(choices.iter().cloned(), bounds))
    }
}

impl Searchable for Oll<f64> {
    type Space = Axis<f64>;

    fn search<'a>(&'a self, space: &'a Axis<f64>, method: Method) -> AnySearch<'a, Self> {
        // With one parameter no two choices share a table.
        let mut bounds = Efficiency::new(self.n(), false);
        if let Axis::List(choices) = space {
            return self.list(choices, bounds, method);
        }
        let mut search = LambdaSearch::new(self.n(), space.ends(), method);
        Box::new(move |objective: &mut Objective<Self>| {
            search
                .find(&mut AtLevel(objective, method.uses(Shortcut::Bounds).then_some(&mut bounds)))
        })
    }

    fn parts(&self, _: &Axis<f64>) -> Vec<Range<usize>> {
        parts(self.states().settings, false)
    }
}

impl Searchable for Oll<Four> {
    type Space = FreeSpace;

    fn search<'a>(&'a self, space: &'a FreeSpace, method: Method) -> AnySearch<'a, Self> {
        let mut bounds = Efficiency::new(self.n(), true);
        let mut search = match space {
            FreeSpace::List(choices) => return self.list(choices, bounds, method),
            FreeSpace::Product(axes) => FreeSearch::new(self.n(), axes, method),
        };
        // Here the bounds also rank the points of the scan, so they are always in use.
        Box::new(move |objective: &mut Objective<Self>| {
            search.find(&mut AtLevel(objective, Some(&mut bounds)))
        })
    }

    fn parts(&self, _: &FreeSpace) -> Vec<Range<usize>> {
        parts(self.states().settings, false)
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
