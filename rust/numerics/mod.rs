//! Arithmetic that knows nothing of bit strings.

pub mod cost;
pub mod jet;
pub mod kernels;
pub mod probability;
