//! The remaining times laid out for sums over landing places that are two apart.

use omrs_analyse::Remaining;
use omrs_model::{Gains, State};
use omrs_numerics::{Moments, kernels};

#[derive(Default)]
pub struct TimesByParity {
    /// For the even and the odd states: the time less `origin`, which is that of a recent state.
    offsets: [Vec<f64>; 2],
    origin: (f64, f64),
    /// The lowest state that is entered.
    known: usize,
}

impl TimesByParity {
    /// Enters the times above `state`. With `afresh` the origin moves to the next one up.
    pub fn update(&mut self, remaining: &Remaining, (state, n): (usize, usize), afresh: bool) {
        if afresh || self.known <= state {
            self.offsets.iter_mut().for_each(|all| all.resize(n / 2 + 1, 0.0));
            (self.origin, self.known) = (remaining.at(State(state + 1)), n + 1);
        }
        for above in state + 1..self.known {
            let (high, low) = remaining.at(State(above));
            self.offsets[above % 2][above / 2] = (high - self.origin.0) + (low - self.origin.1);
        }
        self.known = state + 1;
    }

    fn base(&self) -> f64 {
        self.offsets[self.known % 2][self.known / 2]
    }

    /// What the distance from the origin adds to the error of a time.
    pub fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * self.base().abs()
    }

    /// The moments of the times less that of `state + 1`, for moves of stride 2.
    pub fn moments(&self, state: usize, moves: &Gains) -> Moments {
        let first = state + moves.first;
        let times = self.offsets[first % 2].get(first / 2..).unwrap_or_default();
        let (mass, sum) = kernels().sum_and_dot(&moves.probabilities, times);
        let total = sum - mass * self.base();
        Moments { mass, total, size: total.abs() }
    }
}
