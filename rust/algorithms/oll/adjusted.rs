//! The GA as a rule sees it: an iteration improves, or it does not.

use super::process::Oll;
use crate::model::{
    Adjustable, CostMoments, Offer, Offering, Offerings, Outcome, Parameter, Priced, Process,
    Query, State, States, VaryingCost,
};
use crate::runtime::error::Result;

struct Held<T>(Oll<T>, T);

impl<T: Parameter> Offering for Held<T> {
    fn states(&self) -> &States {
        self.0.states()
    }

    fn offer(&mut self, query: Query, offer: &mut Offer) -> Result<()> {
        let iteration = self.0.iteration(query, &self.1)?;
        offer.landings.reset(query.state.0 + iteration.moves.first, iteration.moves.stride);
        offer.landings.probabilities.extend(&iteration.moves.probabilities);
        (offer.worse, offer.cost) = ((1.0 - iteration.moves.total()).max(0.0), iteration.cost);
        Ok(())
    }

    fn can_offer(
        &mut self,
        state: State,
        test: &mut dyn FnMut(Option<State>) -> bool,
    ) -> Result<bool> {
        let mut any = |first: State, last: State| first.up_to(last + 1).any(|to| test(Some(to)));
        Ok(self.0.can_land(state, &self.1, &mut any)? || test(None))
    }

    fn priced(&mut self) -> Option<&mut dyn Priced> {
        Some(self)
    }

    /// With more zeros, the best mutant flips more of them, and then a child gains more.
    fn is_hardest_last(&self) -> bool {
        true
    }
}

impl<T: Parameter> Priced for Held<T> {
    fn moments(&mut self, query: Query) -> Result<CostMoments> {
        self.0.moments(query, &self.1)
    }

    fn outcomes(&mut self, query: Query) -> Result<Vec<Outcome>> {
        self.0.outcomes(query, &self.1)
    }
}

impl<T: Parameter> Adjustable for Oll<T> {
    fn offerings(&self, parameters: Vec<T>) -> Result<Offerings<'_>> {
        Ok(parameters.into_iter().map(|each| Box::new(Held(self.clone(), each)) as _).collect())
    }
}
