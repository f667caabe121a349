//! Placing a minimum between tabulated costs by a polynomial, and confirming it.
//!
//! That calls a plugin about once, where a line minimiser calls it about eight times.

use omrs_runtime::Result;

/// The polynomial goes through so many points. One through two fewer shows how far it may be off.
const ORDER: usize = 8;
/// A true cost that does not confirm the minimum becomes a point itself, up to so many times.
const MOST_TRIES: usize = 4;
/// Of two points that are too close, the second would add only noise. They must be so many times
/// the distance apart over which the cost rises by the tolerance, or this share of the bracket.
const LEAST_DISTANCE: f64 = 10.0;
const FAR_ENOUGH: f64 = 1e-3;
const NEWTON_STEPS: usize = 6;

/// In Newton's form.
struct Polynomial {
    xs: [f64; ORDER],
    coefficients: [f64; ORDER],
}

impl Polynomial {
    fn through(points: &[(f64, f64)]) -> Self {
        let xs: [f64; ORDER] = std::array::from_fn(|i| points[i].0);
        let mut coefficients: [f64; ORDER] = std::array::from_fn(|i| points[i].1);
        for order in 1..ORDER {
            for i in (order..ORDER).rev() {
                coefficients[i] = (coefficients[i] - coefficients[i - 1]) / (xs[i] - xs[i - order]);
            }
        }
        Self { xs, coefficients }
    }

    /// The value, slope and curvature of the polynomial through the first `count` points.
    fn at(&self, x: f64, count: usize) -> [f64; 3] {
        (0..count).rev().fold([0.0; 3], |[value, slope, bend], i| {
            let step = x - self.xs[i];
            [self.coefficients[i] + step * value, value + step * slope, 2.0 * slope + step * bend]
        })
    }
}

/// The minimum between the neighbours of `points[lowest]`, which are `(parameter, cost)`.
///
/// None unless it is sure to about `tolerance` in the cost. The last call of `cost` is at it.
pub fn interpolated_minimum(
    points: &[(f64, f64)],
    lowest: usize,
    tolerance: f64,
    mut cost: impl FnMut(f64) -> Result<f64>,
) -> Result<Option<f64>> {
    let (mut x, bracket) = (points[lowest].0, points[lowest - 1].0..points[lowest + 1].0);
    let rise = points[lowest - 1].1.max(points[lowest + 1].1) - points[lowest].1;
    let apart = (LEAST_DISTANCE * (tolerance / rise).sqrt()).min(FAR_ENOUGH)
        * (bracket.end - bracket.start);
    let mut near = points.to_vec();
    for tries in 0..MOST_TRIES {
        near.sort_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs()));
        near.dedup_by(|a, b| (a.0 - b.0).abs() <= apart);
        if near.len() < ORDER || near[..ORDER].iter().any(|point| !point.1.is_finite()) {
            break;
        }
        let polynomial = Polynomial::through(&near);
        let mut step = f64::INFINITY;
        for _ in 0..NEWTON_STEPS {
            let [_, slope, bend] = polynomial.at(x, ORDER);
            step = slope / bend;
            x -= step;
        }
        let ([value, _, bend], rough) = (polynomial.at(x, ORDER), polynomial.at(x, ORDER - 2));
        // What is lost if the slope there is that of the rougher polynomial.
        let loss = 0.5 * (rough[1] * rough[1] / bend + step * step * bend);
        if !(bracket.contains(&x) && bend > 0.0 && loss < 1e-2 * rise) {
            break;
        }
        let found = cost(x)?;
        if (found - value).abs() > 2.0 * (rough[0] - value).abs() + tolerance && tries == 0 {
            break;
        }
        if loss <= tolerance && found <= points[lowest].1 + tolerance {
            return Ok(Some(x));
        }
        near.push((x, found));
    }
    Ok(None)
}
