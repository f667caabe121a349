//! What is computed on a chain. Nothing here knows how its parameters were chosen.
//!
//! [`Times`] walks down the components from the final states. [`Forward`] walks up them from the
//! start, for deviations, visits, shares and curves. All times are in the chain's own unit of cost.

mod block;
mod curves;
mod forward;
mod iteration;
mod layers;
mod outlook;
mod passage;
mod reach;
mod remaining;
mod shares;
mod statistics;
mod stopped;
mod times;
mod visits;

pub use block::Wanted;
pub use curves::{LEAPS, STRETCHES, Snapshot, Truncated};
pub use forward::{Forward, Magnitudes, Twins};
pub use iteration::{Iteration, iterations};
pub use layers::{LAYERS, Layer, LayerTimes, Layers, MAX_HELD_STATES, Reader, Readers, Shape};
pub use outlook::Outlook;
pub use reach::stuck_states;
pub use remaining::{Centring, FAR_BELOW, Remaining, TIED_ADVANTAGE};
pub use shares::Rival;
pub use statistics::MeanAndDeviation;
pub use times::Times;
pub use visits::{Fate, ShowShares};
