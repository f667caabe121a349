//! The chain of an algorithm that follows a rule.
//!
//! A row is the whole pipeline: each group's mutants, the best of all, its acceptance, and the next
//! phase for the verdict on it.

use std::cmp::Ordering;
use std::ops::Range;

use omrs_model::{
    CostMoments, Gains, Outcome, Process, Query, RangeTest, RareRow, Row, State, States,
};
use omrs_numerics::Accuracy;
use omrs_runtime::{Result, require};

use super::table::VERDICTS;
use super::{Mutant, Phases, Rule, Variation, Variations};
use crate::levels::Levels;
use crate::problem::ITERATION;
use crate::transitions::groups::Group;
use crate::transitions::{groups, offspring};

/// The most levels times phases.
pub const MAX_RULED_STATES: usize = 25_000_000;
/// However few runs get to a state, its row is cut no earlier than this.
const ROUGHEST_CUTOFF: f64 = 1e-4;

/// A parameter with its last mutant. Many phases share one.
pub(super) struct Source<'a> {
    pub variation: Box<dyn Variation + 'a>,
    mutant: Mutant,
    /// The state and the cutoff that the mutant is for.
    known: Option<(State, f64)>,
}

impl Source<'_> {
    pub fn mutant_at(&mut self, query: Query) -> Result<&Mutant> {
        if self.known.take() != Some((query.state, query.cutoff)) {
            self.variation.vary(query, &mut self.mutant)?;
        }
        self.known = Some((query.state, query.cutoff));
        Ok(&self.mutant)
    }
}

/// The lists of moves of one row. Their memory is kept.
#[derive(Default)]
struct Lists {
    lists: Vec<Gains>,
    /// For each list in use: whether the parent stays.
    keeps_parent: Vec<bool>,
}

/// Where some moves lead, counted in the chain's states from its floor, but for their phase.
#[derive(Clone, Copy)]
struct Places {
    first: usize,
    stride: usize,
    keeps_parent: bool,
}

impl Lists {
    /// Adds moves with these probabilities, in each of the `next` phases.
    fn add(&mut self, places: Places, probabilities: &[f64], next: &[(usize, f64)]) {
        for &(phase, share) in next {
            if self.lists.len() == self.keeps_parent.len() {
                self.lists.push(Gains::default());
            }
            let list = &mut self.lists[self.keeps_parent.len()];
            list.reset(places.first + phase, places.stride);
            list.probabilities.extend(probabilities.iter().map(|probability| share * probability));
            self.keeps_parent.push(places.keeps_parent);
        }
    }

    fn clear(&mut self) {
        self.keeps_parent.clear();
    }

    fn used(&self) -> &[Gains] {
        &self.lists[..self.keeps_parent.len()]
    }
}

pub struct RuleChain<'a> {
    pub(super) rule: &'a Rule,
    pub(super) sources: Vec<Source<'a>>,
    /// The states of the algorithm, and those of the chain.
    pub(super) levels: Levels,
    states: States,
    phase_count: usize,
    /// About the probability of getting to each state. The less it is, the more of the tails can be
    /// cut. A state with none is dead, and moves on at once.
    live: Option<&'a [f32]>,
    /// For each group, where its mutant is the best.
    best: Vec<Gains>,
    lists: Lists,
    spare: Vec<f64>,
}

/// What the best mutant is beyond the landings that are listed for it.
struct Best {
    worse: f64,
    cost: f64,
}

/// The cutoff that leaves out as much from so many runs as this one does from all.
pub(super) fn cutoff_for_runs(cutoff: f64, runs: f64) -> f64 {
    (cutoff / runs.min(1.0)).min(ROUGHEST_CUTOFF)
}

/// The first index of `range` at which `holds` fails, if it holds for all before and none after.
#[inline]
fn first_failing(mut range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        range = if holds(middle) { middle + 1..range.end } else { range.start..middle };
    }
    range.start
}

impl<'a> RuleChain<'a> {
    pub fn new(rule: &'a Rule, variations: Variations<'a>) -> Result<Self> {
        let levels = variations[0].levels().clone();
        require(levels.count * rule.phases() <= MAX_RULED_STATES, || {
            format!(
                "the levels times the states of a rule are above the limit of {MAX_RULED_STATES}"
            )
        })?;
        require(rule.groups <= levels.settings.offspring, || {
            "each group needs an offspring".into()
        })?;
        // The GA's rules have many states, whose steps are costly, and take few evaluations.
        let accuracy =
            if variations[0].every_cost_is_one() { levels.accuracy } else { Accuracy::Coarse };
        let source = |variation| Source { variation, mutant: Mutant::default(), known: None };
        Ok(Self {
            states: Phases { count: rule.phases(), initial: rule.initial }
                .states(&levels, accuracy),
            phase_count: rule.phases(),
            rule,
            sources: variations.into_iter().map(source).collect(),
            levels,
            live: None,
            best: vec![Gains::default(); rule.groups],
            lists: Lists::default(),
            spare: vec![],
        })
    }

    pub fn with_live(self, live: Option<&'a [f32]>) -> Result<Self> {
        let fits = live.is_none_or(|live| live.len() == self.states.count);
        require(fits, || "these are the live states of another chain".into())?;
        Ok(Self { live, ..self })
    }

    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    #[inline]
    pub fn phases(&self) -> Phases {
        Phases { count: self.phase_count, initial: self.rule.initial }
    }

    pub(super) fn is_dead(&self, state: State) -> bool {
        self.live.is_some_and(|live| live[state.0] == 0.0)
    }

    /// The same question for the algorithm, and the phase.
    fn narrowed<'q>(&self, query: Query<'q>) -> (Query<'q>, usize) {
        let (state, phase) = self.phases().split(query.state);
        let runs = self.live.map(|live| f64::from(live[query.state.0]));
        let cutoff = runs.map_or(query.cutoff, |runs| cutoff_for_runs(query.cutoff, runs));
        (Query { state, cutoff, ..query }, phase)
    }

    /// Finds where the best mutant lands, and which group it is from.
    fn find_best(&mut self, query: Query, phase: usize) -> Result<Best> {
        let (rule, offspring) = (self.rule, self.levels.settings.offspring);
        let cutoff = query.cutoff / offspring as f64;
        for group in rule.groups_of(phase, offspring) {
            self.sources[group.parameter].mutant_at(Query { cutoff, ..query })?;
        }
        let is_tied = |state| self.levels.ties_with_next(State(state));
        let mut mutants = rule
            .groups_of(phase, offspring)
            .map(|group| (&self.sources[group.parameter].mutant, group.size));
        if let [best] = &mut self.best[..]
            && let Some((&Mutant { ref landings, worse, cost, .. }, _)) = mutants.next()
        {
            best.reset(landings.first, landings.stride);
            best.probabilities.extend(&landings.probabilities);
            let is_tied = |index| is_tied(landings.first + index);
            offspring::keep_best_of(
                &mut best.probabilities,
                worse,
                offspring,
                is_tied,
                &mut self.spare,
            );
            return Ok(Best { worse: worse.powi(offspring as i32), cost });
        }
        let groups = mutants.map(|(mutant, size)| Group::new(&mutant.landings, size)).collect();
        groups::keep_best(groups, is_tied, cutoff, &mut self.best);
        query.ticker.tick(30 * self.best[0].probabilities.len())?;
        Ok(Best { worse: 0.0, cost: ITERATION })
    }

    /// Adds the moves in which the best mutant is from one group. With the probability `worse` it is
    /// below all that are listed.
    fn select(&mut self, state: State, phase: usize, group: usize, worse: f64) {
        let (width, levels, best) = (self.phases().count, &self.levels, &mut self.best[group]);
        let (own, floor, selection) =
            (levels.value(state), levels.floor(state).0, levels.settings.selection);
        let (first, stride, mut start) = (best.first, best.stride, 0);
        let change = |index: usize| levels.value(State(first + stride * index)) - own;
        for verdict in VERDICTS {
            let is_within = |index| change(index).partial_cmp(&0.0) <= Some(verdict);
            let end = first_failing(start..best.probabilities.len(), is_within);
            let (moves, next) =
                (&mut best.probabilities[start..end], self.rule.next(phase, group, verdict));
            let mut refused = if verdict == Ordering::Less { worse } else { 0.0 };
            if start < end && selection.may_take(change(end - 1)) {
                refused += selection.accept(moves, |index| change(start + index));
                let first = (first + stride * start - floor) * width;
                self.lists.add(
                    Places { first, stride: stride * width, keeps_parent: false },
                    moves,
                    next,
                );
            } else {
                refused += moves.iter().sum::<f64>();
            }
            if refused > 0.0 {
                let parent =
                    Places { first: (state.0 - floor) * width, stride: 1, keeps_parent: true };
                self.lists.add(parent, &[refused], next);
            }
            start = end;
        }
    }

    /// That of a phase whose cost is random, which has a single group.
    fn variation_of(&mut self, phase: usize) -> &mut dyn Variation {
        let parameter = self.rule.groups_of(phase, 1).next().map_or(0, |group| group.parameter);
        &mut *self.sources[parameter].variation
    }
}

impl Process for RuleChain<'_> {
    type Parameter = ();

    fn states(&self) -> &States {
        &self.states
    }

    fn row(&mut self, query: Query, (): &()) -> Result<Row<'_>> {
        self.lists.clear();
        if self.is_dead(query.state) {
            let next_level = Places { first: self.phases().count, stride: 1, keeps_parent: true };
            self.lists.add(next_level, &[1.0], &[(self.rule.initial, 1.0)]);
            return Ok(Row { lists: self.lists.used(), cost: 1.0 });
        }
        let (query, phase) = self.narrowed(query);
        let Best { worse, cost } = self.find_best(query, phase)?;
        (0..self.rule.groups).for_each(|group| self.select(query.state, phase, group, worse));
        Ok(Row { lists: self.lists.used(), cost })
    }

    fn can_land(&mut self, state: State, (): &(), test: RangeTest) -> Result<bool> {
        self.can_move(state, &mut |to| to != state && test(to, to))
    }

    fn rare_row(&mut self, query: Query, (): &()) -> Result<Option<RareRow>> {
        self.row_of_any_magnitude(query)
    }

    /// Staying is listed among the moves.
    fn stay(&mut self, _query: Query, (): &()) -> Result<Option<f64>> {
        Ok(Some(0.0))
    }

    fn every_cost_is_one(&self) -> bool {
        self.sources[0].variation.every_cost_is_one()
    }

    fn cost_moments(&mut self, query: Query, (): &()) -> Result<Option<CostMoments>> {
        if self.every_cost_is_one() || self.is_dead(query.state) {
            return Ok(None);
        }
        self.row(query, &())?;
        let (query, phase) = self.narrowed(query);
        let Some(own) = self.variation_of(phase).cost_moments(query)? else { return Ok(None) };
        let lists = || self.lists.used().iter().zip(self.lists.keeps_parent.iter().copied());
        let failure: f64 = lists().filter(|&(_, keeps)| keeps).map(|(list, _)| list.total()).sum();
        let mean = own.stay.0 / failure;
        let of_failure = [(mean, (own.stay.1 / failure - mean * mean).max(0.0).sqrt())];
        let by_move =
            lists().flat_map(|(_, keeps)| if keeps { &of_failure[..] } else { &own.by_move });
        Ok(Some(CostMoments { stay: (0.0, 0.0), by_move: by_move.copied().collect() }))
    }

    fn outcomes(&mut self, query: Query, (): &()) -> Result<Option<Vec<Outcome>>> {
        if self.is_dead(query.state) {
            return Ok(None);
        }
        let (query, phase) = self.narrowed(query);
        let mut outcomes = self.variation_of(phase).outcomes(query)?;
        for outcome in outcomes.iter_mut().flatten() {
            self.lists.clear();
            self.best[0] = outcome.lists.pop().unwrap_or_default();
            self.best[0].first += query.state.0;
            self.select(query.state, phase, 0, std::mem::take(&mut outcome.stay));
            outcome.lists = self.lists.used().to_vec();
        }
        Ok(outcomes)
    }
}
