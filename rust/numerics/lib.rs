//! Arithmetic that knows no model: numbers of several precisions and ranges, the inner loops, an
//! elimination without subtraction, and the accuracy that every cutoff derives from.

mod accuracy;
mod cost;
mod elimination;
mod fine;
mod jet;
mod kernels;
mod line;
mod wide;

pub use accuracy::Accuracy;
pub use cost::{Choice, Cost, ROUNDING, TIE_SLACK};
pub use elimination::{
    Edge, Elimination, MAX_FILL, Pattern, Probabilities, SideBySide, check_fill,
};
pub use fine::{Fine, LONGEST_PAIR};
pub use jet::{Jet, Number};
pub use kernels::{LANES, Lanes, Moments, kernels, lanes, sum, total};
pub use line::{Line, Wides};
pub use wide::{Real, Wide};
