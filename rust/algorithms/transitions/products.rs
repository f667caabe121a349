//! What each of many strengths does to one parent, as products of three tables.
//!
//! Flipping `h` zeros and `b` ones in `k = h + b` flips has the probability
//! `Bin(zeros, p)(h) Bin(ones, p)(b) / Bin(n, p)(k)`, whatever the rate `p`. So one rate serves all
//! strengths near its mean, and a term takes no division.

use std::ops::RangeInclusive;

use super::Parent;
use crate::transitions::probability::{Binomial, count, real};

/// Down to this floor, no product of the tables underflows.
pub const LOWEST_PRODUCT: f64 = 1e-110;
/// A rate serves the strengths that it draws with at least this probability.
const RAREST_STRENGTH: f64 = 1e-25;
/// Its mean lies so many standard deviations above the first strength that it is for.
const LEAD: f64 = 7.0;
/// The tables go this much deeper than asked, since the next strength may ask for more.
const SPARE_DEPTH: f64 = 1e-4;

/// So many neighbouring strengths share a [`Reach`], which takes as long as their terms.
const SHARED_REACH: usize = 8;

/// With up to so many draws, the flipped zeros are further from their mean with a probability below
/// the floor, by Serfling's bound.
#[derive(Clone, Copy, Default)]
struct Reach {
    draws: usize,
    floor: f64,
    distance: f64,
}

impl Reach {
    #[cold]
    fn new(n: usize, draws: usize, floor: f64) -> Self {
        let spread = real(draws) * real(n + 1 - draws) / real(n);
        Self { draws, floor, distance: (-0.5 * floor.min(1.0).ln() * spread).sqrt() }
    }
}

#[derive(Clone, Default)]
pub struct Products {
    reach: Reach,
    /// The parent's ones, and the floor, that the tables are for.
    known: Option<(usize, f64)>,
    zeros: Binomial,
    /// Its probabilities are in reverse order.
    ones: Binomial,
    strengths: Binomial,
}

/// The probability of `first + 2 i` ones is `factor * tables[0][i] * tables[1][i]`.
pub struct Terms<'a> {
    pub first: usize,
    pub factor: f64,
    pub tables: [&'a [f64]; 2],
}

impl Products {
    /// The landings of `k` flips among some numbers of ones. On each side, those that are left out
    /// have a probability below `floor`, or each of them has. Ascending strengths are fastest.
    #[inline(always)]
    pub fn terms(
        &mut self,
        parent @ Parent { n, ones }: Parent,
        k: usize,
        levels: RangeInclusive<usize>,
        floor: f64,
    ) -> Option<Terms<'_>> {
        let (share, fewest) = (1.0 / real(n), k.min(n - k).min(ones).min(n - ones));
        let (Reach { draws, floor: lowest, .. }, stale) = (self.reach, fewest + 2 * SHARED_REACH);
        if !((fewest..=stale).contains(&draws) && lowest <= floor && floor < 16.0 * lowest) {
            self.reach = Reach::new(n, (fewest + SHARED_REACH).min(n / 2), 0.25 * floor);
        }
        let (mean, reach) = (real(k) * real(n - ones) * share, self.reach.distance);
        let first = count(mean - reach).max((levels.start() + k).saturating_sub(ones).div_ceil(2));
        let end = (count(mean + reach) + 2).min((levels.end() + k + 2).saturating_sub(ones) / 2);
        if first >= end {
            return None;
        }
        let is_ready = self.known.is_some_and(|known| known.0 == ones && known.1 <= floor);
        if !(is_ready && (self.strengths.first..self.strengths.end()).contains(&k)) {
            self.tabulate(parent, k, floor * SPARE_DEPTH);
        }
        let first = first.max(self.zeros.first).max((k + 1).saturating_sub(self.ones.end()));
        let end = end.min(self.zeros.end()).min((k + 1).saturating_sub(self.ones.first));
        (first < end).then(|| Terms {
            first: ones + 2 * first - k,
            factor: 1.0 / self.strengths.probabilities[k - self.strengths.first],
            tables: [
                &self.zeros.probabilities[first - self.zeros.first..end - self.zeros.first],
                &self.ones.probabilities[self.ones.end() + first - k - 1..][..end - first],
            ],
        })
    }

    #[cold]
    fn tabulate(&mut self, Parent { n, ones }: Parent, k: usize, floor: f64) {
        let (bits, least) = (real(n), real(k));
        let lead = (LEAD * (least * (1.0 - least / bits)).sqrt()).min(0.5 * (bits - least));
        let rate = (least + lead).clamp(0.5, bits - 0.5) / bits;
        self.strengths.set(n, rate, k, RAREST_STRENGTH);
        self.zeros.set(n - ones, rate, 0, floor * RAREST_STRENGTH);
        self.ones.set(ones, rate, 0, floor * RAREST_STRENGTH);
        self.ones.probabilities.reverse();
        self.known = Some((ones, floor));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transitions::probability::hypergeometric;

    #[test]
    fn the_terms_are_hypergeometric_and_leave_out_only_what_is_below_the_floor() {
        for (n, floor) in [(1, 1e-3), (9, 0.1), (130, LOWEST_PRODUCT), (700, 1e-18)] {
            let mut products = Products::default();
            for (ones, k) in [0, 1, n / 3, n / 2, n]
                .map(|at| (1..=n).map(move |k| (at, k)))
                .into_iter()
                .flatten()
            {
                let (mut found, levels) = (vec![0.0; n + 1], n / 4..=n - n / 5);
                if let Some(terms) = products.terms(Parent { n, ones }, k, levels.clone(), floor) {
                    for (index, (a, b)) in terms.tables[0].iter().zip(terms.tables[1]).enumerate() {
                        found[terms.first + 2 * index] = terms.factor * a * b;
                    }
                }
                for hits in k.saturating_sub(ones)..=k.min(n - ones) {
                    let (level, exact) =
                        (ones + 2 * hits - k, hypergeometric(n, n - ones, k, hits));
                    match found[level] {
                        0.0 => assert!(exact <= floor || !levels.contains(&level)),
                        term => {
                            assert!((term / exact - 1.0).abs() < 1e-12 && levels.contains(&level))
                        }
                    }
                }
            }
        }
    }
}
