//! The best parameter at one state: in a list, on a line, in a table or among mixtures. A search that knows its
//! process lives with that process.

mod line;
mod list;
mod method;
mod minima;
mod mixing;
mod objective;
mod rates;
mod space;
mod table;

pub use line::{PROBE, RESOLUTION, brent, climb, logistic, logit, newton};
pub use list::List;
pub use method::{Method, SHORTCUTS, Shortcut};
pub use minima::{Followable, Minima};
pub use mixing::{LevelSearch, Mixtures, best_static};
pub use objective::{AnyBounds, AnySearch, Bounds, Goal, Objective, Place, Search, Worker};
pub use rates::{RateScan, local_minima, rate_grid};
pub use space::{Axis, Space};
pub use table::{Estimate, Estimator, Refiner, Table, TableSearch};
