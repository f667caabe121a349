//! A set of states that takes whole ranges, and gives its members back in ascending order.

use std::ops::Range;

const BITS: usize = u64::BITS as usize;

pub struct Marks {
    capacity: usize,
    /// A bit for each state, and one for each word of those that is not zero.
    words: Vec<u64>,
    summary: Vec<u64>,
    /// The words of the summary that may not be zero.
    used: Range<usize>,
}

/// The range must not be empty.
#[inline(always)]
fn set_bits(words: &mut [u64], bits: Range<usize>) -> Range<usize> {
    let (first, last) = (bits.start / BITS, (bits.end - 1) / BITS);
    let from_start = u64::MAX << (bits.start % BITS);
    let up_to_end = u64::MAX >> (BITS - 1 - (bits.end - 1) % BITS);
    if first == last {
        words[first] |= from_start & up_to_end;
    } else {
        words[first] |= from_start;
        words[first + 1..last].fill(u64::MAX);
        words[last] |= up_to_end;
    }
    first..last + 1
}

impl Marks {
    const UNUSED: Range<usize> = Range { start: usize::MAX, end: 0 };

    pub fn new(capacity: usize) -> Self {
        let words = vec![0; capacity.div_ceil(BITS)];
        Self { capacity, summary: vec![0; words.len().div_ceil(BITS)], words, used: Self::UNUSED }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline(always)]
    pub fn insert(&mut self, states: Range<usize>) {
        let used = set_bits(&mut self.summary, set_bits(&mut self.words, states));
        self.used = self.used.start.min(used.start)..self.used.end.max(used.end);
    }

    #[inline(always)]
    pub fn pop_first(&mut self) -> Option<usize> {
        while self.used.start < self.used.end {
            let summary = &mut self.summary[self.used.start];
            if *summary == 0 {
                self.used.start += 1;
                continue;
            }
            let index = self.used.start * BITS + summary.trailing_zeros() as usize;
            let word = &mut self.words[index];
            let state = index * BITS + word.trailing_zeros() as usize;
            *word &= *word - 1;
            if *word == 0 {
                *summary &= *summary - 1;
            }
            return Some(state);
        }
        self.used = Self::UNUSED;
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_come_back_ascending_and_once() {
        let (mut marks, ranges) =
            (Marks::new(9000), [8999..9000, 60..200, 0..1, 4090..4100, 64..65]);
        ranges.iter().for_each(|range| marks.insert(range.clone()));
        let expected = (0..9000).filter(|state| ranges.iter().any(|range| range.contains(state)));
        assert!(std::iter::from_fn(|| marks.pop_first()).eq(expected));
    }
}
