//! The level of a real bit string, and which of two selection keeps.

use rand::seq::SliceRandom;

use crate::model::{Level, States};
use crate::mutation::Generator;

/// By default the level is the number of ones, and selection is elitist.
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

    /// Whether selection takes a mutant at one level in place of its rival at another.
    fn accepts(states: &States, mutant: usize, rival: usize) -> bool {
        states.state(Level(mutant)) >= states.state(Level(rival))
    }
}

pub fn flip(bits: &mut [bool], positions: &[u32]) {
    positions.iter().for_each(|&position| bits[position as usize] ^= true);
}
