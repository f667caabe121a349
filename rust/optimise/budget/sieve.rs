//! Ruling out most parameters of a state for many iterations at once, by a proved bound.
//!
//! Divide the worth of each state by the best gain. These ratios change slowly with the iterations
//! left. A *sieve* has a ceiling a little above each, and keeps only the parameters that would reach
//! the best gain if every state were worth its ceiling. It holds until a ratio passes its ceiling.

use std::ops::Range;

use omrs_model::Gains;
use omrs_numerics::kernels;
use omrs_runtime::Shortcut;

use super::values::Worth;

/// Keeps most parameters out of the search for a fixed budget.
pub const SIEVES: Shortcut = Shortcut("sieves");

/// The first sieve leaves this share of room, and each further one so many times less.
const FIRST_SLACK: f64 = 0.5;
const FINER: f64 = 8.0;
const MOST_SIEVES: usize = 7;
/// With a smaller gain, a ratio could overflow.
const LEAST_GAIN: f64 = 1e-295;
const HIGHEST_CEILING: f64 = 1e300;
/// After a sieve that failed at once, the next of its depth waits for up to so many iterations.
const LONGEST_REST: usize = 16;

struct Sieve {
    /// By the states of the reach, in units of the size of the best gain.
    ceilings: Vec<f64>,
    /// That of the best gain.
    sign: f64,
    kept: Vec<usize>,
    /// The numbers in the rows of those.
    work: usize,
    has_held: bool,
}

/// Each sieve keeps some of what the one before does. The first has no ceilings, and keeps all.
pub struct Sieves {
    /// The states that any row leads to.
    pub reach: Range<usize>,
    /// A parameter is kept if it may come within this share of the best gain.
    margin: f64,
    stack: Vec<Sieve>,
    /// By depth: the iterations still to rest, and how many the last rest had.
    rests: [(usize, usize); MOST_SIEVES],
}

fn work_of(rows: &[Vec<Gains>], kept: &[usize]) -> usize {
    let lists = kept.iter().flat_map(|&index| &rows[index]);
    lists.map(|list| 16 + list.probabilities.len()).sum()
}

impl Sieves {
    pub fn new(rows: &[Vec<Gains>], margin: f64) -> Self {
        let lists = || rows.iter().flatten();
        let end = lists().map(Gains::end).max().unwrap_or(0);
        let reach = lists().map(|list| list.first).min().unwrap_or(0)..end;
        let kept = Vec::from_iter(0..rows.len());
        let all =
            Sieve { ceilings: vec![], sign: 0.0, work: work_of(rows, &kept), kept, has_held: true };
        Self { reach, margin, stack: vec![all], rests: Default::default() }
    }

    fn last(&self) -> &Sieve {
        &self.stack[self.stack.len() - 1]
    }

    /// The parameters to try, ascending.
    pub fn kept(&self) -> &[usize] {
        &self.last().kept
    }

    pub fn work(&self) -> usize {
        self.last().work
    }

    /// Whether no other parameter comes near this gain, the best of those kept. If one might, more
    /// are kept from now on.
    pub fn confirm(&mut self, worth: Worth, gain: f64) -> bool {
        let depth = self.stack.len() - 1;
        let sieve = &mut self.stack[depth];
        let values = &worth.values[self.reach.clone()];
        if depth == 0
            || gain * sieve.sign > LEAST_GAIN
                && kernels().are_below(values, worth.base, gain.abs(), &sieve.ceilings)
        {
            sieve.has_held = true;
            return true;
        }
        let rest =
            if sieve.has_held { 0 } else { (2 * self.rests[depth - 1].1).clamp(1, LONGEST_REST) };
        self.rests[depth - 1] = (rest, rest);
        self.stack.pop();
        false
    }

    /// Adds a finer sieve, if trying the kept parameters takes longer than checking one.
    pub fn tighten(&mut self, rows: &[Vec<Gains>], worth: Worth, gain: f64, spare: &mut Vec<f64>) {
        let (depth, reach) = (self.stack.len() - 1, self.reach.clone());
        let slack = FIRST_SLACK / FINER.powi(depth as i32);
        let is_worth =
            self.work() > reach.len() && self.kept().len() > 2 && 4.0 * slack > self.margin;
        if depth == MOST_SIEVES || !is_worth || gain.abs() <= LEAST_GAIN {
            return;
        }
        if let (rest @ 1.., _) = &mut self.rests[depth] {
            *rest -= 1;
            return;
        }
        let (last, scale) = (self.last(), gain.abs().recip());
        let ceiling = |(index, value): (usize, &f64)| {
            let ratio = ((value - worth.base) * scale).clamp(-HIGHEST_CEILING, HIGHEST_CEILING);
            // So where this sieve holds, those before it do too.
            let before = last.ceilings.get(index).copied().unwrap_or(HIGHEST_CEILING);
            (ratio + slack * (ratio.abs() + 1.0 / FINER)).min(before)
        };
        let ceilings = Vec::from_iter(worth.values[reach.clone()].iter().enumerate().map(ceiling));
        spare.resize(worth.values.len(), 0.0);
        spare[reach].copy_from_slice(&ceilings);
        let (at_most, sign) = (Worth { values: spare, base: 0.0, ..worth }, gain.signum());
        let may_win = |&index: &usize| {
            let bound = at_most.cost(&rows[index]);
            !bound.is_finite() || bound.noise - bound.high >= sign - self.margin
        };
        let kept: Vec<usize> = last.kept.iter().copied().filter(may_win).collect();
        if !kept.is_empty() {
            self.stack.push(Sieve {
                ceilings,
                sign,
                work: work_of(rows, &kept),
                kept,
                has_held: false,
            });
        }
    }
}
