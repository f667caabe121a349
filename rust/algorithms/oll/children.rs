//! The crossover phase on any function of the ones: where a child lands, given `g` good bits among
//! the `k` that were flipped.

use std::ops::Range;

use omrs_numerics::kernels;

use super::contests::Contests;
use super::crossover::Tails;
use super::mutation::Column;
use super::ranks::Ranks;
use super::step::Step;
use crate::transitions::probability::Binomial;

/// What the best mutant gains by itself, if it competes.
pub fn sure_gain(ranks: Ranks, step: Step, good: usize, k: usize) -> usize {
    if step.mutant_competes() { ranks.gain(good, k - good) } else { 0 }
}

/// For one `g`, a row for each `k`: the probability of each change in the ones, from the least on.
///
/// The change is `Bin(g, b) - Bin(k - g, b)`, so each row follows from the one before as in [`Tails`].
#[derive(Clone, Default)]
pub struct Children {
    width: usize,
    rows: Vec<f64>,
    /// The places in a row that beat the parent, each after its gain, in the order of the gains.
    better: Vec<(usize, usize)>,
    /// The gain of each place.
    gains: Vec<usize>,
    ups: Binomial,
    downs: Binomial,
    contests: Contests,
    /// For each contest, where it ends and its probability.
    weights: Vec<(usize, f64)>,
}

impl Children {
    /// Leaves out what has a probability below `floor` among all children.
    pub fn fill(
        &mut self,
        ranks: Ranks,
        step: Step,
        good: usize,
        strengths: Range<usize>,
        floor: f64,
    ) {
        let floor = floor / step.children as f64;
        self.better.clear();
        self.rows.clear();
        self.ups.set(good, step.bias, 0, floor);
        self.downs.set(strengths.end - 1 - good, step.bias, 0, floor);
        if !step.mixes() || self.ups.probabilities.is_empty() || self.downs.probabilities.is_empty()
        {
            return;
        }
        let (least_up, most_down) = (self.ups.first, self.downs.end() - 1);
        self.width = self.ups.probabilities.len() + most_down;
        self.downs.set(strengths.start - good, step.bias, 0, floor);
        self.width -= self.downs.first.min(most_down);
        self.gains.clear();
        self.gains.extend((0..self.width).map(|place| ranks.gain(least_up + place, most_down)));
        self.better.extend(self.gains.iter().copied().zip(0..).filter(|&(gain, _)| gain > 0));
        if self.better.is_empty() {
            return;
        }
        self.better.sort_unstable();
        self.rows.resize(self.width * strengths.len(), 0.0);
        for (down, probability) in self.downs.iter().filter(|&(down, _)| down <= most_down) {
            let shifted = &mut self.rows[most_down - down..];
            kernels().add_scaled::<1>(shifted, probability, &self.ups.probabilities);
        }
        kernels().blend_rows(&mut self.rows, self.width, step.bias);
    }

    /// How many numbers it holds.
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// Adds to `sums`, by gain, the probabilities that an iteration has a best mutant of this column
    /// and ends there. Terms below `floor` are left out.
    pub fn add_best(
        &mut self,
        ranks: Ranks,
        step: Step,
        column: Column,
        floor: f64,
        sums: &mut [f64],
    ) {
        let Self { contests, weights, better, gains, .. } = self;
        contests.clear();
        weights.clear();
        let entries = column.probabilities.iter().enumerate();
        for (index, &weight) in entries.filter(|&(_, &weight)| weight > 0.0) {
            let sure = sure_gain(ranks, step, column.good, column.first + index);
            let rivals = &better[better.partition_point(|&(gain, _)| gain <= sure)..];
            if rivals.is_empty() {
                sums[sure] += weight;
                continue;
            }
            let row = &self.rows[index * self.width..][..self.width];
            let (least, own, mut above) =
                (floor / (weight * step.children as f64), contests.labels.len(), 0.0);
            contests.push(sure, 0.0);
            for &(gain, place) in rivals.iter().filter(|&&(_, place)| row[place] > least) {
                contests.push(gain, row[place]);
                above += row[place];
            }
            let no_better = row.iter().zip(&*gains).filter(|&(_, &gain)| gain <= sure);
            contests.probabilities[own] =
                if above < 0.5 { 1.0 - above } else { no_better.map(|(p, _)| p).sum() };
            contests.close(0.0, step.children);
            weights.push((contests.labels.len(), weight));
        }
        contests.keep_best(step.children);
        weights.iter().fold(0, |first, &(end, weight)| {
            let best = contests.labels[first..end].iter().zip(&contests.probabilities[first..end]);
            best.for_each(|(&gain, probability)| sums[gain as usize] += weight * probability);
            end
        });
    }

    /// The same rows as the tails of one child, which the costs need.
    pub fn write_tails(&self, ranks: Ranks, step: Step, column: Column, tails: &mut Tails) {
        (tails.first, tails.width) = (column.first, self.better.last().map_or(1, |best| best.0));
        tails.probabilities.clear();
        for (k, row) in (column.first..).zip(self.rows.chunks(self.width.max(1))) {
            let (sure, start) = (sure_gain(ranks, step, column.good, k), tails.probabilities.len());
            tails.probabilities.resize(start + tails.width, 0.0);
            let own = &mut tails.probabilities[start..];
            for &(gain, place) in self.better.iter().filter(|&&(gain, _)| gain > sure) {
                own[gain - 1] = row[place];
            }
            own.iter_mut().skip(sure).rfold(0.0, |above, tail| {
                *tail += above;
                *tail
            });
        }
    }
}
