//! A process as its users see it: listed by *level*, and paid in evaluations.
//!
//! The core numbers states by their components, and counts in a unit of cost. A [`Listing`] leads
//! from there to a user's order and prices. [`Listed`] is the way in to all strategies and figures.

mod budget;
mod chain;
mod forward;
mod iterations;
mod listed;
mod listing;
mod matrix;
mod phases;
mod strategies;
mod user_process;

pub use budget::{Budget, Plan};
pub use chain::{LevelChain, LevelTimes};
pub use forward::LevelForward;
pub use listed::{Decision, Listed};
pub use listing::{Level, Listing, Order, Prices};
pub use matrix::Matrix;
pub use omrs_optimise::Aim;
pub use phases::Phases;
pub use strategies::Solved;
pub use user_process::UserProcess;
