//! The chain of a process that follows a rule. Its states pair those of the process with phases.

use std::cmp::Ordering;

use super::chain::Chain;
use super::iteration::{CostMoments, Iteration, Moves, Outcome, Query};
use super::rule::{Offer, Offering, Offerings, Rule, VERDICTS};
use super::states::{RangeTest, State, States};
use crate::algorithms::settings::{MAX_RULED_STATES, Selection};
use crate::algorithms::transitions::groups::{self, Group};
use crate::algorithms::transitions::{Gains, offspring};
use crate::numerics::Wide;
use crate::runtime::error::{Result, require};
use crate::runtime::watch::Ticker;

const ROUGHEST_CUTOFF: f64 = 1e-4;

/// A parameter with its last offer. Many phases share one.
struct Source<'a> {
    offering: Box<dyn Offering + 'a>,
    offer: Offer,
    known: Option<(State, f64)>,
}

/// The lists of moves of one iteration. Their memory is kept.
#[derive(Default)]
struct Parts {
    lists: Vec<Gains>,
    /// For each list in use: whether the parent stays.
    stays: Vec<bool>,
}

impl Parts {
    /// Adds moves to the states `first, first + stride, ...`, in each of the `next` phases.
    fn add(
        &mut self,
        (first, stride): (usize, usize),
        moves: &[f64],
        next: &[(usize, f64)],
        stays: bool,
    ) {
        for &(phase, share) in next {
            if self.lists.len() == self.stays.len() {
                self.lists.push(Gains::default());
            }
            let list = &mut self.lists[self.stays.len()];
            list.reset(first + phase, stride);
            list.probabilities.extend(moves.iter().map(|probability| share * probability));
            self.stays.push(stays);
        }
    }

    fn used(&self) -> &[Gains] {
        &self.lists[..self.stays.len()]
    }
}

pub struct Ruled<'a> {
    rule: &'a Rule,
    sources: Vec<Source<'a>>,
    /// The states of the process, and those of the chain.
    base: States,
    states: States,
    /// About the probability of getting to each state. The less it is, the more of the tails can be
    /// cut. A state with none is dead, and moves on at once.
    live: Option<&'a [f32]>,
    /// For each group, where its mutant is the best.
    best: Vec<Gains>,
    parts: Parts,
    spare: Vec<f64>,
}

impl<'a> Ruled<'a> {
    pub fn new(rule: &'a Rule, offerings: Offerings<'a>) -> Result<Self> {
        let base = offerings[0].states().clone();
        require(base.count() * rule.phases() <= MAX_RULED_STATES, || {
            format!(
                "the levels times the states of a rule are above the limit of {MAX_RULED_STATES}"
            )
        })?;
        require(rule.groups <= base.settings.offspring, || "each group needs an offspring".into())?;
        let states = base.with_phases(rule.phases(), rule.initial);
        let source = |offering| Source { offering, offer: Offer::default(), known: None };
        let (sources, best) =
            (offerings.into_iter().map(source).collect(), vec![Gains::default(); rule.groups]);
        Ok(Self {
            rule,
            sources,
            base,
            states,
            live: None,
            best,
            parts: Parts::default(),
            spare: vec![],
        })
    }

    pub fn with_live(self, live: Option<&'a [f32]>) -> Result<Self> {
        let fits = live.is_none_or(|live| live.len() == self.states.count());
        require(fits, || "these are the live states of another chain".into())?;
        Ok(Self { live, ..self })
    }

    /// The state of the process and the phase.
    fn split(&self, State(state): State) -> (State, usize) {
        (State(state / self.states.width), state % self.states.width)
    }

    fn is_dead(&self, state: State) -> bool {
        self.live.is_some_and(|live| live[state.0] == 0.0)
    }

    /// The same question for the process.
    fn narrowed<'q>(&self, query: Query<'q>) -> (Query<'q>, usize) {
        let ((state, phase), runs) =
            (self.split(query.state), self.live.map(|live| live[query.state.0]));
        let cutoff = runs.map_or(query.cutoff, |runs| Self::cutoff_at(query.cutoff, runs.into()));
        (Query { state, cutoff, ..query }, phase)
    }

    /// The cutoff that leaves out as much from so many runs as this one does from all.
    pub fn cutoff_at(cutoff: f64, runs: f64) -> f64 {
        (cutoff / runs.min(1.0)).min(ROUGHEST_CUTOFF)
    }

    /// A bound of the time from any state, if one is known.
    pub fn longest(&mut self, cutoff: f64, ticker: &Ticker) -> Result<Option<f64>> {
        let (state, mut slowest) = (State(self.base.target().0.saturating_sub(1)), 0f64);
        for Source { offering, offer, known } in &mut self.sources {
            if !offering.is_hardest_last() {
                return Ok(None);
            }
            *known = None;
            offering.offer(Query { state, cutoff, ticker }, offer)?;
            slowest = slowest.max(offer.cost / offer.landings.total());
        }
        Ok(Some(slowest * self.base.count() as f64))
    }

    /// Finds where the best mutant lands and which group it is from. Returns the probability that
    /// it is worse than what is listed, and the cost.
    fn find_best(&mut self, query: Query, phase: usize) -> Result<(f64, f64)> {
        let (rule, tries) = (self.rule, self.base.settings.offspring);
        let cutoff = query.cutoff / tries as f64;
        for (index, _) in rule.groups_of(phase, tries) {
            let Source { offering, offer, known } = &mut self.sources[index];
            if known.take() != Some((query.state, cutoff)) {
                offering.offer(Query { cutoff, ..query }, offer)?;
            }
            *known = Some((query.state, cutoff));
        }
        let is_tied =
            |state| self.base.fitness(State(state)) == self.base.fitness(State(state + 1));
        let mut offers =
            rule.groups_of(phase, tries).map(|(at, size)| (&self.sources[at].offer, size));
        if let [best] = &mut self.best[..]
            && let Some((Offer { landings, worse, cost, .. }, _)) = offers.next()
        {
            best.reset(landings.first, landings.stride);
            best.probabilities.extend(&landings.probabilities);
            if tries > 1 {
                let is_tied = |index| is_tied(landings.first + index);
                offspring::keep_best_of(
                    &mut best.probabilities,
                    *worse,
                    tries,
                    is_tied,
                    &mut self.spare,
                );
            }
            return Ok((worse.powi(tries as i32), *cost));
        }
        let groups: Vec<_> =
            offers.map(|(offer, size)| Group::new(&offer.landings, size)).collect();
        groups::keep_best(groups, is_tied, cutoff, &mut self.best);
        query.ticker.tick(30 * self.best[0].probabilities.len())?;
        Ok((0.0, 1.0))
    }

    /// Adds the moves in which the best mutant is from one group.
    fn select(&mut self, (state, phase): (State, usize), group: usize, worse: f64) {
        let (base, width, best) = (&self.base, self.states.width, &mut self.best[group]);
        let (own, floor, selection) =
            (base.fitness(state), base.floor(state).0, base.settings.selection);
        let (first, stride, mut start) = (best.first, best.stride, 0);
        let change = |index: usize| base.fitness(State(first + stride * index)) - own;
        for verdict in VERDICTS {
            let (mut end, mut beyond) = (start, best.probabilities.len());
            while end < beyond {
                let middle = end.midpoint(beyond);
                let is_within = change(middle).partial_cmp(&0.0) <= Some(verdict);
                (end, beyond) = if is_within { (middle + 1, beyond) } else { (end, middle) };
            }
            let (moves, next) =
                (&mut best.probabilities[start..end], self.rule.next(phase, group, verdict));
            let mut stay = if verdict == Ordering::Less { worse } else { 0.0 };
            if let (Selection::Metropolis(_), Ordering::Less) = (selection, verdict) {
                for (index, probability) in (start..).zip(moves.iter_mut()) {
                    let log = selection.log_acceptance(change(index));
                    (stay, *probability) =
                        (stay - *probability * log.exp_m1(), *probability * log.exp());
                }
            }
            if selection.log_acceptance(f64::from(verdict as i8)) == f64::NEG_INFINITY {
                stay += moves.iter().sum::<f64>();
            } else if !moves.is_empty() {
                self.parts.add(
                    ((first + stride * start - floor) * width, stride * width),
                    moves,
                    next,
                    false,
                );
            }
            if stay > 0.0 {
                self.parts.add(((state.0 - floor) * width, 1), &[stay], next, true);
            }
            start = end;
        }
    }

    /// The first group's parameter at a state, and the question for it.
    fn first_source<'q>(&mut self, query: Query<'q>) -> (&mut dyn Offering, Query<'q>, usize) {
        let (query, phase) = self.narrowed(query);
        let index = self.rule.groups_of(phase, 1).next().map_or(0, |(index, _)| index);
        (&mut *self.sources[index].offering, query, phase)
    }
}

impl Chain for Ruled<'_> {
    fn states(&self) -> &States {
        &self.states
    }

    fn iteration(&mut self, query: Query) -> Result<Iteration<'_>> {
        let ((at, phase), mut cost) = (self.narrowed(query), 1.0);
        self.parts.stays.clear();
        if self.is_dead(query.state) {
            self.parts.add((self.states.width, 1), &[1.0], &[(self.rule.initial, 1.0)], true);
        } else {
            let worse;
            (worse, cost) = self.find_best(at, phase)?;
            (0..self.rule.groups).for_each(|group| self.select((at.state, phase), group, worse));
        }
        let (moves, others) = (&self.parts.lists[0], &self.parts.used()[1..]);
        Ok(Iteration { moves, others, cost })
    }

    fn wide_moves(&mut self, _: Query) -> Result<Option<Moves<Wide>>> {
        Ok(None)
    }

    /// Staying is listed among the moves.
    fn stay(&mut self, _: Query) -> Result<Option<f64>> {
        Ok(Some(0.0))
    }

    fn can_land(&mut self, from: State, test: RangeTest) -> Result<bool> {
        let (rule, (state, phase), width) = (self.rule, self.split(from), self.states.width);
        if self.is_dead(from) {
            let to = State((state.0 + 1) * width + rule.initial);
            return Ok(test(to, to));
        }
        let Self { sources, base, .. } = self;
        let (own, selection) = (base.fitness(state), base.settings.selection);
        let value = |at: Option<State>| at.map_or(f64::NEG_INFINITY, |at| base.fitness(at));
        for (group, (index, _)) in rule.groups_of(phase, 1).enumerate() {
            let (before, rest) = sources.split_at_mut(index);
            let Some((source, after)) = rest.split_first_mut() else { continue };
            // A mutant can be the best if every other group can do as badly.
            let (mut matched, mut failure) = (f64::INFINITY, Ok(()));
            let mut can_win = |bar: f64| {
                let mut others =
                    rule.groups_of(phase, 1).map(|each| each.0).filter(|&other| other != index);
                let wins = bar >= matched
                    || others.all(|other| {
                        let other = if other < index {
                            &mut before[other]
                        } else {
                            &mut after[other - index - 1]
                        };
                        let found = other.offering.can_offer(state, &mut |at| value(at) <= bar);
                        found.map_err(|error| failure = Err(error)).unwrap_or(false)
                    });
                // Where no loss is taken, one is as good as another.
                let is_loss = bar < own && selection.is_elitist();
                matched = if !wins {
                    matched
                } else if is_loss {
                    f64::NEG_INFINITY
                } else {
                    matched.min(bar)
                };
                wins
            };
            let leads = source.offering.can_offer(state, &mut |at| {
                let (change, log) = (value(at) - own, selection.log_acceptance(value(at) - own));
                let places = [at.filter(|_| log > f64::NEG_INFINITY), (log < 0.0).then_some(state)];
                let next =
                    rule.next(phase, group, change.partial_cmp(&0.0).unwrap_or(Ordering::Less));
                let pairs = places
                    .into_iter()
                    .flatten()
                    .flat_map(|place| next.iter().map(move |to| (place, to.0)));
                let mut targets = pairs.map(|(place, phase)| State(place.0 * width + phase));
                can_win(value(at)) && targets.any(|to| to != from && test(to, to))
            })?;
            failure?;
            if leads {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_certain(&mut self, _: State) -> Result<bool> {
        Ok(false)
    }

    fn cost_varies(&mut self) -> bool {
        self.sources[0].offering.priced().is_some()
    }

    fn cost_moments(&mut self, query: Query) -> Result<Option<CostMoments>> {
        if !self.cost_varies() || self.is_dead(query.state) {
            return Ok(self
                .cost_varies()
                .then(|| CostMoments { stay: (0.0, 0.0), by_move: vec![(1.0, 0.0)] }));
        }
        self.iteration(query)?;
        let (offering, at, _) = self.first_source(query);
        let Some(base) = offering.priced().map(|priced| priced.moments(at)).transpose()? else {
            return Ok(None);
        };
        let parts = || self.parts.used().iter().zip(&self.parts.stays);
        let stay: f64 = parts().filter(|(_, stays)| **stays).map(|(list, _)| list.total()).sum();
        let mean = base.stay.0 / stay;
        let failure = [(mean, (base.stay.1 / stay - mean * mean).max(0.0).sqrt())];
        let by_move =
            parts().flat_map(|(_, &stays)| if stays { &failure[..] } else { &base.by_move });
        Ok(Some(CostMoments { stay: (0.0, 0.0), by_move: by_move.copied().collect() }))
    }

    fn outcomes(&mut self, query: Query) -> Result<Option<Vec<Outcome>>> {
        if !self.cost_varies() {
            return Ok(None);
        }
        if self.is_dead(query.state) {
            let moves = vec![self.iteration(query)?.moves.clone()];
            return Ok(Some(vec![Outcome { cost: 1, stay: 0.0, moves }]));
        }
        let (offering, at, phase) = self.first_source(query);
        let mut outcomes = offering.priced().map(|priced| priced.outcomes(at)).transpose()?;
        for outcome in outcomes.iter_mut().flatten() {
            self.parts.stays.clear();
            self.best[0] = outcome.moves.pop().unwrap_or_default();
            self.best[0].first += at.state.0;
            self.select((at.state, phase), 0, std::mem::take(&mut outcome.stay));
            outcome.moves = self.parts.used().to_vec();
        }
        Ok(outcomes)
    }
}
