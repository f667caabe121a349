//! The level of a real bit string, and which of two is better.

use std::cmp::Ordering;

use rand::seq::SliceRandom;

use crate::algorithms::mutation::Generator;
use crate::model::States;

/// By default the level is the number of ones.
pub trait Strings: Sync {
    fn level_of(bits: &[bool]) -> usize {
        bits.iter().filter(|&&bit| bit).count()
    }

    /// A uniform string of this level.
    fn string_of(n: usize, level: usize, generator: &mut Generator) -> Vec<bool> {
        let mut bits: Vec<bool> = (0..n).map(|index| index < level).collect();
        bits.shuffle(generator);
        bits
    }

    /// The level that `bits`, now of `level`, would have after the flips. They end up unchanged.
    #[inline(always)]
    fn level_after(bits: &mut [bool], level: usize, flips: &[u32]) -> usize {
        level + flips.len() - 2 * flips.iter().filter(|&&at| bits[at as usize]).count()
    }

    /// Whether a mutant at one level is better than its rival at another.
    #[inline(always)]
    fn compare(states: &States, mutant: usize, rival: usize) -> Ordering {
        match &states.values {
            Some(values) => values[mutant].partial_cmp(&values[rival]).unwrap_or(Ordering::Equal),
            None => mutant.cmp(&rival),
        }
    }
}

pub fn flip(bits: &mut [bool], positions: &[u32]) {
    positions.iter().for_each(|&position| bits[position as usize] ^= true);
}
