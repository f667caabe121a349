//! An algorithm that follows a rule. `parameters` are those that the rule picks among.

use omrs_listing::{LevelChain, Listing};
use omrs_optimise::Scope;
use omrs_runtime::{Result, Ticker, Watch};

use super::{Live, Rule, RuleChain};
use crate::algorithm::{Algorithm, Tunable};
use crate::shortcuts::LIVE_STATES;

impl<T: Tunable> Algorithm<'_, T> {
    /// Hands `work` the chain, of whose states only the `live` ones count, if those are known.
    pub fn with_rule<R>(
        &self,
        rule: &Rule,
        parameters: &[T],
        live: Option<&[f32]>,
        work: impl FnOnce(LevelChain) -> Result<R>,
    ) -> Result<R> {
        let chain = &mut RuleChain::new(rule, self.variations(parameters)?)?.with_live(live)?;
        let (listing, phases) = (&mut Listing::clone(chain.levels()), chain.phases());
        listing.prices.lists_evaluations = rule.lists_evaluations;
        work(LevelChain { chain, listing, phases, initial: &rule.initial, method: self.method })
    }

    /// The states that matter to the times from every level, or to the expected time alone. None
    /// if no state may be left out.
    pub fn live_states(
        &self,
        rule: &Rule,
        parameters: &[T],
        scope: Scope,
        watch: &dyn Watch,
    ) -> Result<Option<Live>> {
        if !self.method.uses(LIVE_STATES) {
            return Ok(None);
        }
        RuleChain::new(rule, self.variations(parameters)?)?.live_states(scope, &Ticker::new(watch))
    }
}
