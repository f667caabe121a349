//! A first policy for a block of stored rows, by a search back from its exits.
//!
//! States get their choice in the order of an estimate of their time, as in Dijkstra's search. The
//! estimate counts the moves to states that have a choice already, and takes all others for staying.
//! So each state moves toward an exit, and the policy is seldom far from the best.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use omrs_analyse::Remaining;
use omrs_model::{State, Stored};
use omrs_runtime::{Result, Ticker};

use crate::search::FirstPolicy;

/// Estimates are kept below this, so that their sums are finite.
const LONGEST: f64 = 1e200;
/// A state is queued again once its estimate has fallen to this share.
const WORTH_QUEUEING: f64 = 0.99;

/// The terms of an estimate: the probability of the moves that count, and the cost with their times.
#[derive(Clone, Copy)]
struct Estimate {
    probability: f64,
    total: f64,
}

impl Estimate {
    fn add(&mut self, probability: f32, time: f64) {
        self.probability += f64::from(probability);
        self.total += f64::from(probability) * time;
    }

    /// Infinite until a move counts.
    fn time(self) -> f64 {
        if self.probability > 0.0 {
            (self.total / self.probability).min(LONGEST)
        } else {
            f64::INFINITY
        }
    }
}

/// A choice that can move. States count from the first of the block.
struct Way {
    from: usize,
    parameter: usize,
    /// By its moves out of the block alone.
    by_exits: Estimate,
    /// Whether it cannot lead to a state whose time is known to be infinite.
    is_safe: bool,
}

struct Ways {
    ways: Vec<Way>,
    /// For each state: its ways, how many of them are safe, and the ways that lead to it.
    of_state: Vec<Range<usize>>,
    safe: Vec<usize>,
    into: Vec<Vec<(u32, f32)>>,
}

impl Ways {
    fn new(
        process: &Stored,
        block: &Range<usize>,
        above: &Remaining,
        ticker: &Ticker,
    ) -> Result<Self> {
        let (mut ways, mut of_state, mut safe) = (vec![], vec![], vec![0; block.len()]);
        let mut into = vec![vec![]; block.len()];
        for (from, state) in block.clone().map(State).enumerate() {
            let first = ways.len();
            for row in process.choices(state).filter(|row| process.moves(row).next().is_some()) {
                let by_exits = Estimate { probability: 0.0, total: row.cost / process.unit() };
                let mut way =
                    Way { from, parameter: row.parameter as usize, by_exits, is_safe: true };
                for (to, probability) in process.moves(row) {
                    let probability = (probability.float() as f32).max(f32::MIN_POSITIVE);
                    match into.get_mut(to.0 - block.start) {
                        Some(sources) => sources.push((ways.len() as u32, probability)),
                        None if above.is_infinite(to, to) => way.is_safe = false,
                        None => way.by_exits.add(probability, above.get(to).min(LONGEST)),
                    }
                }
                safe[from] += usize::from(way.is_safe);
                ways.push(way);
                ticker.tick(0)?;
            }
            of_state.push(first..ways.len());
        }
        Ok(Self { ways, of_state, safe, into })
    }

    /// For each state from which safe ways lead out of the block, the parameter of one.
    fn search(&self, ticker: &Ticker) -> Result<Vec<Option<usize>>> {
        let mut estimates = Vec::from_iter(self.ways.iter().map(|way| way.by_exits));
        let (mut chosen, mut queue) = (vec![None; self.into.len()], BinaryHeap::new());
        let mut queued = vec![f64::INFINITY; self.into.len()];
        let mut offer = |way: &Way, time: f64, queue: &mut BinaryHeap<_>| {
            if way.is_safe && time < WORTH_QUEUEING * queued[way.from] {
                queued[way.from] = time;
                // Floats that are not negative are ordered as their bits are.
                queue.push(Reverse((time.to_bits(), way.from)));
            }
        };
        self.ways.iter().for_each(|way| offer(way, way.by_exits.time(), &mut queue));
        while let Some(Reverse((_, state))) = queue.pop() {
            let safe = self.of_state[state].clone().filter(|&way| self.ways[way].is_safe);
            let quickest = safe.min_by_key(|&way| estimates[way].time().to_bits());
            let Some(quickest) = quickest.filter(|_| chosen[state].is_none()) else { continue };
            chosen[state] = Some(self.ways[quickest].parameter);
            let time = estimates[quickest].time();
            for &(index, probability) in &self.into[state] {
                let (way, estimate) = (&self.ways[index as usize], &mut estimates[index as usize]);
                if chosen[way.from].is_none() {
                    estimate.add(probability, time);
                    offer(way, estimate.time(), &mut queue);
                }
            }
            ticker.tick(4 * self.into[state].len())?;
        }
        Ok(chosen)
    }

    /// Marks some states as having an infinite time, and all that this leaves without a safe way.
    fn give_up(&mut self, mut pending: Vec<usize>, is_infinite: &mut [bool]) {
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut is_infinite[state], true) {
                continue;
            }
            for &(index, _) in &self.into[state] {
                let way = &mut self.ways[index as usize];
                self.safe[way.from] -= usize::from(std::mem::take(&mut way.is_safe));
                pending.extend((self.safe[way.from] == 0).then_some(way.from));
            }
        }
    }
}

pub fn first_policy(
    process: &Stored,
    block: &Range<usize>,
    above: &Remaining,
    ticker: &Ticker,
) -> Result<FirstPolicy<usize>> {
    let mut ways = Ways::new(process, block, above, ticker)?;
    let mut is_infinite = vec![false; block.len()];
    loop {
        let chosen = ways.search(ticker)?;
        let left =
            Vec::from_iter((0..block.len()).filter(|&at| chosen[at].is_none() && !is_infinite[at]));
        if left.is_empty() {
            // Where no choice finishes, all are equally good.
            let first = |state| {
                process.choices(State(state)).next().map_or(0, |row| row.parameter as usize)
            };
            let parameters =
                block.clone().zip(chosen).map(|(state, own)| own.unwrap_or_else(|| first(state)));
            return Ok(FirstPolicy { parameters: parameters.collect(), is_infinite });
        }
        ways.give_up(left, &mut is_infinite);
    }
}
