//! The search for mutations whose weights are slow to come by.

mod grid;
mod polynomial;
mod scan;
mod sums;

pub use grid::{Refiner, Table};
pub use scan::{Estimate, Estimator, TableSearch};
