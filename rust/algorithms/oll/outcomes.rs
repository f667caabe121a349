//! The gains of an iteration for each of its costs.
//!
//! After `k` flips each of the `c` children is paid with probability `q`. If one child beats the
//! parent and the best mutant by at least `j` with probability `t`, then `i` are paid and none does
//! with probability `Bin(c, q)(i) (1 - t / q)^i`.

use omrs_model::{Gains, Outcome, Query};
use omrs_numerics::{Accuracy, LANES, Lanes, kernels, lanes};
use omrs_runtime::Result;

use super::costs::fixed_cost;
use super::gains::{BothPhases, Tally};
use super::mutation::Column;
use super::step::Step;
use crate::transitions::probability::Binomial;

/// A number of paid children is left out where it brings less than this share of the floor.
const TAIL_SHARE: f64 = 0.1;

/// Sums for each number of paid children.
struct ByPaid {
    count: usize,
    /// For each gain of the best mutant itself.
    sure: Vec<Vec<f64>>,
    /// For the children's gains of at least `1, 2, ...`, which come a vector at a time.
    tails: Vec<Vec<Lanes>>,
}

/// The numbers of paid children from the `fewest` on, each with its probability.
#[derive(Clone, Copy)]
struct Paid<'a> {
    fewest: usize,
    shares: &'a [f64],
}

impl<'a> Paid<'a> {
    /// Those whose probability is above `least`, if there are any.
    #[inline(always)]
    fn above(self, least: f64) -> Option<Self> {
        let first = self.shares.iter().position(|&share| share > least)?;
        let last = self.shares.iter().rposition(|&share| share > least)?;
        Some(Self { fewest: self.fewest + first, shares: &self.shares[first..=last] })
    }
}

/// `1 - (1 - once)^tries`, by squaring.
#[inline(always)]
fn at_least_once(once: Lanes, tries: usize) -> Lanes {
    let mut many = [0.0; LANES];
    for bit in (0..usize::BITS - tries.leading_zeros()).rev() {
        many = lanes(|i| many[i] * (2.0 - many[i]));
        if tries >> bit & 1 == 1 {
            many = lanes(|i| many[i] + once[i] * (1.0 - many[i]));
        }
    }
    many
}

impl ByPaid {
    /// Adds a best mutant of this `probability`, whose gain is `sure` and whose children are paid with
    /// `q` and have these `tails`. What brings less than `floor` is left out.
    #[inline(always)]
    fn add(
        &mut self,
        probability: f64,
        sure: usize,
        (q, mut paid): (f64, Paid),
        tails: &[f64],
        floor: f64,
    ) {
        if sure > 0
            && let Some(Paid { fewest, shares }) = paid.above(floor / probability)
        {
            if self.sure.len() <= sure {
                self.sure.resize(sure + 1, vec![0.0; self.count]);
            }
            for (sum, share) in self.sure[sure][fewest..].iter_mut().zip(shares) {
                *sum += probability * share;
            }
        }
        let (most_paid, per_paid) = ((paid.fewest + paid.shares.len()) as f64, 1.0 / q);
        // Tails that the mutant covers are zero, and the others fall.
        for (index, some) in tails.chunks(LANES).enumerate().skip(sure / LANES) {
            let once = lanes(|i| some.get(i).map_or(0.0, |tail| (tail * per_paid).min(1.0)));
            let bound = (most_paid * once[0].max(once[1]).max(once[2].max(once[3]))).min(1.0);
            let Some(counted) = paid.above(floor / (probability * bound)) else { return };
            paid = counted;
            if self.tails.len() <= index {
                self.tails.resize(index + 1, vec![[0.0; LANES]; self.count]);
            }
            let mut best = at_least_once(once, paid.fewest);
            for (sums, share) in self.tails[index][paid.fewest..].iter_mut().zip(paid.shares) {
                *sums = lanes(|i| sums[i] + probability * share * best[i]);
                best = lanes(|i| best[i] * (1.0 - once[i]) + once[i]);
            }
        }
    }

    fn gains(&self, paid: usize, tally: &mut Tally) -> Gains {
        tally.clear();
        for (gain, sums) in self.sure.iter().enumerate().filter(|(_, sums)| sums[paid] > 0.0) {
            tally.add(gain, sums[paid]);
        }
        let used = self
            .tails
            .iter()
            .rposition(|sums| sums[paid] != [0.0; LANES])
            .map_or(0, |last| last + 1);
        for (tails, sums) in tally.tails(LANES * used).chunks_mut(LANES).zip(&self.tails) {
            tails.copy_from_slice(&sums[paid]);
        }
        // A spare lane may lie beyond the last state.
        let mut gains = tally.finish().clone();
        gains.trim(0.0);
        gains
    }
}

impl BothPhases {
    /// `moves` must be the last that were asked for.
    pub fn outcomes(&mut self, step: Step, moves: &Gains, query: Query) -> Result<Vec<Outcome>> {
        if let Some(cost) = fixed_cost(step) {
            let stay = (1.0 - moves.total()).max(0.0);
            return Ok(vec![Outcome { cost: cost as usize, stay, lists: vec![moves.clone()] }]);
        }
        // For each `k`, the probability that a child is paid, and the distribution of their number.
        let (strengths, mut totals) = (self.mutants.strengths.clone(), vec![]);
        let least = query.cutoff.max(Accuracy::CUTOFF) * moves.total().min(1.0);
        let counts = Vec::from_iter(strengths.iter().map(|(k, weight)| {
            let (q, mut count) = (step.paid(k), Binomial::default());
            count.set(step.children, q, 0, least / weight);
            totals.resize(totals.len().max(count.end()), 0.0);
            count.iter().for_each(|(paid, probability)| totals[paid] += weight * probability);
            (q, count)
        }));
        let (mut sums, floor) =
            (ByPaid { count: totals.len(), sure: vec![], tails: vec![] }, TAIL_SHARE * self.floor);
        self.visit(step, query, |Column { first, probabilities, .. }, tails, sure_gain| {
            kernels().run(
                #[inline(always)]
                || {
                    for (k, &probability) in (first..).zip(probabilities) {
                        let (q, count) = &counts[k - strengths.first];
                        let paid = Paid { fewest: count.first, shares: &count.probabilities };
                        let row = if *q > 0.0 { tails.row(k) } else { &[] };
                        sums.add(probability, sure_gain(k), (*q, paid), row, floor);
                    }
                },
            );
        })?;
        // They must add up to 1, or a long run would lose its mass.
        let (norm, tally): (f64, _) = (totals.iter().sum(), &mut Tally::default());
        let outcome = |(paid, total): (usize, f64)| {
            let moves = sums.gains(paid, tally);
            let stay = (total / norm - moves.total()).max(0.0);
            Outcome { cost: step.mutants + paid, stay, lists: vec![moves] }
        };
        Ok(totals.into_iter().enumerate().filter(|&(_, total)| total > 0.0).map(outcome).collect())
    }
}
