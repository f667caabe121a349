//! Exact running times and optimal mutation policies on OneMax.
//!
//! Fitness `l` is the number of ones among `n` bits. With `P(j)` the chance that an iteration
//! gains exactly `j >= 1`, the expected number of iterations left is
//!
//! ```text
//! remaining[l] = (1 + sum_j P(j) remaining[l + j]) / sum_j P(j)
//! ```
//!
//! and zero from the target upward. Each module uses only those before it:
//! `probability`, `transitions`, `mutation`, `process`, `search`, `sweep`, `strategy`, `verify`.
//! `forward` stands beside the sweep, and `simulate` uses none of the transitions.

mod error;
mod forward;
mod mutation;
mod numerics;
mod problem;
mod process;
#[cfg(feature = "python")]
mod python;
mod search;
mod simulate;
mod strategy;
mod sweep;
mod transitions;
mod verify;
mod watch;

pub use error::{Error, Result};
pub use forward::{Chain, Snapshot, Spread};
pub use mutation::{Domain, MUTATIONS, Mutation, Plugin};
pub use problem::{MAX_N, MAX_OFFSPRING, Problem};
pub use process::Model;
pub use search::{Grid, Method, Refiner, Space};
pub use simulate::{Run, Runs, simulate};
pub use strategy::{drift_policy, evaluate, optimise, static_iterations};
pub use sweep::Solution;
pub use transitions::weights::Weights;
pub use verify::{Improvement, regrets, verify};
pub use watch::{Unwatched, Watch};

/// Runs the guide's Rust example as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/plugins.md")]
struct Guide;
