//! The costs of a given policy by interpolation, where that is close enough.

use super::estimates::Interpolation;
use crate::error::Result;
use crate::model::{Parameter, Policy, Process};
use crate::numerics::cost::Choice;
use crate::process::mutating::Mutating;
use crate::process::onemax::problem::OneMax;
use crate::search::{Estimator, Objective, Search};

pub struct InterpolatedPolicy<'a, T> {
    policy: Policy<'a, T>,
    interpolation: Interpolation<'a>,
    /// The parameter of the level above.
    last: Option<&'a T>,
}

impl<'a, T> InterpolatedPolicy<'a, T> {
    pub fn new(problem: &'a OneMax, policy: Policy<'a, T>) -> Self {
        Self { policy, interpolation: Interpolation::new(problem), last: None }
    }
}

impl<T: Parameter> Search<Mutating<'_, OneMax, T>> for InterpolatedPolicy<'_, T> {
    fn best(&mut self, objective: &mut Objective<Mutating<OneMax, T>>) -> Result<Choice<T>> {
        let parameter = self.policy.at(objective.process.states(), objective.state);
        if self.last.replace(parameter) != Some(parameter) {
            self.interpolation.forget_rows();
        }
        let rows = std::slice::from_ref(objective.process.mutator.weights(parameter)?.0);
        if self.interpolation.prepare(objective.state, objective.goal, rows, objective.ticker)?
            && let (cost, true) = self.interpolation.of_row(rows, 0)
        {
            return Ok(Choice { parameter: parameter.clone(), cost });
        }
        objective.at(parameter.clone())
    }
}
