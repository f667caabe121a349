//! What one iteration does at each level, and what a change of its parameter is worth.
//!
//! Costs are in evaluations. Results have a row for each parameter, with an entry for each level.

use omrs_analyse::{Iteration, Outlook, Times, Wanted, iterations};
use omrs_model::Parameter;
use omrs_optimise::{Space, regrets, regrets_against};
use omrs_runtime::{Result, Ticker, Watch, in_parallel, require};

use crate::listed::{Decision, Listed};
use crate::listing::Level;

impl<T: Parameter, S: Space> Listed<'_, T, S> {
    /// `potential` is by level, and the value by default.
    pub fn iterations(
        &self,
        decision: Decision<T>,
        levels: &[Level],
        potential: Option<&[f64]>,
        watch: &dyn Watch,
    ) -> Result<Vec<Iteration>> {
        let (all, from) = (&self.listing, self.listing.states_of(levels)?);
        require(potential.is_none_or(|each| each.len() == all.length), || {
            "a potential is needed for each level".into()
        })?;
        let by_state = potential.map(|by_level| all.by_state(by_level));
        let mut found = self.with_chain(decision, |own| {
            iterations(own.chain, &from, by_state.as_deref(), &Ticker::new(watch))
        })?;
        found.iter_mut().for_each(|iteration| iteration.cost *= all.prices.unit);
        Ok(found)
    }

    /// The evaluations to come if one iteration uses a parameter, and then `decision` takes over.
    pub fn evaluations_to_come(
        &self,
        decision: Decision<T>,
        parameters: &[T],
        outlook: Outlook,
        watch: &dyn Watch,
    ) -> Result<Vec<f64>> {
        let later = &self
            .with_chain(decision, |own| outlook.after_first(own.chain, &Ticker::new(watch)))?;
        let levels = &self.listing;
        let rows = in_parallel(parameters.len(), watch, &|row| {
            self.with_chain(Decision::Static(&parameters[row]), |first| {
                let (ticker, unit) = (&Ticker::new(watch), levels.prices.unit);
                let at = |level| {
                    Ok(unit
                        * outlook.to_come(
                            first.chain,
                            levels.state(Level(level)),
                            later,
                            ticker,
                        )?)
                };
                (0..levels.policy_length).map(at).collect::<Result<Vec<f64>>>()
            })
        })?;
        Ok(rows.concat())
    }

    /// The evaluations lost by using a parameter until a level is left, before `decision` takes over.
    ///
    /// `parameters` holds rows with an entry for each of `levels`.
    pub fn regrets(
        &self,
        decision: Decision<T>,
        parameters: &[T],
        levels: &[Level],
        watch: &dyn Watch,
    ) -> Result<Vec<f64>> {
        let (process, states) = (&*self.process, &self.listing.states_of(levels)?);
        let mut lost = match decision {
            Decision::Policy(policy) => {
                regrets(process, &self.listing.policy_by_state(policy)?, parameters, states, watch)?
            }
            _ => {
                let times = self.with_chain(decision, |own| {
                    Times::of(own.chain, Wanted::Differences, &Ticker::new(watch))
                })?;
                regrets_against(process, &times, &[], parameters, states, watch)?
            }
        };
        lost.iter_mut().for_each(|time| *time *= self.listing.prices.unit);
        Ok(lost)
    }
}
