//! An algorithm that follows a rule. `parameters` are those that the rule picks among.

use omrs_analyse::{LAYERS, Layers, MAX_HELD_STATES, Reader, Readers};
use omrs_listing::{LevelChain, Listing};
use omrs_model::Process;
use omrs_optimise::Scope;
use omrs_runtime::{Result, Ticker, Watch, require};

use super::{Live, Rule, RuleChain};
use crate::algorithm::{Algorithm, Operator, Tunable};
use crate::shortcuts::LIVE_STATES;

/// The most levels times phases.
pub const MAX_RULED_STATES: usize = MAX_HELD_STATES;
/// The same where the layers hold figures for one level at a time. That takes minutes.
pub const MAX_STEPWISE_STATES: usize = 2_000_000_000;

struct Following<'a, T> {
    algorithm: &'a Algorithm<'a, T>,
    rule: &'a Rule,
    parameters: &'a [T],
}

impl<T: Tunable> Readers for Following<'_, T> {
    fn reader(&self) -> Result<Reader<'_>> {
        Ok(RuleChain::new(self.rule, self.algorithm.variations(self.parameters)?)?.into_reader())
    }
}

impl<T: Tunable> Algorithm<'_, T> {
    /// The chain of a rule as layers, if it has them and may hold them.
    fn layers<'l>(
        &'l self,
        chain: &RuleChain<'l>,
        parameters: &'l [T],
    ) -> Result<Option<Layers<'l>>> {
        let (rule, shape) = (chain.rule, chain.shape().filter(|_| self.method.uses(LAYERS)));
        // A mutation that knows no more than its weights keeps those of every parameter.
        let is_lean = match self.operator {
            Operator::Mutation(mutation) => {
                mutation.support(self.levels().settings.n, &parameters[0]).is_some()
            }
            Operator::Genetic(_) => false,
        };
        let is_stepwise = is_lean && shape.as_ref().is_some_and(|shape| shape.is_stepwise);
        let readers = Following { algorithm: self, rule, parameters };
        let layers = shape.and_then(|shape| Layers::new(chain.states().clone(), shape, readers));
        let most =
            if is_stepwise && layers.is_some() { MAX_STEPWISE_STATES } else { MAX_RULED_STATES };
        require(chain.states().count <= most, || {
            format!("the levels times the states of this rule are above the limit of {most:e}")
        })?;
        Ok(layers)
    }

    /// Hands `work` the chain, of whose states only the `live` ones count, if those are known.
    pub fn with_rule<R>(
        &self,
        rule: &Rule,
        parameters: &[T],
        live: Option<&[f32]>,
        work: impl FnOnce(LevelChain) -> Result<R>,
    ) -> Result<R> {
        let chain = &mut RuleChain::new(rule, self.variations(parameters)?)?.with_live(live)?;
        let (layers, method) = (self.layers(chain, parameters)?, self.method);
        let (listing, phases) = (&mut Listing::clone(chain.levels()), chain.phases());
        listing.prices.lists_evaluations = rule.lists_evaluations;
        work(LevelChain {
            chain,
            layers: layers.as_ref(),
            listing,
            phases,
            initial: &rule.initial,
            method,
        })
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
        if !self.method.uses(LIVE_STATES) || matches!(self.operator, Operator::Mutation(_)) {
            return Ok(None);
        }
        RuleChain::new(rule, self.variations(parameters)?)?.live_states(scope, &Ticker::new(watch))
    }
}
