//! The chain of an algorithm that follows a rule.
//!
//! A row is the whole pipeline: each group's mutants, the best of all, its acceptance, and the next
//! phase for the verdict on it. In a phase with patience, it is all iterations until that phase ends.

use std::ops::Range;

use omrs_model::{
    CostMoments, Gains, Outcome, Process, Query, RangeTest, RareRow, Row, State, States,
};
use omrs_numerics::Accuracy;
use omrs_runtime::{Result, require};

use super::lists::{Lists, Origin, Places};
use super::patience::Wait;
use super::sources::{Source, cutoff_for_runs, make_mutants};
use super::table::VERDICTS;
use super::{Mutant, Phase, Phases, Rule, Variations};
use crate::levels::Levels;
use crate::problem::ITERATION;
use crate::transitions::groups::Group;
use crate::transitions::{groups, offspring};

/// The likeliest landing of a mutant has at least about this probability.
const LIKELY_SHARE: f64 = 1e-3;
/// From this `n` on, so many mutants of the GA take longer than starting threads does.
const THREADED_N: usize = 50;
const THREADED_SOURCES: usize = 24;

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
    pub(super) best: Vec<Gains>,
    pub(super) lists: Lists,
    spare: Vec<f64>,
    /// The most offspring of any phase. All phases share the mutants that are deep enough for it.
    pub(super) most_offspring: usize,
    has_ties: bool,
    is_cost_one: bool,
    /// The state of the last row, and its mean number of iterations.
    pub(super) last_row: (State, f64),
}

/// What the best mutant is beyond the landings that are listed for it.
pub(super) struct Best {
    pub worse: f64,
    cost: f64,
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
        let (phases, settings) = (Phases { count: rule.phases.len() }, levels.settings);
        let offspring = (0..phases.count).map(|phase| rule.offspring(phase, &settings));
        require(offspring.clone().all(|count| rule.groups <= count), || {
            "each group needs an offspring".into()
        })?;
        // The GA's rules have many states, whose steps are costly, and take few evaluations.
        let is_mutation = variations[0].every_cost_is_one();
        let accuracy = if is_mutation || levels.accuracy.has_any_magnitude() {
            levels.accuracy
        } else {
            Accuracy::Coarse
        };
        let is_plain = |phase: &Phase| phase.offspring.is_none() && phase.patience == 1.0;
        // Only the rows of the GA on OneMax are cut by a scale that all parameters share.
        let mut shares =
            vec![if accuracy == Accuracy::Coarse { 0.0 } else { 1.0 }; variations.len()];
        for (uses, &probability) in rule.uses.chunks(rule.groups).zip(&rule.probabilities) {
            uses.iter().for_each(|&source| shares[source] = probability.max(shares[source]));
        }
        Ok(Self {
            states: phases.states(&levels, &rule.initial, accuracy),
            phase_count: phases.count,
            rule,
            sources: variations
                .into_iter()
                .zip(shares)
                .map(|(v, share)| Source::new(v, share))
                .collect(),
            has_ties: levels.has_ties(),
            levels,
            live: None,
            best: vec![Gains::default(); rule.groups],
            lists: Lists::default(),
            spare: vec![],
            most_offspring: offspring.max().unwrap_or(1),
            is_cost_one: is_mutation && rule.phases.iter().all(is_plain),
            last_row: (State(usize::MAX), 1.0),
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
        Phases { count: self.phase_count }
    }

    pub(super) fn is_dead(&self, state: State) -> bool {
        self.live.is_some_and(|live| live[state.0] == 0.0)
    }

    /// The same question for the algorithm, and the phase.
    pub(super) fn narrowed<'q>(&self, query: Query<'q>) -> (Query<'q>, usize) {
        let (state, phase) = self.phases().split(query.state);
        let runs = self.live.map(|live| f64::from(live[query.state.0]));
        let cutoff = runs.map_or(query.cutoff, |runs| cutoff_for_runs(query.cutoff, runs));
        (Query { state, cutoff, ..query }, phase)
    }

    /// The cost of an iteration of a mutation in a phase.
    pub(super) fn price(&self, phase: usize) -> f64 {
        self.rule.phases[phase].offspring.map_or(ITERATION, |count| count as f64)
    }

    /// Finds where the best mutant of a draw lands, and which group it is from.
    pub(super) fn find_best(&mut self, query: Query, phase: usize, draw: usize) -> Result<Best> {
        let (rule, offspring) = (self.rule, self.rule.offspring(phase, &self.levels.settings));
        let cutoff = query.cutoff / self.most_offspring as f64;
        for group in rule.groups_of(draw, offspring) {
            self.sources[group.parameter].mutant_at(Query { cutoff, ..query })?;
        }
        let is_tied = |state| self.has_ties && self.levels.ties_with_next(State(state));
        let mut mutants = rule
            .groups_of(draw, offspring)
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
            if self.most_offspring > 1 {
                best.trim(LIKELY_SHARE * query.cutoff);
            }
            return Ok(Best { worse: worse.powi(offspring as i32), cost });
        }
        let groups = mutants.map(|(mutant, size)| Group::new(&mutant.landings, size)).collect();
        groups::keep_best(
            groups,
            self.has_ties.then_some(is_tied),
            cutoff,
            &mut self.best,
            &mut self.spare,
        );
        query.ticker.tick(30 * self.best[0].probabilities.len())?;
        Ok(Best { worse: 0.0, cost: ITERATION })
    }

    /// Adds the moves in which the best mutant is from one group. With the probability `worse` it is
    /// below all that are listed.
    pub(super) fn select(
        &mut self,
        state: State,
        phase: usize,
        draw: usize,
        group: usize,
        worse: f64,
    ) {
        let (width, levels, best) = (self.phases().count, &self.levels, &mut self.best[group]);
        let (own, floor) = (levels.value(state), levels.floor(state).0);
        let (selection, share) =
            (self.rule.selection(phase, &levels.settings), self.rule.probabilities[draw]);
        if share < 1.0 {
            best.probabilities.iter_mut().for_each(|probability| *probability *= share);
        }
        let (first, stride, mut start) = (best.first, best.stride, 0);
        let change = |index: usize| levels.value(State(first + stride * index)) - own;
        for verdict in VERDICTS {
            let is_within = |index| change(index).partial_cmp(&0.0) <= Some(verdict);
            let end = first_failing(start..best.probabilities.len(), is_within);
            let (moves, next) =
                (&mut best.probabilities[start..end], self.rule.next(phase, group, verdict));
            let origin = Origin { draw, is_improvement: verdict.is_gt() };
            let mut refused = if verdict.is_lt() { share * worse } else { 0.0 };
            if start < end && selection.may_take(change(end - 1)) {
                refused += selection.accept(moves, |index| change(start + index));
                let first = (first + stride * start - floor) * width;
                self.lists.add(Places { first, stride: stride * width }, origin, moves, next);
            } else {
                refused += moves.iter().sum::<f64>();
            }
            if refused > 0.0 {
                let parent = Places { first: (state.0 - floor) * width, stride: 1 };
                self.lists.add(parent, origin, &[refused], next);
            }
            start = end;
        }
    }

    /// Makes at once the many mutants of the GA that are sure to be needed: those of a phase, or
    /// where no state is left out, those of all phases.
    fn prepare_mutants(&mut self, query: Query, phase: usize) -> Result<()> {
        let (rule, needs_all) = (self.rule, self.states.accuracy.has_any_magnitude());
        let draws = rule.phases[phase].draws.clone();
        if self.is_mutation()
            || self.levels.settings.n < THREADED_N
            || self.sources[rule.uses[draws.start]].knows(query)
            || (if needs_all { self.sources.len() } else { draws.len() }) < THREADED_SOURCES
        {
            return Ok(());
        }
        let mut is_needed = vec![needs_all; self.sources.len()];
        rule.uses[draws].iter().for_each(|&source| is_needed[source] = true);
        let sources = self.sources.iter_mut().zip(is_needed).filter(|&(_, is_needed)| is_needed);
        make_mutants(sources.map(|(source, _)| source).collect(), query)
    }

    /// Lists the moves of a single iteration, and returns its mean cost.
    pub(super) fn iterate(&mut self, query: Query, phase: usize) -> Result<f64> {
        let (rule, mut mean_cost) = (self.rule, 0.0);
        self.lists.clear();
        self.prepare_mutants(query, phase)?;
        for draw in rule.phases[phase].draws.clone() {
            let Best { worse, cost } = self.find_best(query, phase, draw)?;
            (0..rule.groups).for_each(|group| self.select(query.state, phase, draw, group, worse));
            mean_cost += rule.probabilities[draw] * cost;
        }
        Ok(if self.is_mutation() { self.price(phase) } else { mean_cost })
    }

    /// Whether the cost of an iteration is certain.
    pub(super) fn is_mutation(&self) -> bool {
        self.sources[0].variation.every_cost_is_one()
    }

    /// If a phase has patience: how long it lasts, given the moves of one iteration in `lists`.
    pub(super) fn wait(&self, phase: usize) -> Option<Wait> {
        let patience = self.rule.phases[phase].patience;
        let total =
            |is_improvement| self.lists.total(|origin| origin.is_improvement == is_improvement);
        (patience > 1.0).then(|| Wait::new(patience, total(true), total(false)))
    }
}

impl Process for RuleChain<'_> {
    type Parameter = ();

    fn states(&self) -> &States {
        &self.states
    }

    fn row(&mut self, query: Query, (): &()) -> Result<Row<'_>> {
        self.last_row = (query.state, 1.0);
        if self.is_dead(query.state) {
            let next_level = Places { first: self.phases().count, stride: 1 };
            self.lists.clear();
            self.lists.add(
                next_level,
                Origin { draw: 0, is_improvement: true },
                &[1.0],
                &self.rule.initial,
            );
            return Ok(Row { lists: self.lists.used(), cost: 1.0 });
        }
        let (query, phase) = self.narrowed(query);
        let cost = self.iterate(query, phase)?;
        if let Some(wait) = self.wait(phase) {
            self.last_row.1 = wait.iterations();
            self.lists.scale(self.last_row.1, wait.of_failures());
        }
        Ok(Row { lists: self.lists.used(), cost: cost * self.last_row.1 })
    }

    fn iterations(&mut self, query: Query, (): &()) -> Result<f64> {
        let phase = self.phases().split(query.state).1;
        if self.rule.phases[phase].patience == 1.0 {
            return Ok(1.0);
        }
        if self.last_row.0 != query.state {
            self.row(query, &())?;
        }
        Ok(self.last_row.1)
    }

    fn can_land(&mut self, state: State, (): &(), test: RangeTest) -> Result<bool> {
        self.can_move(state, &mut |to| to != state && test(to, to))
    }

    fn rare_row(&mut self, query: Query, (): &()) -> Result<Option<RareRow>> {
        Ok(self.row_of_any_magnitude(query)?.map(|(row, _)| row))
    }

    /// Staying is listed among the moves.
    fn stay(&mut self, _query: Query, (): &()) -> Result<Option<f64>> {
        Ok(Some(0.0))
    }

    fn every_cost_is_one(&self) -> bool {
        self.is_cost_one
    }

    fn cost_moments(&mut self, query: Query, (): &()) -> Result<Option<CostMoments>> {
        self.moments_of_row(query)
    }

    fn rare_cost_moments(&mut self, query: Query, (): &()) -> Result<Option<CostMoments>> {
        self.moments_of_rare_row(query)
    }

    fn outcomes(&mut self, query: Query, (): &()) -> Result<Option<Vec<Outcome>>> {
        self.outcomes_of_row(query)
    }
}
