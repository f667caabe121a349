//! Proved upper bounds on OneMax of a parameter's benefit for each evaluation, against a rival.
//!
//! The benefit `B(j)` of a gain of `j` is the rival's time less that of the landing place, or for
//! the drift `j` times the rival's evaluations for a unit of gain. A parameter beats the rival
//! exactly if the mean of `B` exceeds the mean cost.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use omrs_analyse::Remaining;
use omrs_model::State;
use omrs_numerics::Cost;
use omrs_optimise::Objective;
use omrs_runtime::{Result, Ticker};

use super::benefits::{Benefits, MAX_KEPT};
use crate::oll::mutation::Mutants;
use crate::oll::step::Step;
use crate::transitions::Parent;

/// The tables leave out probabilities below this, times that of one flip. All that is counted in
/// full.
const ROUGH: f64 = 1e-8;
/// Covers the rounding of the bounds.
pub const EFFICIENCY_MARGIN: f64 = 1.0 + 1e-9;
/// A tail bound is summed in so many steps, over each of which it falls by `e` or more.
const TAIL_STEPS: usize = 16;

type LeftOut = [(usize, f64); 2];

/// What is known at one level. `B(j) = offset + scale * benefit[j]` for `j >= 1`.
#[derive(Default)]
pub struct OneMaxBounds {
    /// Whether a quick bound that leaves enough is sharpened by tables.
    uses_tables: bool,
    state: Option<usize>,
    benefit: Vec<f64>,
    /// The largest benefit up to each gain.
    most: Vec<f64>,
    /// A portfolio meets each mutation with each crossover, but computes each table once.
    mutants: HashMap<(usize, u64), Mutants>,
    kept: usize,
    tables: Benefits,
}

fn floor(parent: Parent) -> f64 {
    ROUGH * parent.zeros() as f64 / parent.n as f64
}

impl OneMaxBounds {
    pub fn new(uses_tables: bool) -> Self {
        Self { uses_tables, ..Default::default() }
    }

    fn prepare(&mut self, parent: Parent, remaining: Option<&Remaining>) {
        if self.state != Some(parent.ones) || self.kept + self.tables.kept > MAX_KEPT {
            self.mutants.clear();
            (self.state, self.kept) = (Some(parent.ones), 0);
            let time = |gain: usize| {
                remaining.map_or(-(gain as f64), |r| r.at(State(parent.ones + gain)).0)
            };
            let base = if remaining.is_some() { time(1) } else { 0.0 };
            self.benefit.clear();
            self.benefit
                .extend([0.0].into_iter().chain((1..=parent.zeros()).map(|j| base - time(j))));
            self.most.clone_from(&self.benefit);
            (1..self.most.len()).for_each(|j| self.most[j] = self.most[j].max(self.most[j - 1]));
            self.tables.start(&self.benefit, floor(parent));
        }
    }

    pub fn at_most<T>(
        &mut self,
        at: &Objective<T>,
        step: Step,
        rival: Cost,
        enough: f64,
    ) -> Result<f64> {
        let (parent, remaining, ticker) =
            (Parent { n: step.n, ones: at.state.0 }, at.goal.remaining(), at.ticker);
        let (offset, scale) = match remaining {
            Some(times) if times.any_infinite() || !rival.is_finite() => return Ok(f64::INFINITY),
            Some(times) => (rival.high * (1.0 + 1e-15) - times.at(State(parent.ones + 1)).0, 1.0),
            None if rival.high < 0.0 => (0.0, -1.0 / rival.high),
            None => return Ok(f64::INFINITY),
        };
        self.prepare(parent, remaining);
        let at_most = |gain: usize| match gain.min(parent.zeros()) {
            0 => 0.0,
            gain => (offset + scale * self.most[gain]).max(0.0),
        };
        let per_cost = EFFICIENCY_MARGIN / step.cost();
        let quick = per_cost * by_moments(parent, step, at_most);
        ticker.tick(100)?;
        if quick < enough || !self.uses_tables {
            return Ok(quick);
        }
        let (mass, total, left_out) = self.by_tables(parent, step, ticker)?;
        let benefit = |(gain, probability): (usize, f64)| {
            probability * (scale * self.most[gain.min(parent.zeros())] + offset.abs())
        };
        let unknown: f64 = left_out.map(benefit).iter().sum();
        Ok(quick.min(per_cost * (offset * mass + scale * total + unknown)))
    }

    /// The probability of a gain, the mean benefit, and bounds of the probabilities that were left
    /// out, each with the most that they can gain.
    fn by_tables(
        &mut self,
        parent: Parent,
        step: Step,
        ticker: &Ticker,
    ) -> Result<(f64, f64, LeftOut)> {
        let floor = floor(parent);
        let mutants = match self.mutants.entry((step.mutants, step.rate.to_bits())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let mut mutants = Mutants::default();
                mutants.fill(parent, step, (floor, false), ticker)?;
                self.kept += 3 * mutants.terms;
                entry.insert(mutants)
            }
        };
        let sums = self.tables.sum(step, mutants, &self.benefit, ticker)?;
        let strengths = &mutants.strengths;
        let within = (strengths.end(), 2.0 * floor * mutants.terms as f64);
        Ok((
            sums.0,
            sums.1,
            [within, (parent.n, floor * (strengths.probabilities.len() + 2) as f64)],
        ))
    }
}

/// A bound of the mean of `B`, given a bound `at_most` of it that grows with the gain.
///
/// A mutant flips each bit with probability `p`, and a child of any one mutant with probability
/// `p b`. By Chernoff's bound, one of `N` such points gains `j` or more with probability at most
/// `N (1 + p (e^x - 1))^zeros (1 + p (e^-x - 1))^ones e^(-x j)`, for any `x > 0`.
fn by_moments(parent: Parent, step: Step, at_most: impl Fn(usize) -> f64) -> f64 {
    if step.rate == 0.0 {
        return at_most(1);
    }
    let (zeros, ones) = (parent.zeros() as f64, parent.ones as f64);
    let mutants = step.mutants as f64 / step.norm();
    // The exponent, and the gain up to which the bound says nothing.
    let tail = |count: f64, p: f64| {
        let depth = count.ln();
        let spread = parent.n as f64 * p * (1.0 - p);
        // Near the best exponent both where the tail is like a normal one and like Poisson's.
        let rising = if p < 0.5 { zeros * p } else { ones * (1.0 - p) };
        let x = (((2.0 * depth + 2.0) / spread).sqrt() + (depth + 1.0) / (3.0 * rising)).ln_1p();
        let (x, growth) = (x.min(20.0), x.min(20.0).exp());
        let log = zeros * (p * (growth - 1.0)).ln_1p() + ones * (p * (1.0 / growth - 1.0)).ln_1p();
        (x, (depth + log) / x + 1e-6)
    };
    let of_mutants = step.mutant_competes().then(|| tail(mutants, step.rate));
    let count = mutants * step.children as f64;
    let tails = [of_mutants, step.mixes().then(|| tail(count, step.rate * step.bias))];
    let likely = tails.iter().flatten().map(|tail| tail.1 as usize).max().unwrap_or(0);
    let mut sum = at_most(likely);
    for (x, from) in tails.into_iter().flatten() {
        let (stride, mut gain) = ((1.0 / x).ceil() as usize, likely);
        let (mut probability, fall) =
            ((x * (from - (gain + 1) as f64)).exp(), (-x * stride as f64).exp());
        for _ in 0..TAIL_STEPS {
            sum += probability * (at_most(gain + stride) - at_most(gain));
            (gain, probability) = (gain + stride, probability * fall);
        }
        sum += probability * at_most(parent.n);
    }
    sum
}
