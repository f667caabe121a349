//! The mutation phase: the chance that the best mutant flips `k` bits, of which `g` are good.

use super::Step;
use crate::error::Result;
use crate::numerics::probability::Binomial;
use crate::transitions::{Gains, Level, flips, offspring};
use crate::watch::Ticker;

/// The chances of one `g`, for consecutive `k`.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub good: usize,
    pub first: usize,
    pub chances: &'a [f64],
}

/// It leaves out `g = 0`, which gains nothing.
#[derive(Clone, Default)]
pub struct Mutants {
    /// The distribution of `k`.
    pub strengths: Binomial,
    /// How many terms were computed. Each stands for at most one floor of what was left out.
    pub terms: usize,
    least_good: usize,
    /// For each `g`: its first `k`, one more than its last, and where its chances begin.
    spans: Vec<(usize, usize, usize)>,
    chances: Vec<f64>,
    /// `(k, g, chance)` while the table is being made.
    entries: Vec<(u32, u32, f64)>,
    hits: Gains,
}

impl Mutants {
    /// Leaves out chances below `floor`. With `exactly`, those kept all have relative accuracy.
    pub fn fill(
        &mut self,
        level: Level,
        step: Step,
        (floor, exactly): (f64, bool),
        ticker: &mut Ticker,
    ) -> Result<()> {
        if step.rate == 0.0 {
            self.strengths.set(1, 1.0, 1, floor);
        } else {
            let norm = step.norm(level.n);
            self.strengths.set(level.n, step.rate, 1, floor * norm);
            self.strengths.chances.iter_mut().for_each(|chance| *chance /= norm);
        }
        self.entries.clear();
        self.terms = self.strengths.chances.len() + 2;
        let (tries, hits) = (step.mutants, &mut self.hits);
        // So many mutants all stay two below the mean with a chance below the floor.
        let is_many = !exactly && tries as f64 > -2.0 * floor.ln();
        for (k, weight) in self.strengths.iter() {
            let least =
                if is_many { (k * level.distance() / level.n).saturating_sub(2) } else { 0 };
            flips::hits(level, k, least.max(1), floor / (weight * tries as f64), hits);
            self.terms += hits.chances.len();
            ticker.tick(4 * hits.chances.len())?;
            if tries > 1 && exactly {
                offspring::keep_best_exactly(hits, tries, &mut self.chances);
            } else if tries > 1 {
                offspring::keep_best(hits, tries);
            }
            let kept = hits.iter().map(|(good, chance)| (k as u32, good as u32, weight * chance));
            self.entries.extend(kept.filter(|&(.., chance)| chance > floor));
        }
        self.sort_into_columns();
        Ok(())
    }

    fn sort_into_columns(&mut self) {
        let goods = || self.entries.iter().map(|entry| entry.1 as usize);
        self.least_good = goods().min().unwrap_or(1);
        self.spans.clear();
        self.spans.resize(goods().max().unwrap_or(0) + 1 - self.least_good, (0, 0, 0));
        for &(k, good, _) in &self.entries {
            let span = &mut self.spans[good as usize - self.least_good];
            *span = (if span.1 == 0 { k as usize } else { span.0 }, k as usize + 1, 0);
        }
        let mut length = 0;
        for span in &mut self.spans {
            (span.2, length) = (length, length + span.1 - span.0);
        }
        self.chances.clear();
        self.chances.resize(length, 0.0);
        for &(k, good, chance) in &self.entries {
            let (first, _, start) = self.spans[good as usize - self.least_good];
            self.chances[start + k as usize - first] = chance;
        }
        self.entries.clear();
    }

    pub fn columns(&self) -> impl DoubleEndedIterator<Item = Column<'_>> {
        let filled = self.spans.iter().enumerate().filter(|(_, span)| span.1 > 0);
        filled.map(|(index, &(first, end, start))| Column {
            good: self.least_good + index,
            first,
            chances: &self.chances[start..start + end - first],
        })
    }
}
