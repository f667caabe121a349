//! How the levels of a problem on bit strings are shared out among threads.

use std::ops::Range;

use crate::model::States;

/// The levels in a part where a search follows the optimum. One part holds the whole middle, where
/// a fresh start could miss a local minimum: half of this exceeds `2 sqrt(n)` for every `n`.
const FOLLOWED_PART: usize = 1 << 14;
/// Otherwise there are this many parts, of at least so many levels.
const SCANNED_PARTS: usize = 8;
const SHORTEST_PART: usize = 1 << 6;

/// The levels of a policy, in parts of which one is centred on `n / 2`.
pub fn parts(states: &States, is_followed: bool) -> Vec<Range<usize>> {
    let (n, target) = (states.settings.n, states.policy_length());
    let scanned = (n / SCANNED_PARTS).clamp(SHORTEST_PART, FOLLOWED_PART / 4);
    let size = if is_followed { FOLLOWED_PART } else { scanned };
    let shift = size - (n / 2 + size / 2) % size;
    let edge = |part: usize| (part * size).saturating_sub(shift).min(target);
    (0..(target + shift).div_ceil(size)).map(|part| edge(part)..edge(part + 1)).collect()
}
