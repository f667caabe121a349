//! States that can reach each other, whose equations are solved together by elimination.

mod differences;
mod factored;
mod hits;
mod rows;
mod times;

pub use factored::FactoredBlock;
pub(crate) use rows::too_long;
pub use times::{BlockTimes, Solver, Wanted};
