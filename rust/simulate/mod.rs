//! The real algorithm on real bit strings. It uses none of the transitions, so it checks them.

mod mutants;
mod runs;
mod strings;
mod walk;

pub use mutants::Mutants;
pub use runs::{Algorithm, Runs, Scratch, Simulated, simulate};
pub use strings::{Strings, flip};
pub use walk::{Run, Walk};
