//! The probability of landing on each number of ones, however small. Nothing is left out, so this
//! is slow, and only for times near the largest float or beyond it.

use omrs_numerics::{Wide, Wides};

use super::{Parent, Weights};
use crate::transitions::probability::{hypergeometric, real};
use omrs_numerics::{Line, Real};

/// Adds `weight` times the landings of exactly `k` flips, by ratios from the likeliest.
pub fn add_flips(parent: Parent, k: usize, weight: f64, landings: &mut [Wide]) {
    let (ones, zeros) = (parent.ones, parent.zeros());
    let (least, most) = (k.saturating_sub(ones), k.min(zeros));
    let peak = ((k + 1) * (zeros + 1) / (parent.n + 2)).clamp(least, most);
    let top = Wide::from(weight) * hypergeometric(parent.n, zeros, k, peak).into();
    // From `hits` flipped zeros to one more.
    let ratio = |hits: usize| {
        Wide::from(
            real(zeros - hits) * real(k - hits) / (real(hits + 1) * real(ones + hits + 1 - k)),
        )
    };
    let mut add = |hits: usize, probability: Wide| {
        landings[ones + 2 * hits - k] = landings[ones + 2 * hits - k] + probability;
        probability
    };
    (peak..most).fold(add(peak, top), |probability, hits| add(hits + 1, probability * ratio(hits)));
    (least..peak).rev().fold(top, |probability, hits| add(hits, probability / ratio(hits)));
}

/// `C(n, 0), ..., C(n, most)`.
fn binomials(n: usize, most: usize) -> impl Iterator<Item = Wide> {
    (0..=most.min(n)).scan(Wide::from(1.0), move |next, k| {
        Some(std::mem::replace(next, *next * (real(n - k) / real(k + 1)).into()))
    })
}

/// Flipping `b` ones and `h` zeros has the probability `C(ones, b) C(zeros, h)` times that of any
/// one set of `b + h` bits.
pub fn of_weights(parent: Parent, weights: &Weights) -> Vec<Wide> {
    let (Parent { n, ones }, strengths) = (parent, weights.support());
    let most = strengths.end - 1;
    let sets = binomials(n, most).skip(strengths.start).zip(weights.of(strengths.clone()));
    let sets = Wides::of(sets.map(|(count, &weight)| Wide::from(weight) / count));
    let (ups, mut sums) =
        (Wides::of(binomials(parent.zeros(), most)), Wides::of(vec![Wide::ZERO; n + 1]));
    for (b, downs) in binomials(ones, most).enumerate() {
        let hits = strengths.start.saturating_sub(b)..(most - b).min(parent.zeros()) + 1;
        if !hits.is_empty() {
            let first = b + hits.start - strengths.start;
            let (at, drawn) = (ones - b + hits.start, first..first + hits.len());
            sums.add_products(at, downs, [(&ups, hits), (&sets, drawn)]);
        }
    }
    (0..=n).map(|level| sums.get(level)).collect()
}

/// Those of flipping each bit independently, by the recurrence of [`super::bitwise`] from each end.
pub fn bitwise(parent: Parent, rate: f64) -> Vec<Wide> {
    let n = parent.n;
    if rate == 0.0 || rate == 1.0 {
        return of_weights(parent, &Weights::exactly(if rate == 0.0 { 0 } else { n }));
    }
    let odds = Wide::from(rate / (1.0 - rate));
    let from_the_top = |ones: usize, count: usize| {
        let (s, z) = (real(ones), real(n - ones));
        let mut pair = (Wide::exp(z * rate.ln() + s * (-rate).ln_1p()), Wide::ZERO);
        (0..=n).rev().take(count).map(real).map(move |m| {
            let (b, here) = (Wide::from(m - s) / odds + odds * (m - z).into(), pair.0);
            pair = ((pair.1 * (m + 1.0).into() + b * here) / (real(n) - m + 1.0).into(), here);
            here
        })
    };
    let square = (odds * odds).float();
    let root = (real(parent.ones) + real(parent.zeros()) * square) / (1.0 + square);
    let below = (root.ceil() as usize).min(n);
    let upper: Vec<Wide> = from_the_top(parent.ones, n + 1 - below).collect();
    from_the_top(parent.zeros(), below).chain(upper.into_iter().rev()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transitions::probability::binomial;

    #[test]
    fn the_recurrence_agrees_with_the_sum_over_the_strengths() {
        let n = 60;
        for (ones, rate) in [0, 7, 30, 59, 60].into_iter().zip([1e-4, 0.3, 0.5, 0.02, 0.97]) {
            let parent = Parent { n, ones };
            let weights: Vec<f64> = (0..=n).map(|k| binomial(n, rate, k)).collect();
            let summed = of_weights(parent, &Weights::new(n, &weights).unwrap());
            for (a, b) in bitwise(parent, rate).into_iter().zip(summed) {
                assert!(((a / b).float() - 1.0).abs() < 1e-12, "{ones} {rate}");
            }
        }
    }
}
