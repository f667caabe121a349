//! An order of elimination for a graph of moves, and the places of its fill.
//!
//! The next state is always one with the fewest pairs of a move in and a move out (Markowitz,
//! Management Science 3, 1957). Unlike a symmetric order, that profits from moves going one way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A move between two states, which may be the same.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
}

/// The row of one state. The first two ranges are in the entries of the [`Pattern`].
pub(super) struct Row {
    pub state: usize,
    /// The rows of the earlier states that it passes through, and the later states that it gets to.
    pub earlier: Range<usize>,
    pub later: Range<usize>,
    /// Its own moves among all.
    pub edges: Range<usize>,
}

/// What the eliminations of all chains with the same moves have in common.
pub struct Pattern {
    /// In the order of elimination.
    pub(super) rows: Vec<Row>,
    pub(super) entries: Vec<u32>,
    pub(super) edges: Vec<Edge>,
}

/// The moves among the states that are left.
struct Graph {
    targets: Vec<Vec<u32>>,
    /// These lists keep the states that are gone, and the counts do not.
    sources: Vec<Vec<u32>>,
    source_counts: Vec<usize>,
    is_gone: Vec<bool>,
    /// For each state, the last one that was noted as moving to it.
    noted: Vec<u32>,
    fill: usize,
}

impl Graph {
    fn new(size: usize) -> Self {
        Self {
            targets: vec![vec![]; size],
            sources: vec![vec![]; size],
            source_counts: vec![0; size],
            is_gone: vec![false; size],
            noted: vec![u32::MAX; size],
            fill: 0,
        }
    }

    /// Adds those moves from a state that it lacks.
    fn link(&mut self, from: u32, targets: impl Iterator<Item = u32>) {
        let own = &mut self.targets[from as usize];
        own.retain(|&to| !self.is_gone[to as usize]);
        own.iter().for_each(|&to| self.noted[to as usize] = from);
        for to in targets.filter(|&to| to != from) {
            if std::mem::replace(&mut self.noted[to as usize], from) != from {
                own.push(to);
                self.sources[to as usize].push(from);
                self.source_counts[to as usize] += 1;
                self.fill += 1;
            }
        }
    }

    fn pairs(&self, state: u32) -> usize {
        self.source_counts[state as usize] * self.targets[state as usize].len()
    }

    /// Leads all moves past a state. Returns the states that led to it, and that it led to.
    fn remove(&mut self, state: usize) -> (Vec<u32>, Vec<u32>) {
        self.is_gone[state] = true;
        let mut sources = std::mem::take(&mut self.sources[state]);
        let targets = std::mem::take(&mut self.targets[state]);
        sources.retain(|&from| !self.is_gone[from as usize]);
        targets.iter().for_each(|&to| self.source_counts[to as usize] -= 1);
        sources.iter().for_each(|&from| self.link(from, targets.iter().copied()));
        (sources, targets)
    }
}

impl Pattern {
    /// For moves among so many states, by ascending origin. None if the fill is above `most_fill`.
    pub fn new(size: usize, edges: Vec<Edge>, most_fill: usize) -> Option<Self> {
        let first_edge = |state: usize| edges.partition_point(|edge| (edge.from as usize) < state);
        let (mut graph, states) = (Graph::new(size), 0..size as u32);
        for own in edges.chunk_by(|a, b| a.from == b.from) {
            graph.link(own[0].from, own.iter().map(|edge| edge.to));
        }
        // A state is queued again whenever its pairs change, and an outdated entry is passed over.
        let mut queue = BinaryHeap::from_iter(states.map(|at| Reverse((graph.pairs(at), at))));
        let (mut rows, mut entries, mut passed) = (vec![], vec![], vec![vec![]; size]);
        while let Some(Reverse((pairs, next))) = queue.pop() {
            let state = next as usize;
            if graph.is_gone[state] || pairs != graph.pairs(next) {
                continue;
            }
            let (sources, targets) = graph.remove(state);
            if graph.fill > most_fill {
                return None;
            }
            sources.iter().for_each(|&from| passed[from as usize].push(rows.len() as u32));
            queue.extend(sources.iter().chain(&targets).map(|&at| Reverse((graph.pairs(at), at))));
            let mut store = |some: Vec<u32>| {
                let first = entries.len();
                entries.extend(some);
                first..entries.len()
            };
            let (earlier, later) = (store(std::mem::take(&mut passed[state])), store(targets));
            rows.push(Row {
                state,
                earlier,
                later,
                edges: first_edge(state)..first_edge(state + 1),
            });
        }
        Some(Self { rows, entries, edges })
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The numbers in the factors of one chain.
    pub fn fill(&self) -> usize {
        self.entries.len()
    }
}
