//! How the levels of a problem on bit strings are shared out among threads.

use omrs_optimise::Part;

use crate::levels::Levels;

/// The levels in a part where a search follows the optimum. One part holds the whole middle, where
/// a fresh start could miss a local minimum: half of this exceeds `2 sqrt(n)` for every `n`.
const FOLLOWED_PART: usize = 1 << 14;
/// Otherwise there are this many parts, of at least so many levels.
const SCANNED_PARTS: usize = 8;
const SHORTEST_PART: usize = 1 << 6;

/// The open states, in parts of which one is centred on `n / 2`.
pub fn parts(levels: &Levels, is_followed: bool) -> Vec<Part> {
    let (n, target) = (levels.settings.n, levels.first_final.0);
    let scanned = (n / SCANNED_PARTS).clamp(SHORTEST_PART, FOLLOWED_PART / 4);
    let size = if is_followed { FOLLOWED_PART } else { scanned };
    let shift = size - (n / 2 + size / 2) % size;
    let edge = |part: usize| (part * size).saturating_sub(shift).min(target);
    let part = |index: usize| Part { states: edge(index)..edge(index + 1), step: 1 };
    (0..(target + shift).div_ceil(size)).map(part).collect()
}
