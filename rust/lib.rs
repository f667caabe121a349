//! Exact running times and optimal policies of evolutionary algorithms on bit strings.
//!
//! A run moves up through states. With `P(j)` the probability that an iteration gains exactly
//! `j >= 1` of them, the expected time left is
//!
//! ```text
//! remaining[l] = (E[cost] + sum_j P(j) remaining[l + j]) / sum_j P(j)
//! ```
//!
//! and zero from the target upward. States that can reach each other form a block, whose equations
//! are solved together. `docs/architecture.md` has the layers.

mod chain;
mod error;
mod model;
mod mutation;
mod numerics;
mod process;
#[cfg(feature = "python")]
mod python;
mod search;
mod settings;
mod simulate;
mod solve;
mod transitions;
mod watch;

pub use chain::{Aim, Forward, Times, live_states};
pub use error::{Error, Result};
pub use model::{Adjustable, Decided, Level, Policy, Process, Rule, Ruled};
pub use mutation::{Domain, MUTATIONS, Mutation, Plugin};
pub use process::{
    FreeSpace, LeadingOnes, MAX_OLL_N, Mirror, Mutating, Oll, OneMax, Ranked, VARIANTS, Variant,
    best_mixture, best_portfolio,
};
pub use search::{Axis, Method, Refiner, SHORTCUTS, Table};
pub use settings::{Selection, Settings};
pub use simulate::{Runs, Simulated};
pub use solve::{Scope, Solution, drift_policy, evaluate, optimise, regrets, static_times, verify};
pub use transitions::Weights;
pub use watch::{Unwatched, Watch};

/// Runs the guide's Rust example as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/plugins.md")]
struct Guide;
