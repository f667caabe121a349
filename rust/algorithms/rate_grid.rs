//! The rates at which a range is scanned.

use omrs_optimise::{logistic, logit};

use crate::settings::Settings;

/// The spacing of the fast scan of rates, in the logit, and of the plain one.
const RATE_STEP: f64 = 0.25;
pub const PLAIN_RATE_STEP: f64 = RATE_STEP / 4.0;
/// A bound on the rate can be a local minimum that hides another beside it, so the scan starts from
/// there with so many steps of a quarter.
const FINE_STEPS: u32 = 8;
/// With fewer bits than this expected to flip, or to stay, the scan takes longer steps...
const FEW_BITS: f64 = 1.0 / 16.0;
const SPARSE_STEPS: f64 = 6.0;
/// ...and it ends when fewer than this many are expected among all offspring.
const NO_BITS: f64 = 1e-3;

/// Rates from `least` to `most`, evenly spaced in the logit.
pub fn rate_grid(settings: Settings, least: f64, most: f64, is_coarse: bool) -> Vec<f64> {
    let step = if is_coarse { RATE_STEP } else { PLAIN_RATE_STEP };
    let n = settings.n as f64;
    let (dense, end) = (-logit(FEW_BITS / n), -logit(NO_BITS / (n * settings.offspring as f64)));
    let next =
        |&x: &f64| (x < end).then_some(x + if x < dense { step } else { SPARSE_STEPS * step });
    let (left, right, fine) = (logit(least), logit(most), step / 4.0);
    // A point next to another would tie with it and hide the slope there.
    let margin = (f64::from(FINE_STEPS) + 0.5) * fine;
    let even = std::iter::successors(Some(0.0), next).flat_map(|x| [-x, x]);
    let beside_ends = (1..=FINE_STEPS)
        .map(|count| f64::from(count) * fine)
        .filter(|offset| 2.0 * offset + fine < right - left)
        .flat_map(|offset| [left + offset, right - offset]);
    let mut rates: Vec<f64> = even
        .filter(|&x| left + margin < x && x < right - margin)
        .chain(beside_ends.filter(|x| x.abs() < end))
        .map(logistic)
        .chain([least, most])
        .collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup();
    rates
}
