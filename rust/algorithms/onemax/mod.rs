//! OneMax, where the state is the number of ones, with its bounds, its searches and its proof.

mod bounds;
mod follow;
mod interpolation;
mod minima;
mod problem;
mod proof;
mod scan;

pub use bounds::{RARE_START, beyond, exceeds, least_upper_cost, may_beat, rare_starts, suffices};
pub use follow::{FollowStrengths, is_near_middle};
pub use problem::OneMax;
pub use scan::StrengthScan;

use omrs_analyse::Remaining;
use omrs_model::{Gains, Parameter, Policy, State};
use omrs_numerics::{Accuracy, Choice};
use omrs_optimise::{
    AnyBounds, AnyProof, AnySearch, Axis, FOLLOWED_MINIMA, Goal, LineScan, Minima, Objective, Part,
    Searchable, Solvable, given,
};
use omrs_runtime::{Method, Result, Ticker};

use self::bounds::TailBounds;
use self::follow::FollowRates;
use self::interpolation::Interpolation;
use self::minima::RateMinima;
use self::proof::{Bisection, Rates, Strengths};
use crate::mixing::Mixtures;
use crate::mutating::Mutating;
use crate::parameters::{Distribution, Point};
use crate::parts::parts;
use crate::rate_grid::rate_grid;
use crate::settings::Settings;
use crate::shortcuts::{
    COARSE_SCAN, FOLLOWED_OPTIMUM, INTERPOLATION, PAUSES, ROUGH_SUMS, SHALLOW_MINIMA, TAIL_BOUNDS,
    TANGENTS,
};
use crate::spaces::Searched;
use crate::spaces::every;
use crate::table::Estimator;
use crate::table::{Table, TableSearch};
use crate::transitions::Parent;

impl<T: Parameter> Mutating<'_, OneMax, T> {
    fn settings(&self) -> Settings {
        self.levels().settings
    }

    fn bounds(&self, method: &Method) -> AnyBounds<'_, T> {
        let bounds = || Box::new(TailBounds::new(self.settings(), self.mutator.mutation)) as _;
        method.uses(TAIL_BOUNDS).then(bounds)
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
    fn fork(&self) -> Box<dyn Solvable<T> + '_> {
        Box::new(self.clone())
    }

    fn drift(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        self.progress(state, parameter, ticker)
    }

    fn given<'a>(&'a self, policy: Policy<'a, T>, method: &Method) -> AnySearch<'a, T> {
        let (any, gains) = (Parent { n: 1, ones: 0 }, &mut Gains::default());
        let has_own_gains =
            self.mutator.mutation.gains(any, &T::default(), Accuracy::CUTOFF, gains);
        if has_own_gains || self.settings().offspring > 1 || !method.uses(INTERPOLATION) {
            return given(policy);
        }
        let (mut interpolation, mut last, mut rows) =
            (Interpolation::new(&self.problem), None, vec![]);
        Box::new(move |objective: &mut Objective<T>| {
            let parameter = policy.at(objective.state);
            if last.replace(parameter) != Some(parameter) {
                interpolation.forget_rows();
                rows = vec![self.mutator.mutation.weights(self.settings().n, parameter)?];
            }
            if interpolation.prepare(objective.place(), &rows)?
                && let (cost, true) = interpolation.of_row(&rows, 0)
            {
                return Ok(Choice { parameter: parameter.clone(), cost });
            }
            objective.at(parameter.clone())
        })
    }

    fn rare_starts(&self, _is_static: bool) -> Option<State> {
        rare_starts(self.settings())
    }

    fn suffices(&self, _: &T, times: &Remaining, state: State) -> Result<bool> {
        Ok(suffices(times, state))
    }

    fn exceeds(&self, _: &T, remaining: &Remaining, state: State, limit: f64) -> bool {
        exceeds(self.levels(), remaining, state, self.settings().offspring as f64, limit)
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

    fn search<'a>(&'a self, space: &'a Axis<usize>, method: &'a Method) -> AnySearch<'a, usize> {
        match space.range() {
            _ if method.uses(FOLLOWED_OPTIMUM) && self.can_follow(space) => {
                Box::new(FollowStrengths::new(self.levels(), method.uses(PAUSES)))
            }
            Some(range) if method.uses(COARSE_SCAN) => {
                let scan = StrengthScan::new(self.levels(), range, self.bounds(method));
                // Without single flips the times are jagged, and minima come and go at once.
                match method.uses(FOLLOWED_MINIMA) && range.0 == 1 {
                    true => Box::new(Minima::new(scan)),
                    false => Box::new(scan),
                }
            }
            _ => every(space, self.bounds(method)),
        }
    }

    fn parts(&self, space: &Axis<usize>) -> Vec<Part> {
        parts(self.levels(), self.can_follow(space))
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

    fn search<'a>(&'a self, space: &'a Axis<f64>, method: &'a Method) -> AnySearch<'a, f64> {
        let (n, levels) = (self.settings().n, self.levels());
        match space.range() {
            Some((least, _)) if method.uses(FOLLOWED_OPTIMUM) && self.can_follow(space) => {
                Box::new(FollowRates::new(self.mutator.mutation, n, least, method.uses(PAUSES)))
            }
            Some(range) if method.uses(COARSE_SCAN) => {
                let rates = rate_grid(self.settings(), range.0, range.1, true);
                let scan = LineScan::new(rates, self.bounds(method));
                match method.uses(FOLLOWED_MINIMA) && range.0 <= 1.0 / n as f64 {
                    true => {
                        Box::new(Minima::new(RateMinima { levels, scan, range, inner: vec![] }))
                    }
                    false => Box::new(scan),
                }
            }
            _ => self.general_search(space, self.bounds(method), method),
        }
    }

    fn parts(&self, space: &Axis<f64>) -> Vec<Part> {
        parts(self.levels(), self.can_follow(space))
    }

    fn proof<'a>(&'a self, space: &'a Axis<f64>, goal: Goal<'a>) -> AnyProof<'a, f64> {
        let rates = Rates(self.mutator.mutation);
        self.is_provable().then(|| Box::new(Bisection::new(rates, space.range(), goal)) as _)
    }
}

impl Searchable<Point> for Mutating<'_, OneMax, Point> {
    type Space = Table;

    fn search<'a>(&'a self, table: &'a Table, method: &'a Method) -> AnySearch<'a, Point> {
        let mut search = TableSearch::new(table, &self.problem, self.mutator.mutation, method);
        search.is_rough = method.uses(ROUGH_SUMS);
        search.may_skip = method.uses(SHALLOW_MINIMA);
        if method.uses(INTERPOLATION) {
            search.estimator = Some(Box::new(Interpolation::new(&self.problem)));
        }
        let may_follow = self.settings().offspring > 1 && method.uses(TANGENTS);
        match may_follow && table.is_worth_following() {
            true => Box::new(Minima::new(search)),
            false => Box::new(search),
        }
    }

    fn parts(&self, _: &Table) -> Vec<Part> {
        parts(self.levels(), false)
    }
}

impl Searchable<Distribution> for Mutating<'_, OneMax, Distribution> {
    type Space = Mixtures;

    fn search<'a>(
        &'a self,
        space: &'a Mixtures,
        method: &'a Method,
    ) -> AnySearch<'a, Distribution> {
        self.general_search(space, None, method)
    }

    fn parts(&self, _: &Mixtures) -> Vec<Part> {
        parts(self.levels(), false)
    }

    fn proof<'a>(&'a self, space: &'a Mixtures, _: Goal<'a>) -> AnyProof<'a, Distribution> {
        Distribution::proof(space, &self.problem)
    }
}
