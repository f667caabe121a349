//! The mirror algorithm on OneMax: it keeps the point farthest from `n / 2`, on either side.
//!
//! States rank by that distance, the lower side first, so that fitness 0 is the last state before
//! the optimum. The parameter is the strength.

use super::{Holds, Iteration, Lead, Objective, Process, States, onemax};
use crate::error::{Result, require};
use crate::numerics::cost::Cost;
use crate::settings::Settings;
use crate::transitions::{CUTOFF, Gains, Parent, flips};
use crate::watch::Ticker;

#[derive(Clone)]
pub struct Mirror {
    settings: Settings,
    moves: Gains,
    part: Gains,
}

impl Mirror {
    pub fn new(settings: Settings) -> Result<Self> {
        require(settings.is_classic(), || {
            "mirror needs one offspring and the optimum as target".into()
        })?;
        Ok(Self { settings, moves: Gains::default(), part: Gains::default() })
    }

    fn at(&self, state: usize) -> Parent {
        Parent { n: self.settings.n, ones: self.level(state) }
    }
}

impl States for Mirror {
    fn settings(&self) -> Settings {
        self.settings
    }

    fn state(&self, level: usize) -> usize {
        let n = self.settings.n;
        if 2 * level >= n { 2 * level - n } else { n - 2 * level - 1 }
    }

    fn level(&self, state: usize) -> usize {
        let n = self.settings.n;
        if (n + state).is_multiple_of(2) { (n + state) / 2 } else { (n - state - 1) / 2 }
    }

    /// It changes sides only for a gain. The optimum outranks its complement.
    fn accepts(&self, mutant: usize, rival: usize) -> bool {
        let n = self.settings.n;
        let merit = |level: usize| (2 * level).abs_diff(n) + usize::from(level == n);
        mutant == rival || merit(mutant) > merit(rival)
    }

    fn period(&self) -> usize {
        4
    }
}

impl Process for Mirror {
    fn fork(&self) -> Box<dyn Process + '_> {
        Box::new(self.clone())
    }

    fn unit(&self) -> u64 {
        1
    }

    /// Landing on the far side with `k` flips is landing on the near side with `n - k`.
    fn iteration(
        &mut self,
        state: usize,
        strength: f64,
        cutoff: f64,
        ticker: &mut Ticker,
    ) -> Result<Iteration<'_>> {
        let Parent { n, ones: fitness } = self.at(state);
        if fitness == 0 {
            self.moves.set_single(1, 1.0);
            return Ok(Iteration { moves: &self.moves, cost: 1.0 });
        }
        let upper = Parent { n, ones: fitness.max(n - fitness) };
        let rising = if fitness == upper.ones { strength as usize } else { n - strength as usize };
        self.moves.reset(1, 1);
        for (k, lower_side) in [(n - rising, 1), (rising, 0)] {
            flips::gains(upper, k, cutoff, &mut self.part);
            let step = |gain| 2 * (upper.ones + gain) - n - lower_side - state;
            if !self.part.probabilities.is_empty() {
                self.moves.cover(step(self.part.first), step(self.part.end() - 1) + 1);
            }
            for (gain, probability) in self.part.iter() {
                self.moves.probabilities[step(gain) - self.moves.first] += probability;
            }
        }
        ticker.tick(self.moves.probabilities.len())?;
        Ok(Iteration { moves: &self.moves, cost: 1.0 })
    }

    fn can_land(&mut self, state: usize, strength: f64, holds: Holds) -> Result<bool> {
        let (level, k) = (self.at(state), strength as usize);
        if level.ones == 0 {
            return Ok(holds(level.n, level.n));
        }
        let mut beyond = |k: usize, lower_side: usize| {
            flips::landings(level, k, level.ones.max(level.zeros()))
                .is_some_and(|(a, b)| holds(self.state(a) - lower_side, self.state(b) - lower_side))
        };
        Ok(beyond(k, 0) || beyond(level.n - k, 1))
    }

    /// Two states make one step from the middle.
    fn drift(&mut self, state: usize, strength: f64, ticker: &mut Ticker) -> Result<f64> {
        let moves = self.iteration(state, strength, CUTOFF, ticker)?.moves;
        Ok(moves
            .iter()
            .fold(0.0, |sum, (gain, probability)| sum + probability * gain.div_ceil(2) as f64))
    }

    /// Below the middle it plays the complement.
    fn chooser(&self, level: usize) -> usize {
        level.max(self.settings.n - level)
    }

    /// Flipping `n - k` bits of a point is flipping `k` bits of its complement.
    fn derived(&self, strength: f64) -> f64 {
        self.settings.n as f64 - strength
    }

    fn certain_cost(&mut self, state: usize, k: f64, objective: Objective) -> Result<Option<Cost>> {
        let n = self.settings.n as f64;
        let cost = Cost::certain(if objective.is_some() { 1.0 } else { -n });
        Ok((self.level(state) == 0 && k == n).then_some(cost))
    }

    fn floor(&self, state: usize, strength: f64, objective: Objective) -> f64 {
        let level = self.at(state);
        let tail_bound = level.decay().powf(strength) + level.decay().powf(self.derived(strength));
        onemax::upper_floor(level, tail_bound, objective)
    }

    /// Both sides count, which makes a second dip at `k = n / 2` near the middle. `n - k` flips
    /// are never better than `k <= n / 2`.
    fn lead(&self, state: usize) -> Option<Lead> {
        let level = self.at(state);
        let rough = onemax::is_near_middle(level);
        Some(if rough { Lead::UpTo((level.n / 2).max(1)) } else { onemax::lead(level) })
    }

    fn has_few_dips(&self) -> bool {
        true
    }

    fn slow_levels_count(&self) -> bool {
        onemax::slow_levels_count(self.settings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mirror_states_rank_by_distance_from_the_middle() {
        let order = |n| {
            let mirror = Mirror::new(Settings::new(n, 1, n).unwrap()).unwrap();
            assert!((0..=n).all(|state| mirror.state(mirror.level(state)) == state));
            (0..=n).map(|state| mirror.level(state)).collect::<Vec<_>>()
        };
        assert_eq!(order(4), [2, 1, 3, 0, 4]);
        assert_eq!(order(5), [2, 3, 1, 4, 0, 5]);
    }
}
