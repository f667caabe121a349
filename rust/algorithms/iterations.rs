//! What one iteration does at each level, and what a change of its parameter is worth.
//!
//! Costs are in evaluations. Results have a row for each parameter, with an entry for each level.

use omrs_analyse::{Iteration, Outlook, Times, Wanted, iterations};
use omrs_optimise::{regrets, regrets_against};
use omrs_runtime::{Result, Ticker, Watch, in_parallel, require};

use crate::algorithm::{Algorithm, Tunable};
use crate::level_chain::Decision;
use crate::levels::Level;

fn refuse_rule<T>(decision: &Decision<T>) -> Result<()> {
    require(!matches!(decision, Decision::Rule { .. }), || {
        "a rule has no one parameter at a level".into()
    })
}

impl<T: Tunable> Algorithm<'_, T> {
    /// `potential` is by level, and the value by default.
    pub fn iterations(
        &self,
        decision: Decision<T>,
        levels: &[Level],
        potential: Option<&[f64]>,
        watch: &dyn Watch,
    ) -> Result<Vec<Iteration>> {
        refuse_rule(&decision)?;
        let (all, from) = (self.levels(), self.states_of(levels)?);
        require(potential.is_none_or(|each| each.len() == all.count), || {
            "a potential is needed for each level".into()
        })?;
        let by_state = potential.map(|by_level| all.by_state(by_level));
        let mut found = self.with_chain(decision, |own| {
            iterations(own.chain, &from, by_state.as_deref(), &Ticker::new(watch))
        })?;
        found.iter_mut().for_each(|iteration| iteration.cost *= all.settings.unit());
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
        refuse_rule(&decision)?;
        let later = &self
            .with_chain(decision, |own| outlook.after_first(own.chain, &Ticker::new(watch)))?;
        let levels = self.levels();
        let rows = in_parallel(parameters.len(), watch, &|row| {
            self.with_chain(Decision::Static(&parameters[row]), |first| {
                let (ticker, unit) = (&Ticker::new(watch), levels.settings.unit());
                let at = |level| {
                    Ok(unit
                        * outlook.to_come(
                            first.chain,
                            levels.state(Level(level)),
                            later,
                            ticker,
                        )?)
                };
                (0..levels.policy_length()).map(at).collect::<Result<Vec<f64>>>()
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
        refuse_rule(&decision)?;
        let (process, states) = (&*T::process(self)?, &self.states_of(levels)?);
        let mut lost = match decision {
            Decision::Policy(policy) => regrets(
                process,
                &self.levels().policy_by_state(policy)?,
                parameters,
                states,
                watch,
            )?,
            _ => {
                let times = self.with_chain(decision, |own| {
                    Times::of(own.chain, Wanted::Differences, &Ticker::new(watch))
                })?;
                regrets_against(process, &times, &[], parameters, states, watch)?
            }
        };
        lost.iter_mut().for_each(|time| *time *= self.levels().settings.unit());
        Ok(lost)
    }
}
