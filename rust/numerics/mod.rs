//! Arithmetic that knows nothing of bit strings.

mod cost;
mod fine;
mod jet;
mod kernels;
mod line;
pub mod probability;
mod wide;

pub use cost::{Choice, Cost, ROUNDING, TIE_SLACK};
pub use fine::{Fine, LONGEST_PAIR};
pub use jet::{Jet, Number};
pub use kernels::{LANES, Lanes, Moments, kernels, lanes, sum};
pub use line::{Line, Wides};
pub use wide::{Real, Wide};
