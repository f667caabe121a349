//! The searches for the GA's parameters, at one level or over a whole sweep.

mod axes;
mod benefits;
mod bounds;
mod costs;
mod descent;
mod free;
mod lambda;
mod spaces;

pub use spaces::FreeSpace;
