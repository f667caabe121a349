//! The two phases together: the probability of each gain.

use omrs_model::{Gains, Query, State};
use omrs_numerics::{Accuracy, kernels};
use omrs_runtime::Result;

use super::children::{self, Children};
use super::crossover::{Tails, sure_gain};
use super::mutation::{Column, Mutants};
use super::ranks::Ranks;
use super::step::Step;
use crate::levels::Levels;
use crate::transitions::{Parent, offspring};

/// Terms are left out below the cutoff times this times the probability of a gain.
const FLOOR_FACTOR: f64 = 10.0;
/// The floor of last resort, for a probability of a gain that no other one shows.
const LOWEST_FLOOR: f64 = 100.0 * Accuracy::LAST_CUTOFF;

/// Some quantity summed over the ways to each gain. It is entered where the best mutant gains by
/// itself, and as tails for what the children gain beyond that.
#[derive(Clone, Default)]
pub struct Tally {
    sums: Gains,
    tails: Vec<f64>,
}

impl Tally {
    pub fn clear(&mut self) {
        self.sums.reset(1, 1);
        self.tails.clear();
    }

    #[inline]
    pub fn add(&mut self, gain: usize, amount: f64) {
        if gain > 0 {
            if gain < self.sums.first || gain >= self.sums.first + self.sums.probabilities.len() {
                self.sums.cover(gain, gain + 1);
            }
            self.sums.probabilities[gain - self.sums.first] += amount;
        }
    }

    /// The sums for gains of at least `1, 2, ...`.
    pub fn tails(&mut self, width: usize) -> &mut [f64] {
        self.tails.resize(self.tails.len().max(width), 0.0);
        &mut self.tails[..width]
    }

    /// The sum for each gain.
    pub fn finish(&mut self) -> &mut Gains {
        let mut above = 0.0;
        if !self.tails.is_empty() {
            self.sums.cover(1, self.tails.len() + 1);
            for (sum, tail) in self.sums.probabilities.iter_mut().zip(self.tails.drain(..)).rev() {
                (*sum, above) = ((*sum + (tail - above)).max(0.0), tail);
            }
        }
        &mut self.sums
    }
}

/// One thread's memory.
#[derive(Clone, Default)]
pub struct BothPhases {
    /// None on OneMax.
    ranked: Option<Levels>,
    pub mutants: Mutants,
    tails: Tails,
    children: Children,
    /// Terms below it are left out.
    pub floor: f64,
    tally: Tally,
    child: Gains,
    /// What the tally holds.
    known: Option<(State, Step, f64)>,
}

impl BothPhases {
    pub fn new(ranked: Option<Levels>) -> Self {
        Self { ranked, ..Self::default() }
    }

    /// Visits each column of the mutants of a state, with the tails of one child, and with what the
    /// best mutant of each strength gains by itself.
    pub fn visit(
        &mut self,
        step: Step,
        Query { state, ticker, .. }: Query,
        mut visit: impl FnMut(Column, &mut Tails, &dyn Fn(usize) -> usize),
    ) -> Result<()> {
        let ranks = self.ranked.as_ref().map(|levels| Ranks { levels, parent: state });
        for column in self.mutants.columns() {
            let (good, floor) =
                (column.good, self.floor / column.probabilities.iter().sum::<f64>());
            if let Some(ranks) = ranks {
                self.children.fill(ranks, step, good, column.strengths(), floor);
                self.children.write_tails(ranks, step, column, &mut self.tails);
            } else {
                self.tails.fill(step, good, column.strengths(), floor);
            }
            ticker.tick(column.probabilities.len() + 4 * self.tails.probabilities.len())?;
            visit(column, &mut self.tails, &|k| match ranks {
                Some(ranks) => children::sure_gain(ranks, step, good, k),
                None => sure_gain(step, good, k),
            });
        }
        Ok(())
    }

    pub fn gains(&mut self, parent: Parent, step: Step, query: Query) -> Result<&Gains> {
        let Query { state, cutoff, ticker } = query;
        let (asked, exactly) = (Some((state, step, cutoff)), cutoff < Accuracy::CUTOFF);
        // One flip's probability is the first guess of the scale. A far smaller one needs a second
        // try.
        let mut scale = parent.zeros().max(1) as f64 / parent.n as f64;
        while self.known != asked {
            (self.known, self.floor) = (None, (FLOOR_FACTOR * cutoff * scale).max(LOWEST_FLOOR));
            let total = if self.ranked.is_some() {
                self.sum_ranked(step, query)?
            } else {
                self.mutants.fill(parent, step, (self.floor, exactly), ticker)?;
                self.sum(step, exactly, query)?
            };
            if 20.0 * total >= scale || self.floor == LOWEST_FLOOR {
                self.known = asked;
            }
            scale = total;
        }
        Ok(self.tally.finish())
    }

    fn sum_ranked(&mut self, step: Step, Query { state, ticker, .. }: Query) -> Result<f64> {
        let Self { ranked: Some(levels), mutants, children, tally, floor, .. } = self else {
            return Ok(0.0);
        };
        let (ranks, sums) = (Ranks { levels, parent: state }, &mut tally.sums);
        mutants.fill_ranked(ranks, step, *floor, ticker)?;
        sums.reset(0, 1);
        sums.probabilities.resize(levels.count - state.0, 0.0);
        for column in mutants.columns() {
            let total: f64 = column.probabilities.iter().sum();
            children.fill(ranks, step, column.good, column.strengths(), *floor / total);
            ticker.tick(column.probabilities.len() + 4 * children.size())?;
            children.add_best(ranks, step, column, *floor, &mut sums.probabilities);
        }
        // To gain nothing is no move.
        sums.probabilities[0] = 0.0;
        sums.trim(0.0);
        sums.first = sums.first.max(1);
        Ok(sums.total())
    }

    fn sum(&mut self, step: Step, exactly: bool, query: Query) -> Result<f64> {
        let (mut tally, mut child) =
            (std::mem::take(&mut self.tally), std::mem::take(&mut self.child));
        tally.clear();
        self.visit(step, query, |Column { good, first, probabilities }, tails, _| {
            let entries = (first..first + probabilities.len()).zip(probabilities).rev();
            if exactly {
                for (k, &probability) in entries {
                    let sure = sure_gain(step, good, k);
                    let row = tails.row(k).get(sure..).unwrap_or_default();
                    let beaten = row.first().map_or(0.0, |tail| tail.min(1.0));
                    tally.add(sure, probability * (step.children as f64 * (-beaten).ln_1p()).exp());
                    child.reset(sure + 1, 1);
                    let above = row.iter().skip(1).chain([&0.0]);
                    child
                        .probabilities
                        .extend(row.iter().zip(above).map(|(a, b)| (a - b).max(0.0)));
                    offspring::keep_best_exactly(&mut child, step.children, &mut vec![]);
                    tally.sums.mix_in(probability, &child);
                }
                return;
            }
            let gaining = entries.skip((first + probabilities.len()).saturating_sub(2 * good));
            gaining.for_each(|(k, &probability)| tally.add(sure_gain(step, good, k), probability));
            if !tails.probabilities.is_empty() {
                tails.keep_best(step.children);
                let weights = &probabilities[tails.first - first..];
                kernels().add_rows(tally.tails(tails.width), weights, &tails.probabilities);
            }
        })?;
        (self.tally, self.child) = (tally, child);
        Ok(self.tally.finish().total())
    }
}
