//! A finite decision process: states, and for each state and parameter a *row*, which holds the
//! moves of one iteration and its cost.
//!
//! With `P(t)` the probability that an iteration moves from state `s` to another state `t`, the
//! expected cost until a run is at a final state is
//!
//! ```text
//! time[s] = (cost + sum_t P(t) time[t]) / sum_t P(t)
//! ```
//!
//! and zero at a final state. The states are numbered so that a run moves down only within a
//! *block*: a component of states that can reach each other.

mod components;
mod gains;
mod policy;
mod process;
mod random;
mod row;
mod states;
mod stored;

pub use components::{Component, Descent};
pub use gains::Gains;
pub use policy::{Policy, PolicyChain};
pub use process::{Chain, Parameter, Process, RangeTest};
pub use random::{Draw, Draws, RandomChain};
pub use row::{CostMoments, Moves, Outcome, Query, RareRow, Row};
pub use states::{Labels, Starts, State, States};
pub use stored::{MAX_MOVES, Probability, Stored, StoredRow, StoredRows};
