//! How long an iteration at one state takes, by where it leads.

use omrs_model::{Chain, Gains, Outcome, Query};
use omrs_numerics::kernels;
use omrs_runtime::Result;

use super::kept_row::outcomes;

/// The iterations that lead to one state.
pub struct Way {
    pub to: usize,
    /// The probabilities that they take `oldest, oldest - 1, ...` steps.
    pub oldest: usize,
    pub by_age: Vec<f64>,
    largest: f64,
}

impl Way {
    /// Without the zeros at either end, and with its largest probability.
    fn trimmed(mut self) -> Option<Self> {
        self.largest = kernels().largest(&self.by_age);
        let (oldest, by_age) = self.above(f64::MIN_POSITIVE)?;
        Some(Self { oldest, by_age: by_age.to_vec(), ..self })
    }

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

    pub fn of(chain: &mut dyn Chain, query: Query) -> Result<Self> {
        let (state, outcomes) = (query.state, outcomes(chain, query)?);
        let floor = chain.states().floor(state).0;
        let costs = || outcomes.iter().map(|outcome| outcome.cost);
        let (shortest, longest) = (costs().min().unwrap_or(1), costs().max().unwrap_or(1));
        let (mut ways, mut lasts, mut next) = (Vec::<Way>::new(), vec![0.0; longest], 0);
        for Outcome { cost, stay, lists } in &outcomes {
            let moves = lists.iter().flat_map(Gains::iter).map(|(gain, p)| (floor + gain, p));
            for (to, probability) in moves.chain([(state.0, *stay)]).filter(|each| each.1 > 0.0) {
                // Most moves come in the order of the ways.
                if ways.get(next).is_none_or(|way| way.to != to) {
                    next = ways.partition_point(|way| way.to < to);
                }
                if ways.get(next).is_none_or(|way| way.to != to) {
                    let by_age = vec![0.0; longest + 1 - shortest];
                    ways.insert(next, Way { to, oldest: longest, by_age, largest: 0.0 });
                }
                ways[next].by_age[longest - cost] += probability;
                lasts[longest - cost] += probability;
                next += 1;
            }
        }
        (1..longest).for_each(|age| lasts[age] += lasts[age - 1]);
        Ok(Self { ways: ways.into_iter().filter_map(Way::trimmed).collect(), lasts })
    }
}
