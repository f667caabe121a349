//! The processes: each a problem with an algorithm, and the searches that know it.

pub mod leading_ones;
pub mod mirror;
pub mod mutating;
pub mod oll;
pub mod onemax;
pub mod points;
pub mod ranked;
pub mod simulated;

pub use leading_ones::{LeadingOnes, best_portfolio};
pub use mirror::Mirror;
pub use mutating::Flips;
pub use oll::{MAX_OLL_N, Oll, Step, VARIANTS, Variant};
pub use onemax::OneMax;
pub use points::{Point, Points};
pub use ranked::Ranked;

pub use crate::chain::reach::Reach;
pub use crate::chain::remaining::{Remaining, SAFE_SPREAD, cutoff_for};
pub use crate::model::*;
