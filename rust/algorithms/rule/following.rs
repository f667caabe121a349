//! An algorithm that follows a rule. `parameters` are those that the rule picks among.

use omrs_analyse::{LAYERS, Layers, MAX_HELD_STATES, Reader, Readers, Twins};
use omrs_listing::{LevelChain, Listing};
use omrs_model::{Chain, Process, State};
use omrs_optimise::Scope;
use omrs_runtime::{Result, Ticker, Watch, require};

use super::{Live, Rule, RuleChain};
use crate::algorithm::{Algorithm, Operator, Tunable};
use crate::shortcuts::LIVE_STATES;

/// The most levels times phases.
pub const MAX_RULED_STATES: usize = MAX_HELD_STATES;
/// The same where the layers hold figures for one level at a time. That takes minutes.
pub const MAX_STEPWISE_STATES: usize = 2_000_000_000;

/// What it takes to make the chain of a rule, once for each thread.
#[derive(Clone)]
struct Following<'a, T> {
    algorithm: &'a Algorithm<'a, T>,
    rule: &'a Rule,
    parameters: &'a [T],
    live: Option<&'a [f32]>,
}

impl<'a, T: Tunable> Following<'a, T> {
    fn chain(&self) -> Result<RuleChain<'a>> {
        RuleChain::new(self.rule, self.algorithm.variations(self.parameters)?)?.with_live(self.live)
    }

    /// That chain as layers, if it has any. It is refused if its states are too many.
    fn layers(&self, chain: &RuleChain) -> Result<Option<Layers<'a>>> {
        let Algorithm { operator, method, .. } = self.algorithm;
        let shape = chain.shape().filter(|_| method.uses(LAYERS));
        // A mutation that knows no more than its weights keeps those of every parameter.
        let is_lean = match operator {
            Operator::Mutation(mutation) => {
                mutation.support(chain.levels.settings.n, &self.parameters[0]).is_some()
            }
            Operator::Genetic(_) => false,
        };
        let is_stepwise = is_lean && shape.as_ref().is_some_and(|shape| shape.is_stepwise);
        let layers =
            shape.and_then(|shape| Layers::new(chain.states().clone(), shape, self.clone()));
        let most =
            if is_stepwise && layers.is_some() { MAX_STEPWISE_STATES } else { MAX_RULED_STATES };
        require(chain.states().count <= most, || {
            format!("the levels times the states of this rule are above the limit of {most:e}")
        })?;
        Ok(layers)
    }
}

impl<T: Tunable> Readers for Following<'_, T> {
    fn reader(&self) -> Result<Reader<'_>> {
        Ok(self.chain()?.into_reader())
    }
}

impl<T: Tunable> Twins for Following<'_, T> {
    fn likely_states(&self) -> Vec<State> {
        let runs = (0..).map(State).zip(self.live.unwrap_or_default());
        runs.filter(|(_, runs)| **runs > 0.0).map(|(state, _)| state).collect()
    }

    fn twin(&self) -> Result<Box<dyn Chain + '_>> {
        Ok(Box::new(self.chain()?))
    }
}

impl<T: Tunable> Algorithm<'_, T> {
    /// Hands `work` the chain, of whose states only the `live` ones count, if those are known.
    pub fn with_rule<R>(
        &self,
        rule: &Rule,
        parameters: &[T],
        live: Option<&[f32]>,
        work: impl FnOnce(LevelChain) -> Result<R>,
    ) -> Result<R> {
        let following = Following { algorithm: self, rule, parameters, live };
        let chain = &mut following.chain()?;
        let (layers, method) = (following.layers(chain)?, self.method);
        let twins = live.map(|_| &following as &dyn Twins);
        let (listing, phases) = (&mut Listing::clone(chain.levels()), chain.phases());
        listing.prices.lists_evaluations = rule.lists_evaluations;
        work(LevelChain {
            chain,
            layers: layers.as_ref(),
            twins,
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
