//! Trying each of a list of parameters.

use std::collections::BTreeMap;

use omrs_model::{Parameter, State};
use omrs_numerics::Choice;
use omrs_runtime::Result;

use super::objective::{AnyBounds, Objective, Search};

pub struct List<'a, I: Iterator> {
    /// Ascending, and not empty.
    parameters: I,
    bounds: AnyBounds<'a, I::Item>,
    /// What was best at the state above. It lets the bounds rule out the others from the start.
    last: Option<I::Item>,
    /// What was last found at each state of a block. That is the smallest of the best.
    found: BTreeMap<State, I::Item>,
}

impl<'a, I: Iterator> List<'a, I> {
    pub fn new(parameters: I, bounds: AnyBounds<'a, I::Item>) -> Self {
        Self { parameters, bounds, last: None, found: BTreeMap::new() }
    }
}

impl<T: Parameter, I: Iterator<Item = T> + Clone> Search<T> for List<'_, I> {
    fn best(&mut self, objective: &mut Objective<T>) -> Result<Choice<T>> {
        let first = self.parameters.clone().next().unwrap_or_default();
        let known = objective.at(self.last.take().unwrap_or_else(|| first.clone()))?;
        let mut best = Choice::untried(first);
        for parameter in self.parameters.clone() {
            let rival = if known.cost.beats(best.cost) { known.cost } else { best.cost };
            if parameter == known.parameter {
                best = best.or_better(known.clone());
            } else if objective.may_beat(&parameter, rival, &mut self.bounds)? {
                best = best.or_better(objective.at(parameter)?);
            }
        }
        self.last = Some(best.parameter.clone());
        if objective.process.states().block(objective.state).is_some() {
            self.found.insert(objective.state, best.parameter.clone());
        }
        objective.unstuck(best, self.parameters.clone())
    }

    fn preferred_to(&self, state: State, parameter: &T) -> Vec<T> {
        self.found.get(&state).filter(|&found| found < parameter).into_iter().cloned().collect()
    }

    fn samples(&self) -> Vec<T> {
        self.parameters.clone().collect()
    }
}
