//! Every shortcut of every registered mutation agrees with its weights.

use omrs_model::Gains;
use omrs_numerics::Accuracy;
use rand::{RngExt, SeedableRng};

use super::{Domain, Generator, MUTATIONS, Mutation};
use crate::transitions::probability::hypergeometric;
use crate::transitions::{Parent, Weights, bitwise, few_flips, flips};

/// A registered mutation with one of its parameters.
struct Case<T: 'static> {
    name: String,
    mutation: &'static dyn Mutation<T>,
    parent: Parent,
    parameter: T,
}

/// Seeded cases, with the smallest sizes and the ends of the range among them.
fn for_each_case(mut strengths: impl FnMut(Case<usize>), mut rates: impl FnMut(Case<f64>)) {
    let mut rng = Generator::seed_from_u64(7);
    for plugin in MUTATIONS {
        for n in [1, 2, 3, 10, 41, 200, 700] {
            for case in 0..120 {
                let small = (rng.random::<f64>() * -(1e3 * n as f64).ln()).exp();
                let any = [rng.random(), small, 1.0 - small][case % 3];
                let share = [0.0, 1.0, 0.5, 1e-300, 1e-60].get(case / 4).copied().unwrap_or(any);
                let ones = [rng.random_range(0..n), n / 2, n - 1, 0][rng.random_range(0..9) % 4];
                let parent = Parent { n, ones };
                let name = format!("{} {parent:?} {share:e}", plugin.name);
                match plugin.mutation {
                    Domain::Strength(mutation) => {
                        let parameter = (share * n as f64).ceil().max(1.0) as usize;
                        strengths(Case { name, mutation, parent, parameter });
                    }
                    Domain::Rate(mutation) => {
                        rates(Case { name, mutation, parent, parameter: share })
                    }
                    // Its parameter is its weights.
                    Domain::Distribution(_) => {}
                }
            }
        }
    }
}

/// The probability of each landing fitness, by the definition.
fn landings(parent: Parent, weights: &Weights) -> Vec<f64> {
    let mut probabilities = vec![0.0; parent.n + 1];
    for (k, weight) in weights.iter() {
        for hits in k.saturating_sub(parent.ones)..=k.min(parent.zeros()) {
            probabilities[parent.ones + 2 * hits - k] +=
                weight * hypergeometric(parent.n, parent.zeros(), k, hits);
        }
    }
    probabilities
}

#[test]
fn gains_support_and_tail_bound_follow_from_the_weights() {
    for_each_case(check, check);
    fn check<T>(Case { name: case, mutation, parent, ref parameter }: Case<T>) {
        let weights = mutation.weights(parent.n, parameter).unwrap();
        let expected = landings(parent, &weights);
        assert!((expected.iter().sum::<f64>() - 1.0).abs() < 1e-13, "{case}");

        let mut gains = Gains::default();
        if mutation.gains(parent, parameter, Accuracy::CUTOFF, &mut gains) {
            let mut errors = expected[parent.ones + 1..].to_vec();
            let total: f64 = errors.iter().sum();
            gains.iter().for_each(|(gain, probability)| errors[gain - 1] -= probability);
            let error: f64 = errors.iter().map(|error| error.abs()).sum();
            // An exponential carries the rounding error of its argument.
            let allowed = 2e-15 * (20.0 - total.ln()) * total;
            assert!(error <= allowed.max(1e-305), "{case}: {error} of {total}");
        }
        if let Some(support) = mutation.support(parent.n, parameter) {
            assert!(weights.iter().all(|(k, _)| support.contains(&k)), "{case}");
        }
        if let Some(probability) = mutation.extends(parent, parameter) {
            let sum: f64 = weights.iter().map(|(k, w)| w * flips::extends(parent, k)).sum();
            assert!((probability - sum).abs() <= 1e-12 * sum + 1e-305, "{case}");
            let best = mutation.extends_best(parent);
            let most = best.and_then(|best| mutation.extends(parent, &best)).unwrap_or(1.0);
            assert!(probability <= most * (1.0 + 1e-14), "{case}");
        }
        let far: f64 = expected[parent.ones.max(parent.zeros())..].iter().sum();
        assert!(far <= mutation.tail_bound(parent, parameter) * (1.0 + 1e-12), "{case}");
    }
}

#[test]
fn a_blend_of_independent_flips_has_the_ties_and_gains_of_the_weights() {
    let mut listed = 0;
    for_each_case(
        |_| {},
        |Case { name, mutation, parent, parameter: rate }| {
            let Some(flips) = mutation.independent(parent.n, &rate) else { return };
            let expected = landings(parent, &mutation.weights(parent.n, &rate).unwrap());
            let is_near =
                |found: f64, exact: f64, floor: f64| (found - exact).abs() <= 1e-11 * exact + floor;
            let pairs = bitwise::cancelling(parent, rate, flips.log_keep);
            assert!(
                is_near(flips.idle + flips.standard * pairs, expected[parent.ones], 1e-290),
                "{name}"
            );
            let mut found = Gains::default();
            if few_flips::landings(parent, flips, 1e-25, &mut found) {
                listed += 1;
                assert!(found.end() <= parent.zeros() + 1, "{name}");
                for (gain, &exact) in expected[parent.ones..].iter().enumerate() {
                    assert!(
                        is_near(*found.probabilities.get(gain).unwrap_or(&0.0), exact, 1e-24),
                        "{name}"
                    );
                }
            }
        },
    );
    assert!(listed > 1000);
}

#[test]
fn slopes_match_differences() {
    for_each_case(
        |_| {},
        |Case { mutation, parent, parameter: rate, .. }| {
            let mut jets = Gains::default();
            if !(1e-6..=0.999).contains(&rate) || !mutation.slopes(parent, &rate, &mut jets) {
                return;
            }
            let total = |shift: f64| {
                let (odds, mut gains) = (rate / (1.0 - rate) * shift.exp(), Gains::default());
                mutation.gains(parent, &(odds / (1.0 + odds)), Accuracy::CUTOFF, &mut gains);
                gains.total().ln()
            };
            let (jet, step) = (jets.total(), 1e-3);
            if jet.re > 1e-200 {
                let slope = (total(step) - total(-step)) / (2.0 * step);
                let curvature = (total(step) - 2.0 * total(0.0) + total(-step)) / (step * step);
                let claimed = jet.v1 / jet.re;
                let claimed_curvature = jet.v2 / jet.re - claimed * claimed;
                assert!((claimed - slope).abs() < 1e-4 * (1.0 + slope.abs()));
                assert!((claimed_curvature - curvature).abs() < 1e-4 * (1.0 + curvature.abs()));
            }
        },
    );
}

#[test]
fn draws_follow_the_weights() {
    const DRAWS: usize = 4000;
    for_each_case(check, check);
    fn check<T>(Case { name, mutation, parent: Parent { n, ones }, ref parameter }: Case<T>) {
        let mut rng = Generator::seed_from_u64(ones as u64);
        let mut excess = vec![0.0; n + 1];
        for _ in 0..DRAWS {
            let Some(k) = mutation.draw(n, parameter, &mut rng) else { return };
            excess[k] += 1.0 / DRAWS as f64;
        }
        mutation.weights(n, parameter).unwrap().iter().for_each(|(k, w)| excess[k] -= w);
        // Kolmogorov's distance passes this bound with a probability of 2 exp(-18).
        let (mut distance, bound) = (0.0f64, 3.0 / (DRAWS as f64).sqrt());
        for step in excess {
            distance += step;
            assert!(distance.abs() < bound, "{name}");
        }
    }
}
