//! Choosing a policy, and checking the choice.

mod first_policy;
mod improve;
mod regret;
pub mod search;
mod solvable;
mod statics;
mod strategy;
mod sweep;
#[cfg(test)]
mod tests;
mod verify;

pub use regret::regrets;
pub use solvable::{AnyProof, Proof, Searchable, Solvable, given};
pub use statics::{Statics, static_times};
pub use strategy::{drift_policy, evaluate, optimise};
pub use sweep::{Scope, Solution};
pub use verify::verify;
