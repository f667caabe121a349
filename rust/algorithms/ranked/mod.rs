//! A function of the number of ones, under any selection. The level is that number, and the state
//! its rank by value, so a mutant can gain by losing ones.

mod bounds;
mod statics;

use std::ops::Range;
use std::sync::Arc;

use super::adjusted::Observed;
use super::mutating::{Mutable, Mutating, Mutator};
use super::parts::parts;
use super::spaces::Searched;
use crate::algorithms::settings::{Selection, Settings};
use crate::algorithms::transitions::{Gains, Parent, flips, offspring};
use crate::analyse::Remaining;
use crate::model::{
    Landings, Level, Moves, Offer, Parameter, Problem, Query, RangeTest, State, States,
};
use crate::numerics::{Real, Wide, kernels};
use crate::optimise::search::{AnySearch, Goal, Method, Shortcut};
use crate::optimise::{AnyProof, Searchable, Solvable};
use crate::runtime::error::{Result, require};
use crate::runtime::watch::Ticker;
use crate::simulate::Strings;
use bounds::BenefitBounds;
use statics::RareStates;

/// Cutoffs are relative to the likeliest landing place, which may be worse than the parent. The
/// first try takes the better ones to have this share of the probability.
const LIKELY_SHARE: f64 = 0.1;
/// What this leaves out would take longer than the largest float, or nearly.
const LAST_CUTOFF: f64 = 1e-307;

/// The exponent of a wide number holds the product of a million probabilities above `e` to this.
const LEAST_LOG_ACCEPTANCE: f64 = -1e6;

/// Hands its third argument the gains in ones of a parent, down to a cutoff.
trait Rises: FnMut(Parent, f64, &mut dyn FnMut(&Gains)) -> Result<()> {}
impl<F: FnMut(Parent, f64, &mut dyn FnMut(&Gains)) -> Result<()>> Rises for F {}

#[derive(Clone)]
pub struct Ranked {
    states: States,
    /// For each state: the first with a higher value, and the fewest ones from there on.
    better: Arc<[(State, usize)]>,
    rare: Option<Arc<RareStates>>,
    spare: Gains,
}

impl Ranked {
    /// `values` are by the number of ones. A run ends at the highest, or if the target is not `n`,
    /// at the value that it has.
    pub fn new(values: &[f64], settings: Settings) -> Result<Self> {
        let Settings { n, target, selection, .. } = settings;
        require(values.len() == n + 1 && values.iter().all(|value| value.is_finite()), || {
            format!("a function of the ones needs {} finite values", n + 1)
        })?;
        let mut levels: Vec<u32> = (0..=n as u32).collect();
        levels.sort_by(|&a, &b| (values[a as usize] + 0.0).total_cmp(&(values[b as usize] + 0.0)));
        let value = |state: usize| values[levels[state] as usize];
        let goal = if target == n { value(n) } else { values[target] };
        let end = levels.partition_point(|&level| values[level as usize] < goal);

        let (mut better, mut blocks, mut fewest) = (vec![(State(n + 1), n); n + 1], vec![], n);
        for state in (0..n).rev() {
            fewest = fewest.min(levels[state + 1] as usize);
            let is_tied = value(state) == value(state + 1);
            better[state] = if is_tied { better[state + 1] } else { (State(state + 1), fewest) };
        }
        let mut first = 0;
        while first < end && selection != Selection::Strict {
            let next = if selection.is_elitist() { better[first].0.0 } else { end };
            blocks.extend((next > first + 1).then_some(first..next));
            first = next;
        }
        let mut states = States::new(settings, 1).in_order(levels).in_blocks(State(end), blocks);
        states.values = Some(values.into());
        Ok(Self {
            rare: RareStates::of(&states).map(Arc::new),
            states,
            better: better.into(),
            spare: Gains::default(),
        })
    }

    /// OneMax, for a selection that can go back.
    pub fn of_ones(settings: Settings) -> Result<Self> {
        Self::new(&Vec::from_iter((0..=settings.n).map(|ones| ones as f64)), settings)
    }

    /// The first state that selection may move to.
    fn least(&self, state: State) -> State {
        self.states.block(state).map_or(self.better[state.0].0, |block| State(block.start))
    }

    /// The states that so many flips can lead to.
    fn reached(&self, state: State, strength: usize) -> impl Iterator<Item = State> {
        let (n, Level(ones)) = (self.states.settings.n, self.states.level(state));
        let levels = (ones.abs_diff(strength)..=n - (n - ones).abs_diff(strength)).rev().step_by(2);
        levels.map(|level| self.states.state(Level(level)))
    }

    /// Where one offspring lands, as far as selection may take it.
    fn landings(
        &self,
        state: State,
        cutoff: f64,
        moves: &mut Gains,
        rises: impl Rises,
    ) -> Result<()> {
        match self.states.block(state) {
            Some(block) => self.around(state, State(block.start), cutoff, moves, rises),
            None => self.upward(state, cutoff, moves, rises),
        }
    }

    /// The landings from `floor` on, the parent's own state included.
    fn around(
        &self,
        state: State,
        floor: State,
        cutoff: f64,
        moves: &mut Gains,
        mut rises: impl Rises,
    ) -> Result<()> {
        let (n, Level(ones), mut away) = (self.states.settings.n, self.states.level(state), 0.0);
        moves.set_single(state.0 - floor.0, 0.0);
        for (ones_before, sign) in [(ones, 1), (n - ones, -1)].into_iter().filter(|way| way.0 < n) {
            rises(Parent { n, ones: ones_before }, cutoff, &mut |gains| {
                let place = |gain: usize| {
                    let level = Level(ones.wrapping_add_signed(sign * gain as isize));
                    self.states.state(level).0.checked_sub(floor.0)
                };
                let places = gains.iter().filter_map(|(gain, _)| place(gain));
                let ends =
                    places.fold((moves.first, 0), |ends, at| (ends.0.min(at), ends.1.max(at)));
                moves.cover(ends.0, ends.1 + 1);
                for (gain, probability) in gains.iter() {
                    if let Some(at) = place(gain) {
                        moves.probabilities[at - moves.first] = probability;
                    }
                }
                away += gains.total();
            })?;
        }
        moves.probabilities[state.0 - floor.0 - moves.first] = (1.0 - away).max(0.0);
        Ok(())
    }

    /// Turns the landings on the states from `first` on into the moves of an iteration.
    fn choose<R: Real>(&self, state: State, first: State, landings: &mut [R], spare: &mut Vec<R>) {
        let Settings { offspring, selection, .. } = self.states.settings;
        if offspring > 1 {
            let is_whole = first <= state && self.states.floor(state) == State(0);
            let listed = if is_whole { 1.0 } else { R::sum(landings.iter().copied()).float() };
            let is_tied = |index: usize| self.better[first.0 + index].0 > first + index + 1;
            offspring::keep_best_of(
                landings,
                (1.0 - listed).max(0.0).into(),
                offspring,
                is_tied,
                spare,
            );
        }
        if let Some(own) = state.0.checked_sub(first.0).and_then(|own| landings.get_mut(own)) {
            *own = R::default();
        }
        if let Selection::Metropolis(_) = selection {
            for (to, probability) in first.up_to(state).zip(landings) {
                let change = self.states.fitness(to) - self.states.fitness(state);
                *probability = *probability * R::exp(selection.log_acceptance(change));
            }
        }
    }

    /// The landings on better states. Losing ones is gaining them in the complement.
    fn upward(
        &self,
        state: State,
        cutoff: f64,
        moves: &mut Gains,
        mut rises: impl Rises,
    ) -> Result<()> {
        let (n, Level(ones), mut share) =
            (self.states.settings.n, self.states.level(state), LIKELY_SHARE);
        let (least, fewest) = self.better[state.0];
        let directions = &[true, false][usize::from(ones == n)..1 + usize::from(fewest < ones)];
        loop {
            let (deep, mut all, mut better) = ((cutoff * share).max(LAST_CUTOFF), 0.0, 0.0);
            moves.reset(1, 1);
            for &is_up in directions {
                rises(
                    Parent { n, ones: if is_up { ones } else { n - ones } },
                    deep,
                    &mut |gains| {
                        // Copies, so that the sums stay in registers.
                        let mut sums = (all, better);
                        for (gain, probability) in gains.iter() {
                            let to = self.states.state(Level(if is_up {
                                ones + gain
                            } else {
                                ones - gain
                            }));
                            sums.0 += probability;
                            if to >= least {
                                let index = to.0 - state.0 - 1;
                                if index >= moves.probabilities.len() {
                                    moves.probabilities.resize((index + 64).min(n - state.0), 0.0);
                                }
                                (moves.probabilities[index], sums.1) =
                                    (probability, sums.1 + probability);
                            }
                        }
                        (all, better) = sums;
                    },
                )?;
            }
            if better >= 0.5 * share * all || deep == LAST_CUTOFF {
                let end = moves.probabilities.iter().rposition(|&probability| probability > 0.0);
                moves.probabilities.truncate(end.map_or(0, |last| last + 1));
                return Ok(());
            }
            share = better / all;
        }
    }
}

impl Problem for Ranked {
    fn states(&self) -> &States {
        &self.states
    }

    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains) {
        let mut part = Gains::default();
        // Nothing in it can fail.
        _ = self.landings(state, cutoff, moves, |parent, cutoff, add| {
            flips::gains(parent, strength, cutoff, &mut part);
            add(&part);
            Ok(())
        });
    }

    fn select(&self, state: State, _: f64, moves: &mut Gains) {
        let first = self.states.floor(state) + moves.first;
        self.choose(state, first, &mut moves.probabilities, &mut vec![]);
    }

    fn wide_moves(&self, state: State, landings: Landings) -> Result<Option<Moves<Wide>>> {
        let (states, Level(ones)) = (&self.states, self.states.level(state));
        if let selection @ Selection::Metropolis(_) = states.settings.selection {
            let fall = states.fitness(State(0)) - states.fitness(state);
            require(selection.log_acceptance(fall) > LEAST_LOG_ACCEPTANCE, || {
                format!("a loss of {:e} is accepted too rarely to be computed with", -fall)
            })?;
        }
        let mut by_level = landings(Parent { n: states.settings.n, ones })?;
        by_level[ones] = Wide::ZERO;
        by_level[ones] = (1.0 - Wide::sum(by_level.iter().copied()).float()).max(0.0).into();
        let all = || self.least(state).up_to(State(states.count()));
        let mut by_state: Vec<Wide> = all().map(|to| by_level[states.level(to).0]).collect();
        self.choose(state, self.least(state), &mut by_state, &mut vec![]);
        Ok(Some(all().zip(by_state).collect()))
    }

    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool {
        let least = self.least(state);
        self.reached(state, strength).any(|to| to >= least && to != state && test(to, to))
    }

    fn decay(&self, _: State) -> f64 {
        1.0
    }

    fn certain_from(&self, _: State, _: State) -> Option<usize> {
        None
    }
}

impl Observed for Ranked {
    fn offer<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
        offer: &mut Offer,
    ) -> Result<()> {
        let (Query { state, cutoff, ticker }, landings) = (at, &mut offer.landings);
        self.around(state, State(0), cutoff, landings, rises(mutator, with, ticker))?;
        // A rule may act on a tie, however rare.
        let parent = Parent { n: self.states.settings.n, ones: self.states.level(state).0 };
        landings.probabilities[state.0 - landings.first] =
            flips::level(parent, mutator.weights(with)?, cutoff);
        landings.trim(LIKELY_SHARE * cutoff);
        Ok(())
    }

    fn offers(&self, state: State, k: usize, test: &mut dyn FnMut(Option<State>) -> bool) -> bool {
        self.reached(state, k).any(|to| test(Some(to)))
    }
}

fn rises<'a, T: Parameter>(
    mutator: &'a mut Mutator<T>,
    with: &'a T,
    ticker: &'a Ticker,
) -> impl Rises {
    move |parent: Parent, cutoff: f64, add: &mut dyn FnMut(&Gains)| {
        mutator.rise(parent, with, cutoff, ticker)?;
        add(&mutator.moves);
        ticker.tick(3 * mutator.moves.probabilities.len())
    }
}

impl Strings for Ranked {}

impl Mutable for Ranked {
    /// A rare move far up can be worth much.
    const DRIFT_CUTOFF: f64 = LAST_CUTOFF;

    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
    ) -> Result<()> {
        let Query { state, cutoff, ticker } = at;
        let (tries, mut moves) = (self.states.settings.offspring, std::mem::take(&mut self.spare));
        self.landings(state, cutoff / tries as f64, &mut moves, rises(mutator, with, ticker))?;
        let (first, spare) =
            (self.states.floor(state) + moves.first, &mut mutator.moves.probabilities);
        self.choose(state, first, &mut moves.probabilities, spare);
        if first <= state {
            moves.trim(cutoff * kernels().largest(&moves.probabilities));
        }
        self.spare = std::mem::replace(&mut mutator.moves, moves);
        Ok(())
    }

    fn stay<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
    ) -> Result<Option<f64>> {
        let (mut offer, Settings { offspring, selection, .. }) =
            (Offer::default(), self.states.settings);
        self.offer(mutator, at, with, &mut offer)?;
        let Gains { first, probabilities: best, .. } = &mut offer.landings;
        let is_tied = |index: usize| self.better[*first + index].0 > State(*first + index + 1);
        offspring::keep_best_of(best, 0.0, offspring, is_tied, &mut vec![]);
        let staying = |(to, probability): (usize, f64)| {
            let change = self.states.fitness(State(to)) - self.states.fitness(at.state);
            let refusal = -selection.log_acceptance(change).exp_m1();
            if State(to) == at.state { probability } else { probability * refusal }
        };
        Ok(Some(offer.landings.iter().map(staying).sum()))
    }
}

impl<T: Parameter> Solvable<T> for Mutating<'_, Ranked, T> {
    fn exceeds(&self, _: &T, remaining: &Remaining, state: State, limit: f64) -> bool {
        statics::exceeds(remaining, state, limit)
    }

    fn suffices(&self, parameter: &T, remaining: &Remaining, state: State) -> bool {
        self.problem.rare.as_deref().filter(|rare| rare.end == state).is_some_and(|rare| {
            let weights = self.mutator.mutation.weights(remaining.states.settings.n, parameter);
            let one_flip = weights.ok().and_then(|weights| weights.iter().find(|&(k, _)| k == 1));
            one_flip.is_some_and(|(_, probability)| rare.are_negligible(remaining, probability))
        })
    }
}

impl<T: Searched> Searchable<T> for Mutating<'_, Ranked, T> {
    type Space = T::Space;

    fn search<'a>(&'a self, space: &'a T::Space, method: Method) -> AnySearch<'a, T> {
        let (states, mutation) = (&self.problem.states, self.mutator.mutation);
        let bounds = || Box::new(BenefitBounds::new(states, mutation)) as _;
        let bounds = method.uses(Shortcut::Bounds).then(bounds);
        T::search(space, (&self.problem, mutation, bounds, method))
    }

    fn parts(&self, _: &T::Space) -> Vec<Range<usize>> {
        parts(&self.problem.states, false)
    }

    fn proof<'a>(&'a self, space: &'a T::Space, _: Goal<'a>) -> AnyProof<'a, T> {
        T::proof(space, &self.problem)
    }
}
