//! The best parameter at one state, in a list or on a line. A search that knows its process lives
//! with that process.

mod line;
mod list;
mod minima;
mod objective;
mod pause;
mod scan;
mod space;

pub use line::{PROBE, RESOLUTION, brent, climb, logistic, logit, newton};
pub use list::List;
pub use minima::{FOLLOWED_MINIMA, Followable, Minima};
pub use objective::{AnyBounds, AnySearch, Bounds, FirstPolicy, Goal, Objective, Place, Search};
pub use pause::Pause;
pub use scan::{LineScan, local_minima};
pub use space::{Axis, Space};
