//! The processes: each a problem with an algorithm, and the searches that know it.

mod adjusted;
mod free_form;
mod leading_ones;
mod mirror;
mod mutating;
pub mod mutation;
mod oll;
mod onemax;
mod parts;
mod ranked;
pub mod settings;
mod spaces;
pub mod transitions;

pub use free_form::best_mixture;
pub use leading_ones::{LeadingOnes, best_portfolio};
pub use mirror::Mirror;
pub use mutating::Mutating;
pub use oll::{FreeSpace, MAX_OLL_N, Oll, VARIANTS, Variant};
pub use onemax::OneMax;
pub use ranked::Ranked;
