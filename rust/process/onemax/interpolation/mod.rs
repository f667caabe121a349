//! Sums over many strengths by interpolation, for one offspring.

mod estimates;
mod panels;
mod policy;
mod times;

pub use estimates::Interpolation;
pub use policy::InterpolatedPolicy;
