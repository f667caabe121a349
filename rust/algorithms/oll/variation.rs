//! The GA as a rule sees it: an iteration improves, or it does not.

use omrs_model::{CostMoments, Outcome, Parameter, Query, Row, State};
use omrs_runtime::Result;

use super::Oll;
use crate::levels::Levels;
use crate::rule::{LandingTest, Mutant, Variation, Variations};
use omrs_model::Process;

struct FixedStep<T> {
    process: Oll<T>,
    parameter: T,
}

impl<T: Parameter> Variation for FixedStep<T> {
    fn levels(&self) -> &Levels {
        self.process.levels()
    }

    fn vary(&mut self, query: Query, mutant: &mut Mutant) -> Result<()> {
        let Row { lists, cost } = self.process.row(query, &self.parameter)?;
        let gains = &lists[0];
        mutant.landings.reset(query.state.0 + gains.first, gains.stride);
        mutant.landings.probabilities.extend(&gains.probabilities);
        (mutant.worse, mutant.cost) = ((1.0 - gains.total()).max(0.0), cost);
        Ok(())
    }

    fn can_land(&mut self, state: State, test: LandingTest) -> Result<bool> {
        let mut any = |first: State, last: State| first.up_to(last + 1).any(|to| test(Some(to)));
        Ok(self.process.can_land(state, &self.parameter, &mut any)? || test(None))
    }

    fn every_cost_is_one(&self) -> bool {
        false
    }

    fn cost_moments(&mut self, query: Query) -> Result<Option<CostMoments>> {
        self.process.cost_moments(query, &self.parameter)
    }

    fn outcomes(&mut self, query: Query) -> Result<Option<Vec<Outcome>>> {
        self.process.outcomes(query, &self.parameter)
    }

    /// With more zeros, the best mutant flips more of them, and then a child gains more on OneMax.
    fn is_hardest_last(&self) -> bool {
        self.process.is_on_onemax()
    }
}

impl<T: Parameter> Oll<T> {
    pub fn variations(&self, parameters: &[T]) -> Variations<'static> {
        let fixed =
            |parameter: &T| FixedStep { process: self.clone(), parameter: parameter.clone() };
        parameters.iter().map(|parameter| Box::new(fixed(parameter)) as _).collect()
    }
}
