//! The (1+(λ,λ)) GA on a function of the ones. Its unit of time is the evaluation.
//!
//! An iteration draws one `k` from `Bin(n, p)`, and each of `m` mutants flips so many bits. Each
//! of `c` children takes every bit from the best mutant with probability `b`, and otherwise from
//! the parent. The best of them and of that mutant replaces the parent unless it is worse.
//!
//! On OneMax the best point has the most ones, which `crossover` and `gains` rely on. On any other
//! function it has the highest rank, and `children` takes their place.

mod children;
mod contests;
mod costs;
mod crossover;
mod gains;
mod mutation;
mod outcomes;
mod process;
mod ranks;
mod search;
mod step;
mod variation;

pub use process::{MAX_OLL_N, MAX_RANKED_OLL_N, Oll};
pub use search::FreeSpace;
pub use step::{Four, Step, VARIANTS, Variant};
