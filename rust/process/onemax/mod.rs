//! OneMax, where the state is the number of ones, with its bounds, its searches and its proof.

mod bounds;
mod follow;
mod interpolation;
mod minima;
mod problem;
mod proof;
mod scan;
mod searches;

pub use bounds::{exceeds, least_upper_cost, may_beat, rare_starts};
pub use follow::{FollowStrengths, is_near_middle};
pub use problem::{OneMax, parent};
pub use scan::StrengthScan;
