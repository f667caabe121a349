//! The search of a process with stored rows, which tries every one.

use omrs_model::{Process, Stored};
use omrs_numerics::Choice;
use omrs_runtime::{Method, Result};

use crate::search::{AnySearch, List, Objective, Search, Space};
use crate::solvable::{Searchable, Solvable};

/// All rows that a state has.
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
}

impl Searchable<usize> for Stored {
    type Space = EveryChoice;

    fn search<'a>(&'a self, _: &'a EveryChoice, _: &'a Method) -> AnySearch<'a, usize> {
        Box::new(RowSearch(self))
    }
}

struct RowSearch<'a>(&'a Stored);

impl Search<usize> for RowSearch<'_> {
    fn best(&mut self, objective: &mut Objective<usize>) -> Result<Choice<usize>> {
        List::new(0..self.0.choices(objective.state), None).best(objective)
    }

    fn samples(&self) -> Vec<usize> {
        let most = self.0.states().open().map(|state| self.0.choices(state)).max();
        (0..most.unwrap_or(0)).collect()
    }
}
