//! The level of a real bit string.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::mutation::Generator;
use crate::process::{LeadingOnes, Mirror, Oll, OneMax, Ranked, States};

/// By default the level is the number of ones.
pub trait Strings: States {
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
}

pub fn flip(bits: &mut [bool], positions: &[u32]) {
    positions.iter().for_each(|&position| bits[position as usize] ^= true);
}

impl Strings for OneMax<'_> {}
impl Strings for Mirror {}
impl Strings for Oll<'_> {}
impl Strings for Ranked<'_> {}

impl Strings for LeadingOnes<'_> {
    fn level_of(bits: &[bool]) -> usize {
        bits.iter().take_while(|&&bit| bit).count()
    }

    fn string_of(n: usize, level: usize, generator: &mut Generator) -> Vec<bool> {
        (0..n).map(|index| index < level || (index > level && generator.random())).collect()
    }

    fn level_after(bits: &mut [bool], level: usize, flips: &[u32]) -> usize {
        let intact = flips.iter().fold(level, |least, &at| least.min(at as usize));
        flip(bits, flips);
        let level = intact + Self::level_of(&bits[intact..]);
        flip(bits, flips);
        level
    }
}
