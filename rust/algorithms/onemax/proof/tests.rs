//! Each bound of a range is at least the true value at every parameter within it.

use omrs_analyse::Remaining;
use omrs_model::{Gains, State};
use omrs_numerics::Cost;
use omrs_optimise::{logistic, logit};
use rand::{RngExt, SeedableRng};

use super::benefit::{Benefit, LeastTimes};
use super::bisection::{End, RangeBounds};
use super::{Rates, Strengths};
use crate::levels::{Layout, Levels};
use crate::mutation::{Domain, Generator, MUTATIONS};
use crate::settings::Settings;
use crate::transitions::Parent;

/// Times of several shapes: falling, with a ridge, rough, and zero but for a few levels. The last
/// kind isolates single terms, those far in the tails too.
fn random_times(rng: &mut Generator, settings: Settings) -> Remaining {
    let mut remaining =
        Remaining::at_final_states(&Levels::new(settings, Layout::rising(settings, 2)));
    let (n, shape, pit) =
        (settings.n as f64, rng.random_range(0..5), rng.random_range(0..settings.n));
    for state in (0..settings.n).rev() {
        let x = state as f64;
        let time = match shape {
            0 => n * (n - x).ln_1p(),
            1 => n * (n - x).min(x).ln_1p(),
            2 => 1e3 * rng.random::<f64>(),
            3 => 1e9 * f64::from(state != pit),
            _ => 1e9 * f64::from(state == pit),
        };
        remaining.push(State(state), Cost::new((0.0, 0.0), time, 0.0));
    }
    remaining
}

fn check<T: Copy + std::fmt::Display>(
    bounds: &impl RangeBounds<T>,
    benefit: &Benefit,
    parameters: &[T],
    case: &str,
) -> bool {
    let end = |parameter: T| {
        let mut gains = Gains::default();
        bounds.gains(benefit, parameter, &mut gains);
        End { parameter, gains, size: 0.0 }
    };
    let (a, b) = (parameters[0], parameters[parameters.len() - 1]);
    let (coarse, fine) = (bounds.coarse(benefit, a, b), bounds.fine(benefit, &end(a), &end(b)));
    for &parameter in parameters {
        let (value, size) = benefit.of(&end(parameter).gains);
        for bound in [coarse, fine] {
            let is_below = bound < value - 1e-12 * size;
            assert!(
                !is_below,
                "{case} {:?} [{a}, {b}]: {value} at {parameter} > {bound}",
                benefit.parent
            );
        }
    }
    fine < coarse
}

#[test]
fn bounds_hold_at_every_parameter_of_their_range() {
    let (mut rng, mut decided_by_fine) = (Generator::seed_from_u64(5), 0);
    for case in 0..6000 {
        let plugin = &MUTATIONS[case % MUTATIONS.len()];
        let n: usize = [3, 4, 9, 40, 201, 1500][rng.random_range(0..6)];
        let near_middle = (n / 2 + rng.random_range(0..=n.isqrt())).saturating_sub(n.isqrt() / 2);
        let fitness =
            [rng.random_range(0..n), near_middle.min(n - 1), 0, n - 1][rng.random_range(0..10) % 4];
        let remaining = random_times(&mut rng, Settings::new(n, 1, n).unwrap());
        let times = LeastTimes::new(&remaining);
        let time = remaining.at(State(rng.random_range(fitness..n))).0 + rng.random::<f64>();
        let (parent, by_drift) = (Parent { n, ones: fitness }, case % 7 == 0);
        let own = Cost::new((0.0, 0.0), if by_drift { -0.3 } else { time }, 0.0);
        let benefit = Benefit::new(parent, (!by_drift).then_some(&times), own);
        let scale = rng.random::<f64>().powi(3);
        let is_fine = match plugin.mutation {
            Domain::Distribution(_) => continue,
            Domain::Strength(_) => {
                let steps = 1 + (scale * (n - 3) as f64 / 2.0) as usize;
                let first =
                    [1, n - 2 * steps, rng.random_range(1..=n - 2 * steps)][rng.random_range(0..3)];
                let strengths: Vec<usize> = (0..=steps).map(|step| first + 2 * step).collect();
                check(&Strengths, &benefit, &strengths, plugin.name)
            }
            Domain::Rate(mutation) => {
                let start = (2.0 * rng.random::<f64>() - 1.0) * (1e4 * n as f64).ln();
                let mut rates: Vec<f64> =
                    (0..=16).map(|i| logistic(start + scale * f64::from(i) / 2.0)).collect();
                match rng.random_range(0..6) {
                    0 => rates.insert(0, 0.0),
                    1 => rates.push(1.0),
                    _ => assert!(logit(rates[16]).is_finite()),
                }
                check(&Rates(mutation), &benefit, &rates, plugin.name)
            }
        };
        decided_by_fine += usize::from(is_fine);
    }
    // The test would be idle if the bounds were mostly infinite.
    assert!(decided_by_fine > 2000, "{decided_by_fine}");
}
