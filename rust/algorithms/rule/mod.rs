//! Self-adjusting rules. A rule's own states are its *phases* here, to tell them from a chain's.

mod chain;
mod costs;
mod following;
mod layers;
mod lists;
mod live;
mod patience;
mod rare;
mod reach;
mod sources;
mod table;
mod variation;

pub use chain::RuleChain;
pub use following::{MAX_RULED_STATES, MAX_STEPWISE_STATES};
pub use live::Live;
use omrs_listing::Phases;
pub use table::{Phase, Rule};
pub use variation::{LandingTest, Mutant, Observed, Variation, Variations};
