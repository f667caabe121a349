//! Proved bounds of what weights can do with several offspring, where the best is the one that
//! gains most.
//!
//! The benefit of a gain is a rival's time less that of the landing place, or for the drift the gain
//! itself. Weights beat the rival only if the mean benefit of an iteration exceeds its unit of time,
//! or the rival's drift. The benefits are raised until they fall only once, at the most harmful gain.
//! Without that fall the mean is concave in the weights, and so lies below each of its tangents. A
//! tangent costs one dot product, and the fall another.

use omrs_numerics::{Cost, TIE_SLACK, kernels};
use omrs_optimise::Place;

use super::sums::StrengthSums;
use crate::transitions::Weights;

/// Covers the rounding of a tangent.
const TANGENT_MARGIN: f64 = 1.0 + 1e-11;
/// A tangent may touch anywhere. It does so at 0 if the offspring together are as unlikely as the
/// first to gain so much, and never beyond the second.
const FLAT_TAIL: f64 = 1e-6;
const HIGHEST_TAIL: f64 = 1.0 - 1e-9;

/// In units of what is needed to match the rival.
pub struct Tangent {
    constant: f64,
    fall: f64,
    /// By strength: the slope, and the probability of reaching the fall.
    slopes: Vec<f64>,
    falling: Vec<f64>,
}

impl Tangent {
    /// The one that touches at `weights`.
    pub fn new(
        Place { state, goal, .. }: Place,
        sums: &StrengthSums,
        weights: &Weights,
        rival: Cost,
    ) -> Self {
        let slack = TIE_SLACK * rival.noise + rival.grain();
        let benefit = |gain: usize| match goal.remaining().map(|times| times.at(state + gain)) {
            Some((high, low)) => (rival.high - high) + (rival.low - low) + slack,
            None => gain as f64 / (-rival.high - slack),
        };
        let end = sums.gains.iter().map(|gains| gains.end()).max().unwrap_or(0);
        // For one mutant, the probability of each gain or more, and then what each gain is worth.
        let (mut tails, mut values) = (vec![0.0; end + 1], vec![0.0; end + 1]);
        sums.landings(weights).iter().for_each(|(gain, probability)| tails[gain] = probability);
        (1..end).rev().for_each(|gain| tails[gain] += tails[gain + 1]);
        let (tries, mut most, mut constant) = (sums.offspring as f64, 0f64, 0.0);
        let worst = (1..end).min_by(|&a, &b| benefit(a).total_cmp(&benefit(b))).unwrap_or(0);
        let mut fall = 0.0;
        for gain in 1..end {
            if gain == worst && benefit(gain) < most {
                (fall, most) = (most - benefit(gain), benefit(gain));
            }
            let (rise, tail) = ((benefit(gain) - most).max(0.0), tails[gain].min(HIGHEST_TAIL));
            let (some, slope) = match tries * tail < FLAT_TAIL {
                true => (0.0, tries),
                false => {
                    let none = (tries * (-tail).ln_1p()).exp();
                    let slope = tries * none / (1.0 - tail);
                    (1.0 - none - slope * tail + 4.0 * f64::EPSILON, slope)
                }
            };
            (most, constant) = (most + rise, constant + rise * some);
            values[gain] = values[gain - 1] + rise * slope;
        }
        let slopes =
            sums.gains.iter().map(|gains| gains.dot(values.get(gains.first..).unwrap_or_default()));
        let falling = sums.gains.iter().map(|gains| match fall {
            0.0 => 0.0,
            _ => gains
                .probabilities
                .iter()
                .skip(worst.saturating_sub(gains.first).div_ceil(gains.stride))
                .sum(),
        });
        Self { constant, fall, slopes: slopes.collect(), falling: falling.collect() }
    }

    /// Below 1 only if these weights lose to the rival. They must be among those of the sums.
    pub fn at(&self, sums: &StrengthSums, weights: &Weights) -> f64 {
        let (first, probabilities) = sums.counted(weights);
        let first = first.min(self.slopes.len());
        let (rise, falling) =
            kernels().two_dots(probabilities, &self.slopes[first..], &self.falling[first..]);
        let falls = -(sums.offspring as f64 * (-falling.min(1.0)).ln_1p()).exp_m1();
        TANGENT_MARGIN * (self.constant + rise) - self.fall * falls
    }
}
