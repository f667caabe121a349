//! OneMax, where the state is the number of ones, with its bounds, its searches and its proof.

mod bounds;
mod follow;
mod interpolation;
mod minima;
mod problem;
mod proof;
mod scan;

pub use bounds::{RARE_START, beyond, exceeds, least_upper_cost, may_beat, rare_starts};
pub use follow::{FollowStrengths, is_near_middle};
pub use problem::{OneMax, parent};
pub use scan::StrengthScan;
use std::ops::Range;

use crate::algorithms::mutating::Mutating;
use crate::algorithms::parts::parts;
use crate::algorithms::settings::Settings;
use crate::algorithms::spaces::{Searched, every};
use crate::algorithms::transitions::{CUTOFF, Gains, Parent};
use crate::analyse::Remaining;
use crate::model::{Distribution, Parameter, Point, Policy, Process, State};
use crate::numerics::Choice;
use crate::optimise::search::{
    AnyBounds, AnySearch, Axis, Estimator, Goal, Method, Minima, Mixtures, Objective, RateScan,
    Shortcut, Table, TableSearch, rate_grid,
};
use crate::optimise::{AnyProof, Searchable, Solvable, given};
use bounds::TailBounds;
use follow::FollowRates;
use interpolation::Interpolation;
use minima::RateMinima;
use proof::{Bisection, Rates, Strengths};

impl<T: Parameter> Mutating<'_, OneMax, T> {
    fn settings(&self) -> Settings {
        self.states().settings
    }

    fn bounds(&self, method: Method) -> AnyBounds<'_, T> {
        let bounds = || Box::new(TailBounds::new(self.settings(), self.mutator.mutation)) as _;
        method.uses(Shortcut::Bounds).then(bounds)
    }

    /// Whether the optimum has been observed to move smoothly from level to level.
    fn is_smooth(&self) -> bool {
        self.settings().is_classic() && self.mutator.mutation.is_well_behaved()
    }

    fn is_provable(&self) -> bool {
        self.settings().offspring == 1 && self.mutator.mutation.has_range_bounds()
    }
}

impl<T: Parameter> Solvable<T> for Mutating<'_, OneMax, T> {
    fn given<'a>(&'a self, policy: Policy<'a, T>, method: Method) -> AnySearch<'a, T> {
        let (any, gains) = (Parent { n: 1, ones: 0 }, &mut Gains::default());
        let has_own_gains = self.mutator.mutation.gains(any, &T::default(), CUTOFF, gains);
        if has_own_gains || self.settings().offspring > 1 || !method.uses(Shortcut::Interpolation) {
            return given(policy);
        }
        let (mut interpolation, mut last, mut rows) =
            (Interpolation::new(&self.problem), None, vec![]);
        Box::new(move |objective: &mut Objective<T>| {
            let parameter = policy.at(self.states(), objective.state);
            if last.replace(parameter) != Some(parameter) {
                interpolation.forget_rows();
                rows = vec![self.mutator.mutation.weights(self.settings().n, parameter)?];
            }
            if interpolation.prepare((objective.state, objective.goal, objective.ticker), &rows)?
                && let (cost, true) = interpolation.of_row(&rows, 0)
            {
                return Ok(Choice { parameter: parameter.clone(), cost });
            }
            objective.at(parameter.clone())
        })
    }

    fn rare_starts(&self) -> Option<(State, f64)> {
        rare_starts(self.settings())
    }

    fn exceeds(&self, _: &T, remaining: &Remaining, state: State, limit: f64) -> bool {
        exceeds(remaining, state, self.settings().offspring as f64, limit)
    }
}

impl Mutating<'_, OneMax, usize> {
    fn can_follow(&self, space: &Axis<usize>) -> bool {
        let covers = |range| FollowStrengths::covers(self.settings().n, range);
        self.is_smooth() && space.range().is_some_and(covers)
    }
}

impl Searchable<usize> for Mutating<'_, OneMax, usize> {
    type Space = Axis<usize>;

    fn search<'a>(&'a self, space: &'a Axis<usize>, method: Method) -> AnySearch<'a, usize> {
        let (n, follows) = (self.settings().n, method.uses(Shortcut::Following));
        match space.range() {
            _ if follows && self.can_follow(space) => Box::new(FollowStrengths::pausing()),
            Some(range) if method.uses(Shortcut::CoarseScan) => {
                let scan = StrengthScan::new(n, range, self.bounds(method));
                // Without single flips the times are jagged, and minima come and go at once.
                if follows && range.0 == 1 {
                    Box::new(Minima::new(scan, n))
                } else {
                    Box::new(scan)
                }
            }
            _ => every(space, self.bounds(method)),
        }
    }

    fn parts(&self, space: &Axis<usize>) -> Vec<Range<usize>> {
        parts(self.states(), self.can_follow(space))
    }

    fn proof<'a>(&'a self, space: &'a Axis<usize>, goal: Goal<'a>) -> AnyProof<'a, usize> {
        self.is_provable().then(|| Box::new(Bisection::new(Strengths, space.range(), goal)) as _)
    }
}

impl Mutating<'_, OneMax, f64> {
    fn can_follow(&self, space: &Axis<f64>) -> bool {
        let covers = |range| FollowRates::covers(self.settings().n, range);
        self.is_smooth() && space.range().is_some_and(covers)
    }
}

impl Searchable<f64> for Mutating<'_, OneMax, f64> {
    type Space = Axis<f64>;

    fn search<'a>(&'a self, space: &'a Axis<f64>, method: Method) -> AnySearch<'a, f64> {
        let (n, follows) = (self.settings().n, method.uses(Shortcut::Following));
        match space.range() {
            Some((least, _)) if follows && self.can_follow(space) => {
                Box::new(FollowRates::new(self.mutator.mutation, n, least))
            }
            Some(range) if method.uses(Shortcut::CoarseScan) => {
                let rates = rate_grid(self.settings(), range.0, range.1, true);
                let scan = RateScan::new(rates, self.bounds(method));
                match follows && range.0 <= 1.0 / n as f64 {
                    true => Box::new(Minima::new(RateMinima { scan, range, inner: vec![] }, n)),
                    false => Box::new(scan),
                }
            }
            _ => f64::search(
                space,
                (&self.problem, self.mutator.mutation, self.bounds(method), method),
            ),
        }
    }

    fn parts(&self, space: &Axis<f64>) -> Vec<Range<usize>> {
        parts(self.states(), self.can_follow(space))
    }

    fn proof<'a>(&'a self, space: &'a Axis<f64>, goal: Goal<'a>) -> AnyProof<'a, f64> {
        let rates = Rates(self.mutator.mutation);
        self.is_provable().then(|| Box::new(Bisection::new(rates, space.range(), goal)) as _)
    }
}

impl Searchable<Point> for Mutating<'_, OneMax, Point> {
    type Space = Table;

    fn search<'a>(&'a self, table: &'a Table, method: Method) -> AnySearch<'a, Point> {
        let mut search = TableSearch::new(table, &self.problem, self.mutator.mutation, method);
        search.is_rough = method.uses(Shortcut::RoughSums);
        search.may_skip = method.uses(Shortcut::Following);
        if method.uses(Shortcut::Interpolation) {
            search.estimator = Some(Box::new(Interpolation::new(&self.problem)));
        }
        let Settings { n, offspring, .. } = self.settings();
        let may_follow = offspring > 1 && search.may_skip && method.uses(Shortcut::Bounds);
        match may_follow && table.is_worth_following() {
            true => Box::new(Minima::new(search, n)),
            false => Box::new(search),
        }
    }

    fn parts(&self, _: &Table) -> Vec<Range<usize>> {
        parts(self.states(), false)
    }
}

impl Searchable<Distribution> for Mutating<'_, OneMax, Distribution> {
    type Space = Mixtures;

    fn search<'a>(&'a self, space: &'a Mixtures, method: Method) -> AnySearch<'a, Distribution> {
        Distribution::search(space, (&self.problem, self.mutator.mutation, None, method))
    }

    fn parts(&self, _: &Mixtures) -> Vec<Range<usize>> {
        parts(self.states(), false)
    }

    fn proof<'a>(&'a self, space: &'a Mixtures, _: Goal<'a>) -> AnyProof<'a, Distribution> {
        Distribution::proof(space, &self.problem)
    }
}
