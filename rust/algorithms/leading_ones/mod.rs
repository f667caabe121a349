//! LeadingOnes, with one offspring. The state is the number of leading ones.
//!
//! An iteration gains if it flips the first zero and none of the ones before it. The bits behind
//! are uniform, since ties are accepted, so the gain is `j` with probability `2^-j`, cut at `n`.

mod observed;
mod portfolio;

pub use portfolio::best_portfolio;

use omrs_model::{Gains, Parameter, Query, RangeTest, State};
use omrs_numerics::Accuracy;
use omrs_optimise::{AnyProof, AnySearch, Goal, Objective, Part, Searchable, Solvable};
use omrs_runtime::{Method, Result, Ticker, require};

use crate::levels::{Layout, Levels};
use crate::mutating::{Mutable, Mutating, Mutator};
use crate::parts::parts;
use crate::problem::Problem;
use crate::problem::{ITERATION, RareLandings};
use crate::settings::Settings;
use crate::shortcuts::FORMULA;
use crate::spaces::Searched;
use crate::transitions::{Parent, flips, mixture};
use omrs_model::RareRow;
use omrs_numerics::Wide;

#[derive(Clone)]
pub struct LeadingOnes(Levels);

impl LeadingOnes {
    pub fn new(settings: Settings, accuracy: Accuracy) -> Result<Self> {
        require(settings.offspring == 1, || "LeadingOnes takes one offspring".into())?;
        let layout =
            Layout { accuracy, random_levels: Some(random_levels), ..Layout::rising(settings, 1) };
        Ok(Self(Levels::new(settings, layout)))
    }

    /// The probability that a mutant is better.
    #[inline(always)]
    fn extends<T: Parameter>(
        &self,
        mutator: &mut Mutator<T>,
        state: State,
        parameter: &T,
        ticker: &Ticker,
    ) -> Result<f64> {
        let parent = self.parent(state);
        if let Some(probability) = mutator.mutation.extends(parent, parameter) {
            return Ok(probability);
        }
        let (weights, mut total) = (mutator.weights(parameter)?, 0.0);
        mixture::each_strength(
            weights,
            self.decay(state),
            Accuracy::CUTOFF,
            ticker,
            |k, weight, _| {
                let term = weight * flips::extends(parent, k);
                total += term;
                (term, 1)
            },
        )?;
        Ok(total)
    }

    /// Its ones are the leading ones.
    fn parent(&self, State(ones): State) -> Parent {
        Parent { n: self.0.settings.n, ones }
    }
}

/// The leading ones of a random string.
fn random_levels(n: usize) -> Vec<(usize, f64)> {
    let levels = (0..=n).map(|level| (level, 0.5f64.powi((level + 1).min(n) as i32)));
    levels.take_while(|&(_, probability)| probability >= f64::MIN_POSITIVE).collect()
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
    fn levels(&self) -> &Levels {
        &self.0
    }

    fn flip(&self, state: State, strength: usize, cutoff: f64, moves: &mut Gains) {
        let parent = self.parent(state);
        free_riders(parent, flips::extends(parent, strength), cutoff, moves);
    }

    /// The strengths are where a mutant of the string of zeros lands.
    fn rare_row(&self, state: State, landings: RareLandings) -> Result<Option<RareRow>> {
        let parent @ Parent { n, .. } = self.parent(state);
        let (weights, zeros) = (landings(Parent { n, ones: 0 })?, parent.zeros());
        // With `k` flips, one must hit the first zero and the others the bits behind it.
        let (mut extends, mut share) = (Wide::from(1.0 / n as f64), Wide::ZERO);
        for (k, &weight) in weights.iter().enumerate().take(zeros + 1).skip(1) {
            share = share + weight * extends;
            extends =
                extends * (((zeros - k) * (k + 1)) as f64 / (k * (n - k).max(1)) as f64).into();
        }
        let free_riders = (1..=zeros).map(|gain| {
            share = if gain < zeros { share * 0.5.into() } else { share };
            (state + gain, share)
        });
        Ok(Some(RareRow { moves: free_riders.collect(), cost: ITERATION }))
    }

    fn lands(&self, state: State, strength: usize, test: RangeTest) -> bool {
        let parent = self.parent(state);
        (1..=parent.zeros()).contains(&strength) && test(state + 1, State(parent.n))
    }

    /// Each flip must miss the leading ones.
    fn decay(&self, state: State) -> f64 {
        1.0 - state.0 as f64 / self.0.settings.n as f64
    }
}

impl Mutable for LeadingOnes {
    fn mutate<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
    ) -> Result<()> {
        let probability = self.extends(mutator, query.state, parameter, query.ticker)?;
        free_riders(self.parent(query.state), probability, query.cutoff, &mut mutator.moves);
        Ok(())
    }
}

impl<T: Parameter> Solvable<T> for Mutating<'_, LeadingOnes, T> {
    fn fork(&self) -> Box<dyn Solvable<T> + '_> {
        Box::new(self.clone())
    }

    fn drift(&mut self, state: State, parameter: &T, ticker: &Ticker) -> Result<f64> {
        self.progress(state, parameter, ticker)
    }
}

impl<T: Searched> Searchable<T> for Mutating<'_, LeadingOnes, T> {
    type Space = T::Space;

    /// Where a run lands does not depend on the parameter, so the likeliest gain is best.
    fn search<'a>(&'a self, space: &'a T::Space, method: &'a Method) -> AnySearch<'a, T> {
        let peak = |state| self.mutator.mutation.extends_best(self.problem.parent(state));
        match T::range(space) {
            Some((least, most)) if method.uses(FORMULA) && peak(State(0)).is_some() => {
                Box::new(move |objective: &mut Objective<T>| {
                    let peak = peak(objective.state).filter(|peak| *peak > least);
                    let clipped = peak.map(|peak| if peak < most { peak } else { most.clone() });
                    objective.at(clipped.unwrap_or_else(|| least.clone()))
                })
            }
            _ => self.general_search(space, None, method),
        }
    }

    fn parts(&self, _: &T::Space) -> Vec<Part> {
        parts(self.problem.levels(), false)
    }

    fn proof<'a>(&'a self, space: &'a T::Space, _: Goal<'a>) -> AnyProof<'a, T> {
        T::proof(space, &self.problem)
    }
}
