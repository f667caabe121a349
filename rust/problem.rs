//! What is to be solved, and the order in which a run passes through the fitness levels.

use crate::error::{Result, require};

pub const MAX_N: usize = 10_000_000;
pub const MAX_OFFSPRING: usize = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Problem {
    pub(crate) n: usize,
    pub(crate) offspring: usize,
    pub(crate) target: usize,
    pub(crate) mirror: bool,
}

impl Problem {
    pub fn new(n: usize, offspring: usize, target: usize, mirror: bool) -> Result<Self> {
        for (name, value, most) in
            [("n", n, MAX_N), ("offspring", offspring, MAX_OFFSPRING), ("target", target, n)]
        {
            require((1..=most).contains(&value), || {
                format!("{name} must be from 1 to {most}, not {value}")
            })?;
        }
        let problem = Self { n, offspring, target, mirror };
        require(!mirror || problem.is_classic(), || {
            "mirror needs one offspring and the optimum as target".into()
        })?;
        Ok(problem)
    }

    /// One offspring, and the optimum as target.
    pub(crate) fn is_classic(&self) -> bool {
        self.offspring == 1 && self.target == self.n
    }

    /// The rank of a fitness among `0..=n` such that a run only ever moves up.
    ///
    /// For an elitist algorithm that is the fitness. The mirror algorithm ranks by distance from
    /// `n / 2`, the lower side first, so that fitness 0 is the last state before the optimum.
    #[inline]
    pub(crate) fn state(&self, fitness: usize) -> usize {
        match self.mirror {
            false => fitness,
            true if 2 * fitness >= self.n => 2 * fitness - self.n,
            true => self.n - 2 * fitness - 1,
        }
    }

    /// The inverse of [`Self::state`].
    #[inline]
    pub(crate) fn fitness(&self, state: usize) -> usize {
        match self.mirror {
            false => state,
            true if (self.n + state).is_multiple_of(2) => (self.n + state) / 2,
            true => (self.n - state - 1) / 2,
        }
    }

    /// The difference in state between two landing places of one strength.
    pub(crate) fn period(&self) -> usize {
        if self.mirror { 4 } else { 2 }
    }

    /// Whether the mirror algorithm plays the complement here, and so has no choice of its own.
    #[inline]
    pub(crate) fn is_reflected(&self, fitness: usize) -> bool {
        self.mirror && 2 * fitness < self.n
    }

    /// Reorders values by state into values by fitness.
    pub(crate) fn by_fitness(&self, by_state: Vec<f64>) -> Vec<f64> {
        if !self.mirror {
            return by_state;
        }
        (0..by_state.len()).map(|fitness| by_state[self.state(fitness)]).collect()
    }

    pub(crate) fn check_policy(&self, policy: &[f64]) -> Result<()> {
        require(policy.len() == self.target, || {
            format!("the policy has {} entries, not {}", policy.len(), self.target)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mirror_states_rank_by_distance_from_the_middle() {
        let order = |n| {
            let problem = Problem::new(n, 1, n, true).unwrap();
            assert!((0..=n).all(|state| problem.state(problem.fitness(state)) == state));
            (0..=n).map(|state| problem.fitness(state)).collect::<Vec<_>>()
        };
        assert_eq!(order(4), [2, 1, 3, 0, 4]);
        assert_eq!(order(5), [2, 3, 1, 4, 0, 5]);
    }
}
