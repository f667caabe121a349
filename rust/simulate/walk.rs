//! One run in progress: its bit string, the iteration in hand, and its trace.

use std::cmp::Ordering;
use std::marker::PhantomData;

use omrs_algorithms::mutation::Generator;
use omrs_algorithms::{Level, Levels, Selection};
use omrs_runtime::{Result, Ticker};
use rand::RngExt;

use crate::strings::{Strings, flip};

pub struct Run {
    pub evaluations: u64,
    pub level: usize,
    pub trace: Option<Box<Trace>>,
}

pub struct Trace {
    /// `(evaluation, level)` of the first evaluation, of each better than all before it, and of
    /// the last.
    pub records: Vec<(u64, usize)>,
    /// The first point evaluated with the best fitness.
    pub best_point: Vec<bool>,
}

/// A point is given by its level, and by the positions in which it differs from the parent.
pub struct Walk<'a, S> {
    pub levels: &'a Levels,
    strings: PhantomData<S>,
    is_elitist: bool,
    pub generator: Generator,
    ticker: Ticker<'a>,
    bits: Vec<bool>,
    /// The parent's.
    pub level: usize,
    /// The evaluations of the whole iterations, and the level of the last.
    paid: (u64, usize),
    /// The same with the iteration in hand.
    made: (u64, usize),
    /// The group of the points in hand, if a rule has several.
    pub group: Option<usize>,
    /// The best point so far, its group, and how many were as good.
    winner: Option<(usize, usize, u32)>,
    winning_flips: Vec<u32>,
    trace: Option<Box<Trace>>,
    /// If traced: how to make the record of the iteration in hand, if it has set one.
    record_flips: Option<Vec<u32>>,
}

impl<'a, S: Strings> Walk<'a, S> {
    pub fn new(
        levels: &'a Levels,
        mut generator: Generator,
        ticker: Ticker<'a>,
        traced: bool,
    ) -> Result<Self> {
        let n = levels.settings.n;
        let bits: Vec<bool> = match levels.settings.start {
            None => (0..n).map(|_| generator.random()).collect(),
            Some(level) => S::string_of(n, level, &mut generator),
        };
        let level = S::level_of(&bits);
        ticker.tick(n)?;
        let trace = || Box::new(Trace { records: vec![(1, level)], best_point: bits.clone() });
        Ok(Self {
            levels,
            strings: PhantomData,
            is_elitist: levels.settings.selection.is_elitist(),
            generator,
            ticker,
            trace: traced.then(trace),
            bits,
            level,
            paid: (1, level),
            made: (1, level),
            group: None,
            winner: None,
            winning_flips: vec![],
            record_flips: None,
        })
    }

    /// Brings `strength` random ones of `positions` to the front, and returns the level of that
    /// mutant.
    #[inline(always)]
    pub fn mutate(&mut self, positions: &mut [u32], strength: usize) -> Result<usize> {
        let n = positions.len() as u32;
        // The front of a partly shuffled list is a uniform set of distinct positions.
        for index in 0..strength {
            positions.swap(index, self.generator.random_range(index as u32..n) as usize);
        }
        self.ticker.tick(4 * strength)?;
        Ok(S::level_after(&mut self.bits, self.level, &positions[..strength]))
    }

    /// Pays for a point.
    #[inline(always)]
    pub fn evaluate(&mut self, level: usize, flips: &[u32]) {
        self.made = (self.made.0 + 1, level);
        let fitness = |level| self.levels.value_of(Level(level));
        if let Some(trace) = &mut self.trace
            && let Some(&(_, record)) = trace.records.last()
            && fitness(level) > fitness(record)
        {
            trace.records.push(self.made);
            self.record_flips = Some(flips.to_vec());
        }
    }

    /// Lets a point compete with the points before it. Of equal ones the last wins, which is as good
    /// as a random one unless there are groups.
    #[inline(always)]
    pub fn offer(&mut self, level: usize, flips: &[u32]) {
        let mut equals = 1;
        if let Some((rival, _, count)) = &mut self.winner {
            match S::compare(self.levels, level, *rival) {
                Ordering::Less => return,
                Ordering::Equal if self.group.is_some() => {
                    (*count, equals) = (*count + 1, *count + 1);
                    if !self.generator.random_ratio(1, equals) {
                        return;
                    }
                }
                _ => {}
            }
        }
        self.winner = Some((level, self.group.unwrap_or(0), equals));
        if !self.is_elitist || S::compare(self.levels, level, self.level).is_ge() {
            self.winning_flips.clear();
            self.winning_flips.extend_from_slice(flips);
        }
    }

    pub fn evaluations(&self) -> u64 {
        self.made.0
    }

    /// Whether the winner replaces the parent.
    #[inline(always)]
    fn takes(&mut self, selection: Selection, level: usize, verdict: Ordering) -> bool {
        let change =
            || self.levels.value_of(Level(level)) - self.levels.value_of(Level(self.level));
        match selection {
            Selection::Plus => verdict.is_ge(),
            Selection::Strict => verdict.is_gt(),
            Selection::Comma => true,
            Selection::Metropolis { base } => {
                verdict.is_ge() || self.generator.random_bool(base.powf(change()))
            }
            Selection::MoveAcceptance { probability } => {
                verdict.is_gt() || self.generator.random_bool(probability)
            }
        }
    }

    /// Ends the iteration in hand. Returns how its winner compared with the parent, and its group.
    #[inline(always)]
    pub fn select(&mut self, selection: Selection) -> (Ordering, usize) {
        self.paid = self.made;
        if let Some(trace) = &mut self.trace
            && let Some(flips) = self.record_flips.take()
        {
            trace.best_point.copy_from_slice(&self.bits);
            flip(&mut trace.best_point, &flips);
        }
        let Some((level, group, _)) = self.winner.take() else { return (Ordering::Less, 0) };
        let verdict = S::compare(self.levels, level, self.level);
        if self.takes(selection, level, verdict) {
            flip(&mut self.bits, &self.winning_flips);
            self.level = level;
        }
        (verdict, group)
    }

    /// An iteration still in hand does not count.
    pub fn finish(mut self) -> Run {
        if let Some(trace) = &mut self.trace {
            trace.records.retain(|&(evaluation, _)| evaluation <= self.paid.0);
            if trace.records.last().is_some_and(|&(last, _)| last < self.paid.0) {
                trace.records.push(self.paid);
            }
            trace.records.shrink_to_fit();
        }
        Run { evaluations: self.paid.0, level: self.level, trace: self.trace }
    }
}
