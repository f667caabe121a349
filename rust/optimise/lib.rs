//! Choosing parameters, and checking the choice. Nothing here knows which process it serves.
//!
//! `sweep.rs` is the place to start reading: it is the Bellman equation, from the final states down.

mod budget;
mod drift;
mod first_policy;
mod improve;
mod regret;
mod search;
mod solvable;
mod statics;
mod stored;
mod sweep;
#[cfg(test)]
mod tests;
mod verify;

pub use budget::{Aim, Budgeted, Menu, SIEVES};
pub use drift::drift_policy;
pub use improve::NEIGHBOUR_ROUNDS;
pub use regret::{regrets, regrets_against};
pub use search::*;
pub use solvable::{AnyProof, Part, Proof, Searchable, Solvable, Worker, given};
pub use statics::{GIVING_UP, Statics, static_times};
pub use stored::EveryChoice;
pub use sweep::{RARE_STARTS, Scope, Solution, evaluate, optimise};
pub use verify::{Check, Improvement, Verdict, verify};
