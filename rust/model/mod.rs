//! The model: what a process is, and the chain that it makes once its parameters are decided.

mod chain;
mod iteration;
mod parameter;
mod problem;
mod process;
mod rule;
mod ruled;
mod states;

pub use chain::{Chain, Decided, Policy};
pub use iteration::{CostMoments, Iteration, Moves, Outcome, Query};
pub use parameter::{Distribution, Parameter, Point};
pub use problem::{Landings, Problem};
pub use process::{Process, VaryingCost};
pub use rule::{Adjustable, Offer, Offering, Offerings, Priced, Rule};
pub use ruled::Ruled;
pub use states::{Level, RangeTest, State, States};
