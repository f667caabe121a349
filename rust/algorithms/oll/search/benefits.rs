//! The benefit of each crossover for each best mutant, in coarse tables for the bounds.
//!
//! The tails of a crossover do not depend on the level, so they are kept while it stays in use.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use omrs_numerics::kernels;
use omrs_runtime::{Result, Ticker};

use crate::oll::crossover::{Tails, sure_gain};
use crate::oll::mutation::Mutants;
use crate::oll::step::Step;

/// The tables of one level hold at most so many numbers, and so do the cached tails: 160 MB each.
pub const MAX_KEPT: usize = 20_000_000;
/// Cached tails reach so many strengths further than asked, since the next level may ask for them.
const AHEAD: usize = 4;

/// For one `g` and consecutive `k`: the probability of a gain, and the mean benefit.
#[derive(Default)]
struct BenefitSums {
    first: usize,
    masses: Vec<f64>,
    totals: Vec<f64>,
}

impl BenefitSums {
    fn end(&self) -> usize {
        self.first + self.masses.len()
    }

    /// Adds strengths that border on the known ones, each with its sure gain and its tails.
    fn insert<'t>(
        &mut self,
        strengths: Range<usize>,
        gains: impl Fn(usize) -> (usize, &'t [f64]),
        benefit: &[f64],
        rises: &[f64],
    ) {
        for (sure, row) in strengths.clone().map(gains) {
            let row = &row[..row.len().min(rises.len())];
            self.masses.push(if sure > 0 { 1.0 } else { *row.first().unwrap_or(&0.0) });
            self.totals.push(benefit[sure] + kernels().sum_and_dot(row, rises).1);
        }
        if strengths.start < self.first {
            self.first = strengths.start;
            self.masses.rotate_right(strengths.len());
            self.totals.rotate_right(strengths.len());
        }
    }
}

/// What is kept for one `g`.
#[derive(Default)]
struct Line {
    sums: BenefitSums,
    /// The best child's tails, and the strengths that they are for.
    cache: (Tails, Range<usize>),
}

#[derive(Default)]
struct Crossover {
    /// By `g`.
    lines: BTreeMap<usize, Line>,
    /// Whether the level before used it too.
    recurs: bool,
}

#[derive(Default)]
pub struct Benefits {
    /// The numbers held for this level alone.
    pub kept: usize,
    cached: usize,
    floor: f64,
    /// `benefit[j + 1] - benefit[j]`.
    rises: Vec<f64>,
    crossovers: HashMap<(usize, u64), Crossover>,
    spare: Tails,
}

impl Benefits {
    /// Turns to a level with the given benefit of each gain, at which probabilities below `floor`
    /// may be left out.
    pub fn start(&mut self, benefit: &[f64], floor: f64) {
        if floor < self.floor {
            self.crossovers.clear();
        }
        (self.kept, self.cached, self.floor) = (0, 0, floor);
        self.rises.clear();
        self.rises.extend(benefit.windows(2).map(|pair| pair[1] - pair[0]));
        self.crossovers.retain(|_, crossover| {
            crossover.lines.retain(|_, line| !line.sums.masses.is_empty());
            for line in crossover.lines.values_mut() {
                line.sums.masses.clear();
                line.sums.totals.clear();
                self.cached += line.cache.0.probabilities.len();
            }
            crossover.recurs = true;
            !crossover.lines.is_empty()
        });
    }

    /// The probability of a gain, and the mean benefit.
    pub fn sum(
        &mut self,
        step: Step,
        mutants: &Mutants,
        benefit: &[f64],
        ticker: &Ticker,
    ) -> Result<(f64, f64)> {
        let key = if step.mixes() { (step.children, step.bias.to_bits()) } else { (0, 0) };
        let (crossover, mut sums) = (self.crossovers.entry(key).or_default(), (0.0, 0.0));
        for column in mutants.columns() {
            let (good, end) = (column.good, column.first + column.probabilities.len());
            let line = crossover.lines.entry(good).or_default();
            if line.sums.masses.is_empty() {
                line.sums.first = column.first;
            }
            for strengths in [column.first..line.sums.first, line.sums.end()..end] {
                if strengths.is_empty() {
                    continue;
                }
                let (cached, covered) = &mut line.cache;
                let tails = if covered.start <= strengths.start && strengths.end <= covered.end {
                    cached
                } else if crossover.recurs && self.cached < MAX_KEPT {
                    let first = line.sums.first.min(column.first).saturating_sub(AHEAD).max(good);
                    let last = end.max(line.sums.end()) + AHEAD;
                    let known = if covered.end > 0 { covered.clone() } else { first..last };
                    *covered = first.min(known.start)..last.max(known.end);
                    self.cached -= cached.probabilities.len();
                    cached.fill_best(step, good, covered.clone(), self.floor);
                    self.cached += cached.probabilities.len();
                    cached
                } else {
                    self.spare.fill_best(step, good, strengths.clone(), self.floor);
                    &mut self.spare
                };
                self.kept += 2 * strengths.len();
                ticker.tick(strengths.len() * (1 + 4 * tails.width))?;
                let gains = |k| (sure_gain(step, good, k), tails.row(k));
                line.sums.insert(strengths, gains, benefit, &self.rises);
            }
            let from = column.first - line.sums.first;
            let BenefitSums { masses, totals, .. } = &line.sums;
            let dots = kernels().two_dots(column.probabilities, &masses[from..], &totals[from..]);
            sums = (sums.0 + dots.0, sums.1 + dots.1);
        }
        Ok(sums)
    }
}
