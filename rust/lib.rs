//! Exact running times and optimal policies of evolutionary algorithms on bit strings.
//!
//! A run moves up through states. With `P(j)` the probability that an iteration gains exactly
//! `j >= 1` of them, the expected time left is
//!
//! ```text
//! remaining[l] = (E[cost] + sum_j P(j) remaining[l + j]) / sum_j P(j)
//! ```
//!
//! and zero from the target upward. `docs/architecture.md` has the layers.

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

pub use chain::{Chain, Snapshot, Spread};
pub use error::{Error, Result};
pub use mutation::{Domain, MUTATIONS, Mutation, Plugin};
pub use process::simulated::Model;
pub use process::{
    LeadingOnes, MAX_OLL_N, Mirror, Oll, OneMax, Points, Process, Ranked, VARIANTS, Variant,
    best_portfolio,
};
pub use search::{Axis, Grid, Method, Refiner, Space};
pub use settings::{MAX_N, MAX_OFFSPRING, Settings};
pub use simulate::{Run, Runs, Trace};
pub use solve::regret::regrets;
pub use solve::statics::{best_static, static_times};
pub use solve::strategy::{drift_policy, evaluate, optimise};
pub use solve::sweep::{Scope, Solution};
pub use solve::verify::{Improvement, Verdict, verify};
pub use transitions::weights::Weights;
pub use watch::{Unwatched, Watch};

/// Runs the guide's Rust example as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/plugins.md")]
struct Guide;
