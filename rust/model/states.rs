//! The levels of a problem, in an order in which a run only moves up.

use crate::numerics::probability;
use crate::settings::Settings;

/// A *level* is what policies and results are listed by, and a *state* is its rank. Both run over
/// `0..=n`, and both are below the target exactly while the run goes on.
///
/// The defaults are those of an elitist algorithm on OneMax.
pub trait States: Sync {
    fn settings(&self) -> Settings;

    fn state(&self, level: usize) -> usize {
        level
    }

    /// The inverse of [`Self::state`].
    fn level(&self, state: usize) -> usize {
        state
    }

    /// What curves and traces report.
    fn fitness(&self, level: usize) -> f64 {
        level as f64
    }

    /// Whether selection takes a mutant at one level in place of its rival at another.
    fn accepts(&self, mutant: usize, rival: usize) -> bool {
        self.state(mutant) >= self.state(rival)
    }

    /// The step within a range of landing places: see [`super::Process::can_land`].
    fn period(&self) -> usize {
        2
    }

    /// `(level, probability)` for a random string, as far as the probability is a normal `f64`.
    fn random_levels(&self) -> Vec<(usize, f64)> {
        probability::start(self.settings().n).collect()
    }

    /// `(state, probability)` for the first point of a run.
    fn start(&self) -> Vec<(usize, f64)> {
        let levels = self.settings().start.map_or_else(|| self.random_levels(), |l| vec![(l, 1.0)]);
        levels.into_iter().map(|(level, p)| (self.state(level), p)).collect()
    }

    /// Reorders values by state into values by level.
    fn by_level(&self, by_state: Vec<f64>) -> Vec<f64> {
        if (0..by_state.len()).all(|level| self.state(level) == level) {
            return by_state;
        }
        (0..by_state.len()).map(|level| by_state[self.state(level)]).collect()
    }
}
