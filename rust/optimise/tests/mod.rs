//! The core at work on processes that exist only here.

mod fractions;
mod ladder;
mod stored;
