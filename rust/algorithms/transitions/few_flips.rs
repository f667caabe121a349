//! The ties and the gains of independent flips, where those are few.
//!
//! The flipped zeros and the flipped ones are two short binomial lists, and a gain is their
//! difference. Summing that takes less than starting the recurrence of [`super::bitwise`].

use omrs_model::Gains;
use omrs_numerics::{LANES, kernels};

use super::Parent;
use crate::mutation::Independent;
use crate::transitions::probability::real;

/// The most flipped zeros that are listed.
const MOST: usize = 96;
/// So many gains are summed side by side.
const BLOCK: usize = 2 * LANES;
/// No product of the lists overflows if no bit flips with a probability of at least `e` to this.
const LEAST_LOG: f64 = -300.0;

const RECIPROCALS: [f64; MOST + 1] = {
    let (mut all, mut count) = ([0.0; MOST + 1], 1);
    while count <= MOST {
        all[count] = 1.0 / count as f64;
        count += 1;
    }
    all
};

/// Sets the probabilities of gaining `0, 1, ...` ones. What is left out adds up to about `floor`.
/// Returns false if the flips are too many.
pub fn landings(parent: Parent, flips: Independent, floor: f64, landings: &mut Gains) -> bool {
    let Independent { rate, log_keep, standard, single, idle } = flips;
    let (ones, zeros, odds) = (real(parent.ones), real(parent.zeros()), rate / (1.0 - rate));
    if real(parent.n) * log_keep < LEAST_LOG || zeros * rate > 0.5 * MOST as f64 {
        return false;
    }
    // For each count, `standard` times its probability among the zeros, and that among the ones.
    let (mut ups, mut downs) = ([0.0; MOST + BLOCK], [0.0; MOST]);
    let (mut up, mut down) = (standard * (zeros * log_keep).exp(), (ones * log_keep).exp());
    let (mut end, mut count) = (1, 0.0);
    loop {
        downs[end - 1] = down;
        let step = odds * RECIPROCALS[end];
        let ratio = step * (zeros - count);
        (up, down, count) = (up * ratio, down * (step * (ones - count)), count + 1.0);
        if up <= floor && ratio < 0.5 {
            break;
        }
        if end == MOST {
            return false;
        }
        // The first entry stays 0, since a copy of the parent counts as `idle`.
        ups[end] = up;
        end += 1;
    }
    landings.reset(0, 1);
    let downs = &downs[..end.min(parent.ones + 1)];
    kernels().run(
        #[inline(always)]
        || {
            for first in (0..end.max(2)).step_by(BLOCK) {
                let mut sums = [0.0; BLOCK];
                for (down, ups) in downs.iter().zip(ups[first..end + BLOCK - 1].windows(BLOCK)) {
                    for gain in 0..BLOCK {
                        sums[gain] += down * ups[gain];
                    }
                }
                landings.probabilities.extend_from_slice(&sums);
            }
        },
    );
    landings.probabilities[0] += idle;
    landings.probabilities[1] += single * zeros / real(parent.n);
    let last = landings.probabilities.iter().rposition(|&probability| probability > floor);
    landings.probabilities.truncate(last.unwrap_or(0) + 1);
    true
}
