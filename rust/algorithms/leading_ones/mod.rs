//! LeadingOnes, with one offspring. The state is the number of leading ones.
//!
//! An iteration gains if it flips the first zero and none of the ones before it. The bits behind
//! are uniform, since ties are accepted, so the gain is `j` with probability `2^-j`, cut at `n`.

mod portfolio;

use std::ops::Range;

pub use portfolio::best_portfolio;
use rand::RngExt;

use super::adjusted::Observed;
use super::mutating::{Mutable, Mutating, Mutator};
use super::parts::parts;
use super::spaces::Searched;
use crate::algorithms::mutation::Generator;
use crate::algorithms::settings::Settings;
use crate::algorithms::transitions::{CUTOFF, Gains, Parent, flips, mixture};
use crate::model::{Offer, Parameter, Problem, Query, RangeTest, State, States};
use crate::optimise::search::{AnySearch, Goal, Method, Objective, Shortcut};
use crate::optimise::{AnyProof, Searchable, Solvable};
use crate::runtime::error::{Result, require};
use crate::runtime::watch::Ticker;
use crate::simulate::{Strings, flip};

#[derive(Clone)]
pub struct LeadingOnes(States);

impl LeadingOnes {
    pub fn new(settings: Settings) -> Result<Self> {
        require(settings.offspring == 1, || "LeadingOnes takes one offspring".into())?;
        let mut states = States::new(settings, 1);
        states.random_levels = Some(|n| {
            let levels = (0..=n).map(|level| (level, 0.5f64.powi((level + 1).min(n) as i32)));
            levels.take_while(|&(_, probability)| probability >= f64::MIN_POSITIVE).collect()
        });
        Ok(Self(states))
    }

    /// The probability that a mutant is better.
    #[inline(always)]
    fn extends<T: Parameter>(
        &self,
        mutator: &mut Mutator<T>,
        state: State,
        with: &T,
        ticker: &Ticker,
    ) -> Result<f64> {
        let parent = self.parent(state);
        if let Some(probability) = mutator.mutation.extends(parent, with) {
            return Ok(probability);
        }
        let (weights, mut total) = (mutator.weights(with)?, 0.0);
        mixture::each_strength(weights, (self.decay(state), CUTOFF), ticker, |k, weight, _| {
            let term = weight * flips::extends(parent, k);
            total += term;
            (term, 1)
        })?;
        Ok(total)
    }

    /// Its ones are the leading ones.
    fn parent(&self, State(ones): State) -> Parent {
        Parent { n: self.0.settings.n, ones }
    }
}

/// The moves of an iteration that gains with the given probability.
fn free_riders(parent: Parent, probability: f64, cutoff: f64, moves: &mut Gains) {
    moves.reset(1, 1);
    if probability > 0.0 {
        let count = parent.zeros().min(2 + -cutoff.log2() as usize);
        let halves = std::iter::successors(Some(0.5 * probability), |share| Some(0.5 * share));
        moves.probabilities.extend(halves.take(count));
        // The last one stands for all that are larger.
        moves.probabilities[count - 1] *= 2.0;
    }
}

impl Problem for LeadingOnes {
    fn states(&self) -> &States {
        &self.0
    }

    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains) {
        let parent = self.parent(state);
        free_riders(parent, flips::extends(parent, strength), cutoff, moves);
    }

    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool {
        let parent = self.parent(state);
        (1..=parent.zeros()).contains(&strength) && test(state + 1, State(parent.n))
    }

    /// Each flip must miss the leading ones.
    fn decay(&self, state: State) -> f64 {
        1.0 - state.0 as f64 / self.0.settings.n as f64
    }

    fn certain_from(&self, _: State, _: State) -> Option<usize> {
        None
    }
}

impl Mutable for LeadingOnes {
    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
    ) -> Result<()> {
        let probability = self.extends(mutator, at.state, with, at.ticker)?;
        free_riders(self.parent(at.state), probability, at.cutoff, &mut mutator.moves);
        Ok(())
    }
}

impl Observed for LeadingOnes {
    fn offer<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        at: Query,
        with: &T,
        offer: &mut Offer,
    ) -> Result<()> {
        let (n, Offer { landings, worse, memory: spared, .. }) = (self.0.settings.n, offer);
        // The probabilities of sparing all bits, all but the last, and so on.
        if spared.is_empty() {
            let weights = mutator.weights(with)?;
            spared.push(if weights.support().start == 0 { weights.of(0..1)[0] } else { 0.0 });
        }
        while spared.len() <= n - at.state.0 {
            let gain = self.extends(mutator, State(n - spared.len()), with, at.ticker)?;
            spared.push(spared[spared.len() - 1] + gain);
        }
        self.mutate(mutator, at, with)?;
        landings.set_single(at.state.0, spared[n - at.state.0 - 1]);
        landings.probabilities.extend(&mutator.moves.probabilities);
        *worse = if at.state == State(0) { 0.0 } else { (1.0 - spared[n - at.state.0]).max(0.0) };
        Ok(())
    }

    fn offers(&self, state: State, k: usize, test: &mut dyn FnMut(Option<State>) -> bool) -> bool {
        let zeros = self.parent(state).zeros();
        self.lands(state, k, &mut |first, last| first.up_to(last + 1).any(|to| test(Some(to))))
            || k < zeros && test(Some(state))
            || k > 0 && state > State(0) && test(None)
    }
}

impl Strings for LeadingOnes {
    fn level_of(bits: &[bool]) -> usize {
        bits.iter().take_while(|&&bit| bit).count()
    }

    fn string_of(n: usize, level: usize, generator: &mut Generator) -> Vec<bool> {
        (0..n).map(|index| index < level || (index > level && generator.random())).collect()
    }

    fn level_after(bits: &mut [bool], level: usize, flips: &[u32]) -> usize {
        let intact = flips.iter().fold(level, |least, &at| least.min(at as usize));
        flip(bits, flips);
        let level = intact + Self::level_of(&bits[intact..]);
        flip(bits, flips);
        level
    }
}

impl<T: Parameter> Solvable<T> for Mutating<'_, LeadingOnes, T> {}

impl<T: Searched> Searchable<T> for Mutating<'_, LeadingOnes, T> {
    type Space = T::Space;

    /// Where a run lands does not depend on the parameter, so the likeliest gain is best.
    fn search<'a>(&'a self, space: &'a T::Space, method: Method) -> AnySearch<'a, T> {
        let peak = |state| self.mutator.mutation.extends_best(self.problem.parent(state));
        match T::range(space) {
            Some((least, most)) if method.uses(Shortcut::Formula) && peak(State(0)).is_some() => {
                Box::new(move |objective: &mut Objective<T>| {
                    let peak = peak(objective.state).filter(|peak| *peak > least);
                    let clipped = peak.map(|peak| if peak < most { peak } else { most.clone() });
                    objective.at(clipped.unwrap_or_else(|| least.clone()))
                })
            }
            _ => T::search(space, (&self.problem, self.mutator.mutation, None, method)),
        }
    }

    fn parts(&self, _: &T::Space) -> Vec<Range<usize>> {
        parts(self.problem.states(), false)
    }

    fn proof<'a>(&'a self, space: &'a T::Space, _: Goal<'a>) -> AnyProof<'a, T> {
        T::proof(space, &self.problem)
    }
}
