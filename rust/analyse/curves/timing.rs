//! How long an iteration at one state takes, by where it leads.

use omrs_model::{Gains, State};
use omrs_numerics::kernels;
use omrs_runtime::Result;

use crate::forward::Forward;

/// The iterations that lead to one state.
pub struct Way {
    pub to: usize,
    /// The probabilities that they take `oldest, oldest - 1, ...` steps.
    pub oldest: usize,
    pub by_age: Vec<f64>,
    largest: f64,
}

impl Way {
    /// Its `oldest` and `by_age` without the probabilities below `least` at either end, if any is left.
    pub fn above(&self, least: f64) -> Option<(usize, &[f64])> {
        if self.largest < least {
            return None;
        }
        let counts = |probability: &f64| *probability >= least;
        let (first, last) =
            (self.by_age.iter().position(counts)?, self.by_age.iter().rposition(counts)?);
        Some((self.oldest - first, &self.by_age[first..=last]))
    }
}

pub struct Timing {
    /// By ascending states.
    pub ways: Vec<Way>,
    /// The probabilities that an iteration takes more than `..., 2, 1, 0` steps.
    pub lasts: Vec<f64>,
}

impl Timing {
    pub fn longest(&self) -> usize {
        self.lasts.len()
    }
}

impl Forward<'_> {
    pub(super) fn timing(&mut self, state: State) -> Result<Timing> {
        let floor = self.states.floor(state).0;
        // Each is a state, a cost and a probability.
        let mut terms = vec![];
        for outcome in self.outcomes(state)? {
            let moves =
                outcome.lists.iter().flat_map(Gains::iter).map(|(gain, p)| (floor + gain, p));
            let possible = moves.chain([(state.0, outcome.stay)]).filter(|each| each.1 > 0.0);
            terms.extend(possible.map(|(to, p)| (to, outcome.cost, p)));
        }
        terms.sort_unstable_by_key(|&(to, cost, _)| (to, cost));
        let longest = terms.iter().map(|term| term.1).max().unwrap_or(1);
        let mut lasts = vec![0.0; longest];
        terms.iter().for_each(|&(_, cost, p)| lasts[longest - cost] += p);
        (1..longest).for_each(|age| lasts[age] += lasts[age - 1]);
        let way = |terms: &[(usize, usize, f64)]| {
            let ((to, youngest, _), (_, oldest, _)) = (terms[0], terms[terms.len() - 1]);
            let mut by_age = vec![0.0; oldest + 1 - youngest];
            terms.iter().for_each(|&(_, cost, p)| by_age[oldest - cost] += p);
            Way { to, oldest, largest: kernels().largest(&by_age), by_age }
        };
        Ok(Timing { ways: terms.chunk_by(|a, b| a.0 == b.0).map(way).collect(), lasts })
    }
}
