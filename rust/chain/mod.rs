//! What is computed on a chain: times backward from the target, and all else forward from the
//! start. Nothing here chooses a parameter.

mod budget;
mod delays;
mod flow;
mod forward;
mod leap;
mod passage;
mod reach;
mod remaining;
mod spread;
mod times;
mod visits;

pub use forward::Forward;
pub use remaining::{DEEPEST_CUTOFF, Remaining, SAFE_SPREAD, cutoff_for};
pub use times::Times;
