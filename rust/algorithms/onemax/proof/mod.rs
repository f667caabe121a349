//! A proof that no parameter improves a level, by bounds on whole ranges.
//!
//! It holds for one offspring. Of a solution it uses the policy alone.

mod benefit;
mod bisection;
mod rates;
mod strengths;
#[cfg(test)]
mod tests;

pub use bisection::Bisection;
pub use rates::Rates;
pub use strengths::Strengths;
