//! The gains of flipping exactly `k` bits.

use super::{Gains, Level};
use crate::numerics::kernels::kernels;
use crate::numerics::probability::{hypergeometric, real};

/// The lowest and the highest number of ones above `bar` that `k` flips can give. Those between
/// come in steps of 2.
pub fn landings(Level { n, fitness }: Level, k: usize, bar: usize) -> Option<(usize, usize)> {
    let (lowest, highest) = (fitness.abs_diff(k), n - (n - fitness).abs_diff(k));
    let first = lowest.max(bar + 1 + (bar + 1 + lowest) % 2);
    (first <= highest).then_some((first, highest))
}

/// Flipping `k` bits of which `i` are zeros gains `2i - k`, and `i` is hypergeometric.
///
/// One value is computed at the peak of the improving range, and the others by their ratios
/// until they fall below `cutoff` times the peak: `O(sqrt k)` terms.
pub fn gains(level: Level, strength: usize, cutoff: f64, gains: &mut Gains) {
    let Level { n, fitness } = level;
    // Flipping most bits is flipping few bits of the complement.
    let (ones, k) =
        if 2 * strength > n { (n - fitness, n - strength) } else { (fitness, strength) };
    let zeros = n - ones;
    let least = (fitness + 1 + k).saturating_sub(ones).div_ceil(2).max(k.saturating_sub(ones));
    let most = k.min(zeros);
    gains.reset(1, 2);
    if least > most {
        return;
    }
    // Above the middle the mode is mostly below the range, which a product shows sooner.
    let (product, size) = ((k + 1) as u64 * (zeros + 1) as u64, (n + 2) as u64);
    let peak = if product < (least + 1) as u64 * size {
        least
    } else {
        ((product / size) as usize).min(most)
    };
    let top = hypergeometric(n, zeros, k, peak);

    // The bits at the peak: flipped zeros, flipped ones, kept zeros and kept ones.
    let [up, down, kept_zeros, kept_ones] =
        [peak, k - peak, zeros - peak, ones + peak - k].map(real);
    let (chances, floor) = (&mut gains.chances, top * cutoff);
    if peak > least {
        let ratios = [up, kept_ones, down + 1.0, kept_zeros + 1.0];
        kernels().extend_by_ratios(chances, top, ratios, peak - least, floor);
        chances.reverse();
    }
    let lowest = peak - chances.len();
    gains.first = ones + 2 * lowest - k - fitness;
    chances.push(top);
    if peak < most {
        let ratios = [down, kept_zeros, up + 1.0, kept_ones + 1.0];
        kernels().extend_by_ratios(chances, top, ratios, most - peak, floor);
    }
}
