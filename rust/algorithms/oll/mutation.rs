//! The mutation phase: the probability that the best mutant flips `k` bits, of which `g` are good.

use std::ops::Range;

use omrs_model::Gains;
use omrs_runtime::{Result, Ticker};

use super::contests::Contests;
use super::ranks::Ranks;
use super::step::Step;
use crate::transitions::probability::Binomial;
use crate::transitions::{Parent, flips, offspring};

/// The probabilities of one `g`, for consecutive `k`.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub good: usize,
    pub first: usize,
    pub probabilities: &'a [f64],
}

/// On OneMax it leaves out `g = 0`, which gains nothing there.
#[derive(Clone, Default)]
pub struct Mutants {
    /// The distribution of `k`.
    pub strengths: Binomial,
    /// How many terms were computed. Each stands for at most one floor of what was left out.
    pub terms: usize,
    least_good: usize,
    /// For each `g`: its first `k`, one more than its last, and where its probabilities begin.
    spans: Vec<(usize, usize, usize)>,
    probabilities: Vec<f64>,
    /// While the table is being made: each `k` with its range of `g`, and their probabilities.
    rows: Vec<(usize, Range<usize>)>,
    by_row: Vec<f64>,
    hits: Gains,
    contests: Contests,
}

/// Appends `weight` times the probabilities from the first to the last above `floor`, and returns
/// their range.
#[inline]
fn keep(hits: &Gains, weight: f64, floor: f64, kept: &mut Vec<f64>) -> Option<Range<usize>> {
    let is_kept = |&probability: &f64| weight * probability > floor;
    let from = hits.probabilities.iter().position(is_kept)?;
    let end = hits.probabilities.iter().rposition(is_kept)? + 1;
    kept.extend(hits.probabilities[from..end].iter().map(|probability| weight * probability));
    Some(hits.first + from..hits.first + end)
}

/// Those of `own` that are not in `other`.
fn beyond(own: Range<usize>, other: Range<usize>) -> impl Iterator<Item = usize> {
    (own.start..own.end.min(other.start)).chain(own.start.max(other.end)..own.end)
}

impl Column<'_> {
    pub fn strengths(self) -> Range<usize> {
        self.first..self.first + self.probabilities.len()
    }
}

impl Mutants {
    /// Draws the strengths.
    fn begin(&mut self, step: Step, floor: f64) {
        if step.flips_one() {
            self.strengths.set(1, 1.0, 1, floor);
        } else {
            let norm = step.norm();
            self.strengths.set(step.n, step.rate, 1, floor * norm);
            self.strengths.probabilities.iter_mut().for_each(|probability| *probability /= norm);
        }
        self.rows.clear();
        self.by_row.clear();
        self.terms = self.strengths.probabilities.len() + 2;
    }

    /// Leaves out probabilities below `floor`. With `exactly`, those kept all have relative
    /// accuracy.
    pub fn fill(
        &mut self,
        parent: Parent,
        step: Step,
        (floor, exactly): (f64, bool),
        ticker: &Ticker,
    ) -> Result<()> {
        self.begin(step, floor);
        let (tries, hits) = (step.mutants, &mut self.hits);
        // So many mutants all stay two below the mean with a probability below the floor.
        let is_many = !exactly && tries as f64 > -2.0 * floor.ln();
        for (k, weight) in self.strengths.iter() {
            let least = if is_many { (k * parent.zeros() / parent.n).saturating_sub(2) } else { 0 };
            flips::hits(parent, k, least.max(1), floor / (weight * tries as f64), hits);
            self.terms += hits.probabilities.len();
            ticker.tick(4 * hits.probabilities.len())?;
            if tries > 1 && exactly {
                offspring::keep_best_exactly(hits, tries, &mut self.probabilities);
            } else if tries > 1 {
                offspring::keep_best(hits, tries);
            }
            self.rows.extend(keep(hits, weight, floor, &mut self.by_row).map(|goods| (k, goods)));
        }
        self.sort_into_columns();
        Ok(())
    }

    /// The same where the best mutant is that of the highest rank.
    pub fn fill_ranked(
        &mut self,
        ranks: Ranks,
        step: Step,
        floor: f64,
        ticker: &Ticker,
    ) -> Result<()> {
        self.begin(step, floor);
        let (parent, tries) = (ranks.levels.parent(ranks.parent), step.mutants);
        let (hits, contests, mut order) = (&mut self.hits, &mut self.contests, vec![]);
        for (k, weight) in self.strengths.iter() {
            flips::hits(parent, k, 0, floor / (weight * tries as f64), hits);
            ticker.tick(8 * hits.probabilities.len())?;
            order.clear();
            order.extend(
                hits.iter().map(|(good, _)| (ranks.state(good, k - good), good - hits.first)),
            );
            order.sort_unstable_by_key(|&(state, _)| state);
            contests.clear();
            order.iter().for_each(|&(_, index)| contests.push(index, hits.probabilities[index]));
            contests.close(0.0, tries);
            contests.keep_best(tries);
            for (&index, &probability) in contests.labels.iter().zip(&contests.probabilities) {
                hits.probabilities[index as usize] = probability;
            }
            self.rows.extend(keep(hits, weight, floor, &mut self.by_row).map(|goods| (k, goods)));
        }
        self.sort_into_columns();
        Ok(())
    }

    fn sort_into_columns(&mut self) {
        let least = self.rows.iter().map(|row| row.1.start).min().unwrap_or(1);
        let within = |goods: &Range<usize>| goods.start - least..goods.end - least;
        self.least_good = least;
        self.spans.clear();
        self.spans
            .resize(self.rows.iter().map(|row| row.1.end - least).max().unwrap_or(0), (0, 0, 0));
        // Only where a row differs from its neighbour can a column begin or end.
        let mut before = 0..0;
        for (k, goods) in &self.rows {
            for index in beyond(within(goods), before) {
                let span = &mut self.spans[index];
                span.0 = if span.0 == 0 { *k } else { span.0 };
            }
            before = within(goods);
        }
        before = 0..0;
        for (k, goods) in self.rows.iter().rev() {
            beyond(within(goods), before)
                .for_each(|i| self.spans[i].1 = self.spans[i].1.max(k + 1));
            before = within(goods);
        }
        let mut length = 0;
        for span in &mut self.spans {
            (span.2, length) = (length, length + span.1 - span.0);
        }
        self.probabilities.clear();
        self.probabilities.resize(length, 0.0);
        let mut rest = self.by_row.as_slice();
        for (k, goods) in &self.rows {
            for (&(first, _, start), &probability) in self.spans[within(goods)].iter().zip(rest) {
                self.probabilities[start + k - first] = probability;
            }
            rest = &rest[goods.len()..];
        }
    }

    pub fn columns(&self) -> impl DoubleEndedIterator<Item = Column<'_>> {
        let filled = self.spans.iter().enumerate().filter(|(_, span)| span.1 > 0);
        filled.map(|(index, &(first, end, start))| Column {
            good: self.least_good + index,
            first,
            probabilities: &self.probabilities[start..start + end - first],
        })
    }
}
