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

mod algorithms;
mod analyse;
mod model;
mod numerics;
mod optimise;
#[cfg(feature = "python")]
mod python;
mod runtime;
mod simulate;

pub use algorithms::mutation::{Domain, MUTATIONS, Mutation, Plugin};
pub use algorithms::settings::{Selection, Settings};
pub use algorithms::transitions::Weights;
pub use algorithms::{
    FreeSpace, LeadingOnes, MAX_OLL_N, Mirror, Mutating, Oll, OneMax, Ranked, VARIANTS, Variant,
    best_mixture, best_portfolio,
};
pub use analyse::{Aim, Forward, Times, live_states};
pub use model::{Adjustable, Decided, Level, Policy, Process, Rule, Ruled};
pub use optimise::search::{Axis, Method, Refiner, SHORTCUTS, Table};
pub use optimise::{
    Scope, Solution, drift_policy, evaluate, optimise, regrets, static_times, verify,
};
pub use runtime::error::{Error, Result};
pub use runtime::watch::{Unwatched, Watch};
pub use simulate::{Runs, Simulated};

/// Runs the guide's Rust example as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/plugins.md")]
struct Guide;
