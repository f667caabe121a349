//! The gains of any distribution of the strength.

use super::Gains;
use super::weights::Weights;
use crate::error::Result;
use crate::watch::Ticker;

/// Sums the gains of each strength, leaving out what is below `cutoff` times the sum so far.
/// `flip(k, cutoff, part)` gives those of `k` flips, whose total is at most `decay^k`.
pub fn gains(
    mut flip: impl FnMut(usize, f64, &mut Gains),
    weights: &Weights,
    (decay, cutoff): (f64, f64),
    gains: &mut Gains,
    part: &mut Gains,
    ticker: &Ticker,
) -> Result<()> {
    gains.reset(1, 1);
    let (mut found, mut bound, mut previous) = (0.0, 1.0, 0);
    for (strength, weight) in weights.iter() {
        bound *= decay.powi((strength - previous) as i32);
        previous = strength;
        let floor = cutoff * found;
        if bound <= floor {
            break;
        }
        if weight * bound > floor {
            flip(strength, cutoff.max(floor / weight), part);
            gains.mix_in(weight, part);
            // Any one term is a lower bound of the sum, and cheaper.
            found += weight * part.probabilities.get(part.probabilities.len() / 2).unwrap_or(&0.0);
            ticker.tick(part.probabilities.len())?;
        }
    }
    ticker.tick(previous - weights.support().start)
}
