//! The gains of any distribution of the strength.

use omrs_model::Gains;
use omrs_numerics::kernels;
use omrs_runtime::{Result, Ticker};

use super::products::{LOWEST_PRODUCT, Products};
use super::{Parent, Parities, Weights, flips};

/// The tables of products pay where weights go on for so many more strengths.
const FEWEST_PRODUCTS: usize = 16;
/// Products are cut by their own size, and not by that of a strength's largest. This is about that.
const LARGEST_TERM: f64 = 0.05;
/// The floor is raised only after so many strengths, so that one need not wait for the one before.
const FLOOR_PAUSE: usize = 8;

/// Calls `add(k, weight, floor)` for each strength that may add more than `floor`, which is `cutoff`
/// times the sum so far. `k` flips gain with a probability of at most `decay^k`. `add` returns a
/// lower bound of what it added, and its work.
#[inline(always)]
pub fn each_strength(
    weights: &Weights,
    decay: f64,
    cutoff: f64,
    ticker: &Ticker,
    mut add: impl FnMut(usize, f64, f64) -> (f64, usize),
) -> Result<()> {
    let (mut found, mut bound, mut previous) = (0.0, 1.0, 0);
    let mut floor = 0.0;
    for (index, (strength, weight)) in weights.iter().enumerate() {
        bound *=
            if strength == previous + 1 { decay } else { decay.powi((strength - previous) as i32) };
        previous = strength;
        if index < FLOOR_PAUSE / 2 || index % FLOOR_PAUSE == 0 {
            floor = cutoff * found;
        }
        if bound <= floor {
            break;
        }
        if weight * bound > floor {
            let (added, work) = add(strength, weight, floor);
            found += added;
            ticker.tick(work)?;
        }
    }
    ticker.tick(previous - weights.support().start)
}

/// One thread's memory for the gains in ones.
#[derive(Clone)]
pub struct Mixture {
    uses_products: bool,
    products: Products,
    sums: Parities,
    pub part: Gains,
}

impl Mixture {
    pub fn new(uses_products: bool) -> Self {
        let (products, sums, part) = Default::default();
        Self { uses_products, products, sums, part }
    }

    pub fn gains(
        &mut self,
        parent: Parent,
        weights: &Weights,
        cutoff: f64,
        gains: &mut Gains,
        ticker: &Ticker,
    ) -> Result<()> {
        let (Self { uses_products, products, sums, part }, end) = (self, weights.support().end);
        let decay = if parent.is_upper() { parent.decay() } else { 1.0 };
        let further = decay.powi(FEWEST_PRODUCTS as i32);
        gains.reset(1, 1);
        sums.clear();
        each_strength(weights, decay, cutoff, ticker, |k, weight, floor| {
            let (ahead, least) = (k + FEWEST_PRODUCTS, LARGEST_TERM * floor / weight);
            let goes_on = || ahead < end && weights.of(ahead..end)[0] * further > floor;
            if !*uses_products || least < LOWEST_PRODUCT || sums.is_empty() && !goes_on() {
                flips::gains(parent, k, cutoff.max(floor / weight), part);
                gains.mix_in(weight, part);
                // Any one term is a lower bound of the sum, and cheaper.
                let terms = &part.probabilities;
                return (weight * terms.get(terms.len() / 2).unwrap_or(&0.0), terms.len());
            }
            let Some(terms) = products.terms(parent, k, parent.ones + 1..=parent.n, least) else {
                return (0.0, 0);
            };
            let (gain, [a, b]) = (terms.first - parent.ones, terms.tables);
            kernels().add_products(sums.from(gain, a.len()), weight * terms.factor, terms.tables);
            let term = |index: usize| weight * terms.factor * a[index] * b[index];
            (term(0).max(term(a.len() / 2)), a.len() / 4)
        })?;
        sums.add_to(gains);
        Ok(())
    }
}
