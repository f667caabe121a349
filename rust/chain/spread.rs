//! The mean and standard deviation of some quantity in a group of runs.

/// A share of all runs, with the mean and standard deviation of some quantity among them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread {
    pub mass: f64,
    pub mean: f64,
    pub std: f64,
}

/// The Euclidean norm, also where the squares overflow.
#[inline]
pub fn norm(weights: [f64; 3], values: [f64; 3]) -> f64 {
    let square: f64 = weights.iter().zip(values).map(|(weight, x)| weight * x * x).sum();
    if square.is_finite() {
        return square.sqrt();
    }
    weights.iter().zip(values).fold(0.0, |norm, (weight, x)| norm.hypot(weight.sqrt() * x))
}

impl Spread {
    pub const NEVER: Self = Self { mass: 1.0, mean: f64::INFINITY, std: f64::INFINITY };

    /// Pools two groups. The variance is a sum of positive terms, so nothing cancels.
    #[inline]
    pub fn absorb(&mut self, other: Self) {
        let mass = self.mass + other.mass;
        if other.mass > 0.0 {
            let (own, new, gap) = (self.mass / mass, other.mass / mass, other.mean - self.mean);
            let std = norm([own, new, own * new], [self.std, other.std, gap]);
            let mean = if own > new { self.mean + new * gap } else { other.mean - own * gap };
            *self = Self { mass, mean, std };
        }
    }
}
