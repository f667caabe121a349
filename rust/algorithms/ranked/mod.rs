//! A function of the number of ones, under any selection. The level is that number, and the state
//! its rank by value, so a mutant can gain by losing ones.

mod bounds;
mod landings;
mod observed;
mod statics;

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use omrs_analyse::Remaining;
use omrs_model::{Gains, Parameter, Query, RangeTest, RareRow, State};
use omrs_numerics::{Accuracy, Real, Wide, kernels, total};
use omrs_optimise::{AnyProof, AnySearch, Goal, Part, Searchable, Solvable};
use omrs_runtime::{Method, Result, Ticker, require};

use self::bounds::BenefitBounds;
use self::landings::rises;
use self::statics::RareStates;
pub use self::statics::exceeds;
use crate::levels::{Layout, Level, Levels};
use crate::mutating::{Mutable, Mutating, Mutator};
use crate::parts::parts;
use crate::problem::{ITERATION, Problem, RareLandings};
use crate::rule::{Mutant, Observed};
use crate::selection::Selection;
use crate::settings::Settings;
use crate::shortcuts::BENEFIT_BOUNDS;
use crate::spaces::Searched;
use crate::transitions::{Parent, flips, offspring};

/// The exponent of a wide number holds the product of a million probabilities above `e` to this.
const LEAST_LOG_ACCEPTANCE: f64 = -1e6;

/// The states with a higher value than some state.
#[derive(Clone, Copy)]
struct Better {
    first: State,
    fewest_ones: usize,
}

#[derive(Clone)]
pub struct Ranked {
    levels: Levels,
    better: Arc<[Better]>,
    /// Whether each one more is better, as on OneMax.
    is_rising: bool,
    has_ties: bool,
    rare: Option<RareStates>,
    spare: Gains,
}

/// For each state, given the levels in the order of their values.
fn better_states(order: &[u32], values: &[f64]) -> Vec<Better> {
    let n = order.len() - 1;
    let (mut better, mut fewest_ones) =
        (vec![Better { first: State(n + 1), fewest_ones: n }; n + 1], n);
    for state in (0..n).rev() {
        let (own, next) = (order[state] as usize, order[state + 1] as usize);
        fewest_ones = fewest_ones.min(next);
        let is_tied = values[own] == values[next];
        better[state] = if is_tied {
            better[state + 1]
        } else {
            Better { first: State(state + 1), fewest_ones }
        };
    }
    better
}

/// The ranges of states below `first_final` among which a selection lets a run move both ways.
fn blocks(selection: Selection, better: &[Better], State(first_final): State) -> Vec<Range<usize>> {
    let (mut blocks, mut first) = (vec![], 0);
    while first < first_final && selection.may_take(0.0) {
        let end = if selection.is_elitist() { better[first].first.0 } else { first_final };
        blocks.extend((end > first + 1).then_some(first..end));
        first = end;
    }
    blocks
}

impl Ranked {
    /// `values` are by the number of ones. A run ends at the highest, or if the target is not `n`,
    /// at the value that it has.
    pub fn new(values: &[f64], settings: Settings) -> Result<Self> {
        let Settings { n, target, selection, .. } = settings;
        require(values.len() == n + 1 && values.iter().all(|value| value.is_finite()), || {
            format!("a function of the ones needs {} finite values", n + 1)
        })?;
        let mut order: Vec<u32> = (0..=n as u32).collect();
        // Adding 0 makes -0 the same as 0.
        order.sort_by(|&a, &b| (values[a as usize] + 0.0).total_cmp(&(values[b as usize] + 0.0)));
        let goal = values[if target == n { order[n] as usize } else { target }];
        let first_final = State(order.partition_point(|&level| values[level as usize] < goal));
        let better = better_states(&order, values);
        let layout = Layout {
            order: Some(order),
            values: Some(values.into()),
            first_final,
            blocks: blocks(selection, &better, first_final),
            period: 1,
            // A very slow state can be so rare that it still counts, or not at all.
            accuracy: Accuracy::Full,
            random_levels: None,
        };
        let levels = Levels::new(settings, layout);
        Ok(Self {
            rare: RareStates::of(&levels),
            has_ties: levels.has_ties(),
            levels,
            better: better.into(),
            is_rising: values.is_sorted_by(|a, b| a < b),
            spare: Gains::default(),
        })
    }

    /// OneMax, for a selection that can go back or for a rule.
    pub fn of_ones(settings: Settings) -> Result<Self> {
        Self::new(&Vec::from_iter((0..=settings.n).map(|ones| ones as f64)), settings)
    }

    /// The first state that selection may move to.
    fn least(&self, state: State) -> State {
        self.levels.block(state).map_or(self.better[state.0].first, |block| State(block.start))
    }

    /// The fewest ones of this state and of all later ones.
    fn fewest_ones_from(&self, state: State) -> usize {
        let tied = state.up_to(self.better[state.0].first).map(|at| self.levels.level(at).0);
        tied.fold(self.better[state.0].fewest_ones, usize::min)
    }

    /// The states that so many flips can lead to.
    fn reached(&self, state: State, strength: usize) -> impl Iterator<Item = State> {
        let Parent { n, ones } = self.levels.parent(state);
        let levels = (ones.abs_diff(strength)..=n - (n - ones).abs_diff(strength)).rev().step_by(2);
        levels.map(|level| self.levels.state(Level(level)))
    }

    /// The probability that one mutant is at each state, however small.
    fn rare_mutant(&self, state: State, landings: RareLandings) -> Result<Vec<Wide>> {
        let (levels, parent) = (&self.levels, self.levels.parent(state));
        let fall = levels.value(State(0)) - levels.value(state);
        let log = levels.settings.selection.log_acceptance(fall);
        require(log > LEAST_LOG_ACCEPTANCE || log == f64::NEG_INFINITY, || {
            format!("a loss of {:e} is accepted too rarely to be computed with", -fall)
        })?;
        let mut by_level = landings(parent)?;
        by_level[parent.ones] = Wide::ZERO;
        by_level[parent.ones] = (1.0 - Wide::sum(by_level.iter().copied()).float()).max(0.0).into();
        Ok(State(0).up_to(levels.end()).map(|to| by_level[levels.level(to).0]).collect())
    }

    /// The probability that one mutant is below some landings from `first` on, whose sum is `listed`.
    fn worse(&self, state: State, first: State, listed: impl FnOnce() -> f64) -> f64 {
        let is_whole = first <= state && self.levels.floor(state) == State(0);
        if is_whole { 0.0 } else { (1.0 - listed()).max(0.0) }
    }

    /// Turns where one mutant lands, on the states from `first` on, into the moves of an iteration:
    /// where the best one lands and is taken, but for the state itself.
    fn keep_moves<R: Real>(
        &self,
        state: State,
        first: State,
        landings: &mut [R],
        spare: &mut Vec<R>,
    ) {
        let offspring = self.levels.settings.offspring;
        if offspring > 1 {
            let worse = self.worse(state, first, || R::sum(landings.iter().copied()).float());
            let is_tied = |index: usize| self.better[first.0 + index].first > first + index + 1;
            offspring::keep_best_of(landings, worse.into(), offspring, is_tied, spare);
        }
        self.keep_taken(state, first, landings);
    }

    /// The same for floats, which is quicker without ties.
    fn keep_float_moves(
        &self,
        state: State,
        first: State,
        landings: &mut [f64],
        spare: &mut Vec<f64>,
    ) {
        let offspring = self.levels.settings.offspring;
        if offspring == 1 || self.has_ties {
            return self.keep_moves(state, first, landings, spare);
        }
        let worse = self.worse(state, first, || total(landings));
        offspring::keep_best_of_distinct(landings, worse, offspring, spare);
        self.keep_taken(state, first, landings);
    }

    /// The last part of that, from where the best mutant lands.
    fn keep_taken<R: Real>(&self, state: State, first: State, landings: &mut [R]) {
        let (levels, selection) = (&self.levels, self.levels.settings.selection);
        let own = levels.value(state);
        selection.accept(landings, |index| levels.value(first + index) - own);
        if let Some(own) = state.0.checked_sub(first.0).and_then(|own| landings.get_mut(own)) {
            *own = R::default();
        }
    }
}

impl Problem for Ranked {
    #[inline]
    fn levels(&self) -> &Levels {
        &self.levels
    }

    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains) {
        let mut part = Gains::default();
        let flipped = self.landings(state, cutoff, moves, |parent, cutoff, add| {
            flips::gains(parent, strength, cutoff, &mut part);
            add(&part);
            Ok(())
        });
        flipped.expect("the closure above never fails");
        moves.trim(0.0);
    }

    fn select(&self, state: State, _cutoff: f64, moves: &mut Gains) {
        let first = self.levels.floor(state) + moves.first;
        self.keep_float_moves(state, first, &mut moves.probabilities, &mut vec![]);
    }

    fn rare_row(&self, state: State, landings: RareLandings) -> Result<Option<RareRow>> {
        let mut by_state = self.rare_mutant(state, landings)?.split_off(self.least(state).0);
        self.keep_moves(state, self.least(state), &mut by_state, &mut vec![]);
        Ok(Some(RareRow {
            moves: self.least(state).up_to(self.levels.end()).zip(by_state).collect(),
            cost: ITERATION,
        }))
    }

    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool {
        let least = self.least(state);
        self.reached(state, strength).any(|to| to >= least && to != state && test(to, to))
    }

    fn decay(&self, _state: State) -> f64 {
        1.0
    }

    /// Where all those states have more ones, that is as on OneMax.
    fn reaching(&self, state: State, gain: usize, rarity: f64) -> RangeInclusive<usize> {
        let (parent, fewest) = (self.levels.parent(state), self.fewest_ones_from(state + gain));
        match fewest > parent.ones {
            true => flips::reaching(parent, fewest - parent.ones, rarity),
            false => 1..=parent.n,
        }
    }
}

impl Mutable for Ranked {
    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
    ) -> Result<()> {
        let Query { state, cutoff, ticker } = query;
        let (offspring, mut moves) =
            (self.levels.settings.offspring, std::mem::take(&mut self.spare));
        self.landings(
            state,
            cutoff / offspring as f64,
            &mut moves,
            rises(mutator, parameter, ticker),
        )?;
        let first = self.levels.floor(state) + moves.first;
        self.keep_float_moves(
            state,
            first,
            &mut moves.probabilities,
            &mut mutator.moves.probabilities,
        );
        if first <= state {
            moves.trim(cutoff * kernels().largest(&moves.probabilities));
        }
        self.spare = std::mem::replace(&mut mutator.moves, moves);
        Ok(())
    }

    fn stay<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
    ) -> Result<Option<f64>> {
        let mut mutant = Mutant::default();
        self.vary(mutator, query, parameter, &mut mutant)?;
        let (levels, Gains { first, probabilities: best, .. }) =
            (&self.levels, &mut mutant.landings);
        let (Settings { offspring, selection, .. }, own) =
            (levels.settings, levels.value(query.state));
        let is_tied = |index: usize| levels.ties_with_next(State(*first + index));
        offspring::keep_best_of(best, 0.0, offspring, is_tied, &mut vec![]);
        let refused = selection.accept(best, |index| levels.value(State(*first + index)) - own);
        Ok(Some(refused + best.get(query.state.0.wrapping_sub(*first)).unwrap_or(&0.0)))
    }
}

impl<T: Parameter> Solvable<T> for Mutating<'_, Ranked, T> {
    fn fork(&self) -> Box<dyn Solvable<T> + '_> {
        Box::new(self.clone())
    }

    fn drift(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        self.progress(state, parameter, ticker)
    }

    fn rare_starts(&self, is_static: bool) -> Option<State> {
        self.problem.rare.filter(|_| is_static).map(|rare| rare.end)
    }

    fn suffices(&self, parameter: &T, times: &Remaining, _state: State) -> Result<bool> {
        let weights = self.mutator.mutation.weights(self.levels().settings.n, parameter)?;
        let one_flip =
            weights.iter().find(|&(strength, _)| strength == 1).map(|(_, weight)| weight);
        Ok(self.problem.rare.zip(one_flip).is_some_and(|(rare, p)| rare.are_negligible(times, p)))
    }

    fn exceeds(&self, _: &T, times: &Remaining, state: State, limit: f64) -> bool {
        exceeds(self.levels(), times, state, self.levels().settings.offspring as f64, limit)
    }
}

impl<T: Searched> Searchable<T> for Mutating<'_, Ranked, T> {
    type Space = T::Space;

    fn search<'a>(&'a self, space: &'a T::Space, method: &'a Method) -> AnySearch<'a, T> {
        let bounds = || Box::new(BenefitBounds::new(self.levels(), self.mutator.mutation)) as _;
        self.general_search(space, method.uses(BENEFIT_BOUNDS).then(bounds), method)
    }

    fn parts(&self, _: &T::Space) -> Vec<Part> {
        parts(self.levels(), false)
    }

    fn proof<'a>(&'a self, space: &'a T::Space, _: Goal<'a>) -> AnyProof<'a, T> {
        T::proof(space, &self.problem)
    }
}
