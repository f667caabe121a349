//! The search of a process with stored rows, which tries every choice.

mod ways_out;

use std::ops::Range;

use omrs_analyse::Remaining;
use omrs_model::{State, Stored};
use omrs_numerics::Choice;
use omrs_runtime::{Method, Result, Ticker};

use crate::search::{AnySearch, FirstPolicy, Objective, Search, Space};
use crate::solvable::{Searchable, Solvable};

/// All choices that a state has.
pub struct EveryChoice;

impl Space for EveryChoice {
    fn is_discrete(&self) -> bool {
        true
    }
}

impl Solvable<usize> for Stored {
    fn fork(&self) -> Box<dyn Solvable<usize> + '_> {
        Box::new(self.clone())
    }

    fn landings(&self, state: State) -> Option<Vec<State>> {
        Some(self.rows_at(state).iter().flat_map(|row| self.moves(row)).map(|(to, _)| to).collect())
    }
}

impl Searchable<usize> for Stored {
    type Space = EveryChoice;

    fn search<'a>(&'a self, _: &'a EveryChoice, _: &'a Method) -> AnySearch<'a, usize> {
        Box::new(RowSearch(self))
    }
}

struct RowSearch<'a>(&'a Stored);

impl RowSearch<'_> {
    fn choices(&self, state: State) -> impl Iterator<Item = usize> {
        self.0.choices(state).map(|row| row.parameter as usize)
    }
}

impl Search<usize> for RowSearch<'_> {
    /// Of equally good choices, the first is taken.
    fn best(&mut self, objective: &mut Objective<usize>) -> Result<Choice<usize>> {
        let mut best: Option<Choice<usize>> = None;
        for parameter in self.choices(objective.state) {
            let own = objective.at(parameter)?;
            best = best.filter(|best| !own.cost.beats(best.cost)).or(Some(own));
        }
        Ok(best.unwrap_or(Choice::untried(0)))
    }

    fn first_policy(
        &self,
        block: &Range<usize>,
        above: &Remaining,
        ticker: &Ticker,
    ) -> Result<Option<FirstPolicy<usize>>> {
        ways_out::first_policy(self.0, block, above, ticker).map(Some)
    }

    fn preferred_to(&self, state: State, &parameter: &usize) -> Vec<usize> {
        self.choices(state).take_while(|&other| other != parameter).collect()
    }
}
