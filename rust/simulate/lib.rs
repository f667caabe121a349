//! The real algorithm on real bit strings. It uses none of the transitions, so it checks them.
//!
//! A user's process has no strings. Its runs draw from its rows, and so check only what omrs computes.

mod control;
mod genetic;
mod mutants;
mod rows;
mod runs;
mod strings;
mod walk;

use omrs_algorithms::{Algorithm, AnyProblem, Operator, Tunable};
use omrs_runtime::{Result, Watch};
pub use rows::{End, simulate_rows};
pub use runs::{Runs, Schedule};
pub use walk::{Run, Trace};

use crate::genetic::Genetic;
use crate::mutants::Mutants;
use crate::runs::run_all;
use crate::strings::{LeadingOnes, Mirrored, Ones};

/// `parameters` has one for each level, or those that the runs pick or draw among.
pub fn simulate<T: Tunable>(
    algorithm: &Algorithm<T>,
    parameters: &[T],
    runs: Runs,
    watch: &dyn Watch,
) -> Result<Vec<Run>> {
    let (levels, n) = (algorithm.levels(), algorithm.levels().settings.n);
    let mutants = match algorithm.operator {
        Operator::Mutation(mutation) => Mutants::new(mutation, n, parameters, watch)?,
        Operator::Genetic(step) => {
            let steps = parameters.iter().map(|parameter| step(n, parameter)).collect();
            return run_all::<Ones>(levels, &Genetic { steps }, runs, watch);
        }
    };
    match algorithm.problem {
        AnyProblem::OneMax(_) | AnyProblem::Ranked(_) => {
            run_all::<Ones>(levels, &mutants, runs, watch)
        }
        AnyProblem::Mirror(_) => run_all::<Mirrored>(levels, &mutants, runs, watch),
        AnyProblem::LeadingOnes(_) => run_all::<LeadingOnes>(levels, &mutants, runs, watch),
    }
}
