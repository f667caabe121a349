//! What a rule sees of a mutant on a function of the ones. It may act on a tie, however rare, so the
//! probability of one is never what a sum leaves of 1.

use omrs_model::{Parameter, Query, State};
use omrs_numerics::{Accuracy, Wide, total};
use omrs_runtime::Result;

use super::Ranked;
use super::landings::{LIKELY_SHARE, rises};
use crate::mutating::Mutator;
use crate::rule::{LandingTest, Mutant, Observed};
use crate::transitions::{Parent, bitwise, few_flips, flips};

/// A probability of a loss from here on keeps its digits as what the rest leaves of 1.
const LIKELY_LOSS: f64 = 0.05;

/// The probability that a mutant has as many ones as its parent.
fn tie<T: Parameter>(
    mutator: &mut Mutator<T>,
    parent: Parent,
    parameter: &T,
    cutoff: f64,
    mutant: &mut Mutant,
) -> Result<f64> {
    Ok(match mutant.independent(mutator, parameter) {
        Some(flips) => {
            flips.idle + flips.standard * bitwise::cancelling(parent, flips.rate, flips.log_keep)
        }
        None => flips::level(parent, mutator.weights(parameter)?, cutoff),
    })
}

/// Sets the landings to the probabilities of gaining `0, 1, ...` ones.
fn upward<T: Parameter>(
    mutator: &mut Mutator<T>,
    parent: Parent,
    parameter: &T,
    Query { cutoff, ticker, .. }: Query,
    mutant: &mut Mutant,
) -> Result<()> {
    let (flips, floor) = (mutant.independent(mutator, parameter), LIKELY_SHARE * cutoff);
    if !flips.is_some_and(|flips| few_flips::landings(parent, flips, floor, &mut mutant.landings)) {
        let tie = tie(mutator, parent, parameter, cutoff, mutant)?;
        mutator.rise(parent, parameter, cutoff, ticker)?;
        mutant.landings.set_single(0, tie);
        mutant.landings.mix_in(1.0, &mutator.moves);
        mutant.landings.trim(floor);
    }
    Ok(())
}

impl Observed for Ranked {
    fn vary_rarely<T: Parameter>(
        &self,
        mutator: &mut Mutator<T>,
        Query { state, ticker, .. }: Query,
        parameter: &T,
    ) -> Result<Option<Vec<Wide>>> {
        let mut mutant = self
            .rare_mutant(state, &mut |parent| mutator.rare_landings(parent, parameter, ticker))?;
        let (parent, weights) = (self.levels.parent(state), mutator.weights(parameter)?);
        mutant[state.0] = flips::level(parent, weights, Accuracy::DEEPEST_CUTOFF).into();
        Ok(Some(mutant))
    }

    fn vary<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        Query { state, cutoff, ticker }: Query,
        parameter: &T,
        mutant: &mut Mutant,
    ) -> Result<()> {
        let tie = tie(mutator, self.levels.parent(state), parameter, cutoff, mutant)?;
        let landings = &mut mutant.landings;
        self.landings_from(State(0), state, cutoff, landings, rises(mutator, parameter, ticker))?;
        landings.probabilities[state.0 - landings.first] = tie;
        landings.trim(LIKELY_SHARE * cutoff);
        mutant.worse = 0.0;
        Ok(())
    }

    fn vary_upward<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
        mutant: &mut Mutant,
    ) -> Result<()> {
        if !self.is_rising {
            return self.vary(mutator, query, parameter, mutant);
        }
        let parent = self.levels.parent(query.state);
        upward(mutator, parent, parameter, query, mutant)?;
        mutant.worse = 1.0 - total(&mutant.landings.probabilities);
        if parent.ones == 0 {
            mutant.worse = 0.0;
        } else if mutant.worse < LIKELY_LOSS {
            // A loss is a gain of the complement.
            let complement = Parent { ones: parent.zeros(), ..parent };
            mutator.rise(complement, parameter, query.cutoff, query.ticker)?;
            mutant.worse = mutator.moves.total();
        }
        mutant.landings.first += query.state.0;
        Ok(())
    }

    fn can_flip_to(&self, state: State, strength: usize, test: LandingTest) -> bool {
        self.reached(state, strength).any(|to| test(Some(to)))
    }
}
