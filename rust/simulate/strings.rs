//! The level of a real bit string, and which of two is better.

use std::cmp::Ordering;

use omrs_algorithms::Levels;
use omrs_algorithms::mutation::Generator;
use rand::RngExt;
use rand::seq::SliceRandom;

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
    fn compare(levels: &Levels, mutant: usize, rival: usize) -> Ordering {
        match levels.values() {
            Some(values) => values[mutant].partial_cmp(&values[rival]).unwrap_or(Ordering::Equal),
            None => mutant.cmp(&rival),
        }
    }
}

pub fn flip(bits: &mut [bool], positions: &[u32]) {
    positions.iter().for_each(|&position| bits[position as usize] ^= true);
}

/// OneMax, and every other function of the ones.
pub struct Ones;

impl Strings for Ones {}

/// OneMax for the mirror algorithm.
pub struct Mirrored;

impl Strings for Mirrored {
    /// It changes sides only for a gain. The optimum outranks its complement.
    fn compare(levels: &Levels, mutant: usize, rival: usize) -> Ordering {
        let n = levels.settings.n;
        let merit = |level: usize| (2 * level).abs_diff(n) + usize::from(level == n);
        let on_a_tie = if mutant == rival { Ordering::Equal } else { Ordering::Less };
        merit(mutant).cmp(&merit(rival)).then(on_a_tie)
    }
}

pub struct LeadingOnes;

impl Strings for LeadingOnes {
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
