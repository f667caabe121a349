//! The searches for the GA's parameters.

pub mod axes;
mod benefits;
pub mod bounds;
mod descent;
pub mod free;
pub mod lambda;
