//! What every computation runs under.

pub mod error;
pub mod watch;
