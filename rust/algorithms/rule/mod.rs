//! Self-adjusting rules. A rule's own states are its *phases* here, to tell them from a chain's.

mod chain;
mod live;
mod phases;
mod rare;
mod reach;
mod table;
mod variation;

pub use chain::{MAX_RULED_STATES, RuleChain};
pub use live::Live;
pub use phases::Phases;
pub use table::Rule;
pub use variation::{LandingTest, Mutant, Observed, Variation, Variations};
