//! Choosing a policy, and checking the choice.

pub mod regret;
pub mod statics;
pub mod strategy;
pub mod sweep;
pub mod verify;
