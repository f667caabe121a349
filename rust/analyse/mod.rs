//! What is computed on a chain: times backward from the target, and all else forward from the
//! start. Nothing here chooses a parameter.

mod block;
mod block_times;
mod budget;
mod delays;
mod differences;
mod elimination;
mod fate;
mod flow;
mod forward;
mod leap;
mod live;
mod passage;
mod reach;
mod region;
mod remaining;
mod row;
mod spread;
mod times;
mod visits;

pub use block::Equation;
pub use block_times::Aim;
pub use forward::Forward;
pub use live::live_states;
pub use remaining::{
    DEEPEST_CUTOFF, FAR_BELOW, LONGEST_PLAIN, Remaining, SAFE_SPREAD, TIED_ADVANTAGE, cutoff_for,
};
pub use times::Times;
