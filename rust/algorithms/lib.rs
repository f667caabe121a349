//! Evolutionary algorithms on bit strings, as processes, with the searches that know them.
//!
//! An iteration is one pipeline:
//!
//! 1. *variation* says where one mutant lands: `mutation/` on a problem, by way of `transitions/`;
//! 2. the *best* of the offspring is taken: `transitions/offspring.rs`;
//! 3. *selection* accepts it or not: `selection.rs`;
//! 4. a *rule*, if there is one, updates the parameter: `rule/`.
//!
//! The unit of cost is `offspring` evaluations, so an iteration of a mutation costs 1. [`Algorithm`]
//! is the way in: [`Algorithm::listed`] leads to all strategies and figures.

mod algorithm;
mod leading_ones;
mod levels;
mod mirror;
mod mixing;
mod mutating;
pub mod mutation;
mod oll;
mod onemax;
mod parameters;
mod parts;
mod problem;
mod ranked;
mod rate_grid;
mod rule;
mod selection;
mod settings;
mod shortcuts;
mod spaces;
mod table;
pub mod transitions;

pub use algorithm::{Algorithm, AnyProblem, Function, Operator, Tunable};
pub use leading_ones::best_portfolio;
pub use levels::{Level, Levels};
pub use mixing::Mixtures;
pub use mutation::{Domain, MUTATIONS, Mutation, Plugin};
pub use oll::{Four, FreeSpace, MAX_OLL_N, MAX_RANKED_OLL_N, Step, VARIANTS, Variant};
pub use omrs_analyse::{Iteration, MeanAndDeviation, Outlook, Snapshot};
pub use omrs_listing::{Decision, LevelChain, LevelForward, LevelTimes, Solved};
pub use omrs_model::Draws;
pub use omrs_optimise::{Axis, Check, PROBE, Scope};
pub use omrs_runtime::{Method, Result, Unwatched};
pub use parameters::{Distribution, Numbers, Point};
pub use rate_grid::rate_grid;
pub use rule::{Live, MAX_RULED_STATES, MAX_STEPWISE_STATES, Phase, Rule};
pub use selection::{Notation, SELECTIONS, Selection};
pub use settings::{MAX_N, MAX_OFFSPRING, Settings};
pub use shortcuts::SHORTCUTS;
pub use table::{Refiner, Table};
pub use transitions::Weights;

/// Runs the guide's Rust example as a test.
#[cfg(doctest)]
#[doc = include_str!("../../docs/plugins.md")]
struct Guide;
