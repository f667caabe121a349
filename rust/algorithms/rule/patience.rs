//! All iterations until an improvement, or until so many in a row have failed, as one step.
//!
//! If a failure leaves the level as it is, the iterations are alike, and their number is a geometric
//! one that is cut off at the patience `τ`. With `q` the probability of a failure, an improving move
//! becomes `(1 - q^τ) / (1 - q)` times as likely, and a failing one `q^(τ - 1)` times.

use omrs_numerics::Real;

/// Below this, `1 / expm1(x) - 1 / x + 1 / 2` and its slope come from their series.
const SERIES_BELOW: f64 = 0.5;
/// The coefficients of `x, x^3, ...` in it: Bernoulli numbers over factorials.
const SERIES: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 720.0,
    1.0 / 30240.0,
    -1.0 / 1209600.0,
    1.0 / 47900160.0,
    -691.0 / 1307674368000.0,
    1.0 / 74724249600.0,
];

/// That function of a small `x`, and its slope.
fn series(x: f64) -> (f64, f64) {
    let terms = (0..).zip(SERIES).map(|(index, each)| (index, each * x.powi(2 * index)));
    terms.fold((0.0, 0.0), |sums, (index, term)| {
        (sums.0 + term * x, sums.1 + term * f64::from(2 * index + 1))
    })
}

#[derive(Clone, Copy)]
pub struct Wait {
    patience: f64,
    /// `-ln q`.
    decay: f64,
}

impl Wait {
    /// From the probabilities of an improvement and of a failure, of which the smaller has the digits.
    pub fn new(patience: f64, improvement: f64, failure: f64) -> Self {
        let decay = if improvement < 0.5 { -(-improvement).ln_1p() } else { -failure.ln() };
        Self { patience, decay }
    }

    /// The mean number of iterations, which is also the factor of an improving move.
    pub fn iterations(self) -> f64 {
        match self.decay {
            ..f64::MIN_POSITIVE => self.patience,
            decay => ((-self.patience * decay).exp_m1() / (-decay).exp_m1()).max(1.0),
        }
    }

    /// The factor of a failing move. It is 0 far below what wide numbers can multiply.
    pub fn of_failures<R: Real>(self) -> R {
        match (1.0 - self.patience) * self.decay {
            log @ -1e6.. => R::exp(log),
            _ => R::default(),
        }
    }

    /// The mean and the standard deviation of the failures before the last iteration.
    pub fn failures_before(self, is_improvement: bool) -> (f64, f64) {
        let Self { patience, decay } = self;
        let whole = patience * decay;
        if !is_improvement {
            return (patience - 1.0, 0.0);
        }
        if whole < SERIES_BELOW {
            let ((own, own_slope), (all, all_slope)) = (series(decay), series(whole));
            let mean = 0.5 * (patience - 1.0) + own - patience * all;
            return (mean, patience * (all_slope - own_slope / patience / patience).sqrt());
        }
        // Those of a geometric number, less what the patience cuts off.
        let mean = 1.0 / decay.exp_m1() - patience / whole.exp_m1();
        let (uncut, cut) = (0.5 / (0.5 * decay).sinh(), 0.5 * patience / (0.5 * whole).sinh());
        (mean, (uncut - cut).sqrt() * (uncut + cut).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_figures_are_the_plain_sums() {
        for (patience, p) in [2, 7, 300]
            .into_iter()
            .flat_map(|a| [1e-200, 1e-3, 0.06, 0.3, 0.999, 1.0].map(|b| (a, b)))
        {
            let (wait, q) = (Wait::new(patience.into(), p, 1.0 - p), 1.0 - p);
            let sum = |term: &dyn Fn(f64) -> f64| {
                (0..patience).map(|k| q.powi(k) * term(k.into())).sum::<f64>()
            };
            let (all, (mean, deviation)) = (sum(&|_| 1.0), wait.failures_before(true));
            let exact_mean = sum(&|k| k) / all;
            let exact = [
                all,
                q.powi(patience - 1),
                exact_mean,
                (sum(&|k| (k - exact_mean).powi(2)) / all).sqrt(),
            ];
            for (found, exact) in
                [wait.iterations(), wait.of_failures(), mean, deviation].into_iter().zip(exact)
            {
                assert!(
                    (found - exact).abs() <= 1e-12 * exact + 1e-300,
                    "{patience} {p}: {found} {exact}"
                );
            }
        }
    }
}
