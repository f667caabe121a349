//! Self-adjusting rules. A rule's own states are its *phases* here, to tell them from a chain's.

mod chain;
mod costs;
mod following;
mod lists;
mod live;
mod patience;
mod rare;
mod reach;
mod sources;
mod table;
mod variation;

pub use chain::{MAX_RULED_STATES, RuleChain};
pub use live::Live;
use omrs_listing::Phases;
pub use table::{Phase, Rule};
pub use variation::{LandingTest, Mutant, Observed, Variation, Variations};
