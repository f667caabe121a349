//! What every computation runs under: its errors, its caller's watch, and its switches.

mod ahead;
mod error;
mod shortcut;
mod watch;

pub use ahead::{Filler, Pieces, ahead};
pub use error::{Error, Result, require};
pub use shortcut::{Method, Shortcut};
pub use watch::{Ticker, Unwatched, Watch, in_parallel};

/// The most floats that any one table may hold: 1 GB.
pub const MAX_NUMBERS: usize = 125_000_000;
