//! How long an iteration at one state takes, by where it leads.

use std::ops::Range;

use omrs_model::{Chain, Gains, Outcome, Query};
use omrs_numerics::kernels;
use omrs_runtime::Result;

/// The iterations that lead to one state.
#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub to: usize,
    /// The probabilities that they take `oldest, oldest - 1, ...` steps.
    pub oldest: usize,
    pub by_age: &'a [f64],
    largest: f64,
}

impl Way<'_> {
    /// Without the probabilities below `least` at either end, if any is left.
    #[inline]
    pub fn above(self, least: f64) -> Option<Self> {
        if self.largest < least {
            return None;
        }
        let counts = |probability: &f64| *probability >= least;
        let (first, last) =
            (self.by_age.iter().position(counts)?, self.by_age.iter().rposition(counts)?);
        Some(Self { oldest: self.oldest - first, by_age: &self.by_age[first..=last], ..self })
    }
}

/// A way whose probabilities lie among those of all ways. Apart, much of the time of a stretch
/// would go into fetching them.
struct KeptWay {
    to: usize,
    oldest: usize,
    by_age: Range<usize>,
    largest: f64,
}

pub struct Timing {
    ways: Vec<KeptWay>,
    probabilities: Vec<f64>,
    /// No iteration takes fewer steps.
    pub shortest: usize,
    /// The probabilities that an iteration takes more than `..., 2, 1, 0` steps.
    pub lasts: Vec<f64>,
}

impl Timing {
    pub fn longest(&self) -> usize {
        self.lasts.len()
    }

    /// By ascending states.
    pub fn ways(&self) -> impl Iterator<Item = Way<'_>> {
        self.ways.iter().map(|&KeptWay { to, oldest, ref by_age, largest }| Way {
            to,
            oldest,
            by_age: &self.probabilities[by_age.clone()],
            largest,
        })
    }

    pub fn of(chain: &mut dyn Chain, query: Query) -> Result<Self> {
        let (state, outcomes) = (query.state, outcomes(chain, query)?);
        let floor = chain.states().floor(state).0;
        let costs = || outcomes.iter().map(|outcome| outcome.cost);
        let (shortest, longest) = (costs().min().unwrap_or(1), costs().max().unwrap_or(1));
        let (ages, mut lasts) = (longest + 1 - shortest, vec![0.0; longest]);
        // Each state that is moved to, and where its line of `table` begins.
        let (mut lines, mut table, mut next) = (Vec::<(usize, usize)>::new(), vec![], 0);
        for Outcome { cost, stay, lists } in &outcomes {
            let moves = lists.iter().flat_map(Gains::iter).map(|(gain, p)| (floor + gain, p));
            for (to, probability) in moves.chain([(state.0, *stay)]).filter(|each| each.1 > 0.0) {
                // Most moves come in the order of the lines.
                if lines.get(next).is_none_or(|line| line.0 != to) {
                    next = lines.partition_point(|line| line.0 < to);
                }
                if lines.get(next).is_none_or(|line| line.0 != to) {
                    lines.insert(next, (to, table.len()));
                    table.resize(table.len() + ages, 0.0);
                }
                table[lines[next].1 + longest - cost] += probability;
                lasts[longest - cost] += probability;
                next += 1;
            }
        }
        (1..longest).for_each(|age| lasts[age] += lasts[age - 1]);
        let ways = lines.into_iter().filter_map(|(to, start)| {
            let by_age = &table[start..][..ages];
            Way { to, oldest: longest, by_age, largest: kernels().largest(by_age) }
                .above(0f64.next_up())
        });
        Ok(Self::keeping(&Vec::from_iter(ways), shortest, lasts))
    }

    fn keeping(ways: &[Way], shortest: usize, lasts: Vec<f64>) -> Self {
        let mut probabilities = Vec::with_capacity(ways.iter().map(|way| way.by_age.len()).sum());
        let keep = |&Way { to, oldest, by_age, largest }: &Way| {
            let start = probabilities.len();
            probabilities.extend(by_age);
            KeptWay { to, oldest, by_age: start..probabilities.len(), largest }
        };
        Self { ways: ways.iter().map(keep).collect(), probabilities, shortest, lasts }
    }
}

/// The moves of a state by their cost.
fn outcomes(chain: &mut dyn Chain, query: Query) -> Result<Vec<Outcome>> {
    match chain.outcomes(query, &())? {
        Some(outcomes) => Ok(outcomes),
        None => Ok(vec![Outcome::of_certain_cost(chain, query, &())?]),
    }
}
