//! Mutation as a rule sees it: what one mutant is, before selection.

use super::mutating::{Mutable, Mutating, Mutator};
use super::{LeadingOnes, Mirror, OneMax, Ranked};
use crate::model::{
    Adjustable, Offer, Offering, Offerings, Parameter, Process, Query, State, States,
};
use crate::runtime::error::{Error, Result};

/// A problem on which a tie can be told from a loss.
pub trait Observed: Mutable {
    /// Sets the landings of one mutant, and the probability of a worse one that they leave out.
    fn offer<T: Parameter>(
        &mut self,
        _: &mut Mutator<T>,
        _: Query,
        _: &T,
        _: &mut Offer,
    ) -> Result<()>;

    /// As [`Offering::can_offer`], for so many flips.
    fn offers(
        &self,
        _: State,
        strength: usize,
        test: &mut dyn FnMut(Option<State>) -> bool,
    ) -> bool;
}

/// Each parameter has its own copy of the process, which keeps its weights.
struct Held<'m, F, T>(Mutating<'m, F, T>, T);

impl<F: Observed, T: Parameter> Offering for Held<'_, F, T> {
    fn states(&self) -> &States {
        self.0.states()
    }

    fn offer(&mut self, query: Query, offer: &mut Offer) -> Result<()> {
        offer.cost = 1.0;
        self.0.problem.offer(&mut self.0.mutator, query, &self.1, offer)?;
        query.ticker.tick(offer.landings.probabilities.len())
    }

    fn can_offer(
        &mut self,
        state: State,
        test: &mut dyn FnMut(Option<State>) -> bool,
    ) -> Result<bool> {
        let Mutating { problem, mutator } = &mut self.0;
        mutator.any_strength(&self.1, |k| problem.offers(state, k, test))
    }
}

fn held<'m, F: Observed + 'm, T: Parameter>(
    process: &Mutating<'m, F, T>,
    parameters: Vec<T>,
) -> Offerings<'m> {
    parameters.into_iter().map(|each| Box::new(Held(process.clone(), each)) as _).collect()
}

impl<T: Parameter> Adjustable for Mutating<'_, Ranked, T> {
    fn offerings(&self, parameters: Vec<T>) -> Result<Offerings<'_>> {
        Ok(held(self, parameters))
    }
}

impl<T: Parameter> Adjustable for Mutating<'_, LeadingOnes, T> {
    fn offerings(&self, parameters: Vec<T>) -> Result<Offerings<'_>> {
        Ok(held(self, parameters))
    }
}

/// Its own transitions know only gains.
impl<T: Parameter> Adjustable for Mutating<'_, OneMax, T> {
    fn offerings(&self, parameters: Vec<T>) -> Result<Offerings<'_>> {
        Ok(held(
            &Mutating::new(Ranked::of_ones(self.states().settings)?, self.mutator.mutation),
            parameters,
        ))
    }
}

impl Adjustable for Mirror {
    fn offerings(&self, _: Vec<usize>) -> Result<Offerings<'_>> {
        Err(Error::Invalid("the mirror algorithm takes no rule".into()))
    }
}
