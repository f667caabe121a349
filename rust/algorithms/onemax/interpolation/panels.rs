//! Interpolation over the strength.
//!
//! For one parity, what `k` flips do at a level is smooth in `k`. So the strengths are cut
//! into panels, and each is known by its values at a few nodes. Weights fold into those nodes.

use std::collections::HashMap;
use std::f64::consts::PI;

use omrs_numerics::kernels;

use crate::transitions::Weights;

pub const NODES: usize = 16;

/// The strengths `first, first + 2, ...`. Their count is `NODES` times a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Panel {
    pub first: usize,
    pub count: usize,
}

impl Panel {
    /// Panels that double in size, and together hold the strengths below `end`.
    pub fn cover(end: usize) -> Vec<Self> {
        let starts = std::iter::successors(Some(0), |&start| Some((2 * start).max(NODES)));
        let panels = starts.flat_map(|start| {
            [0, 1].map(|parity| Self { first: 2 * start + parity, count: start.max(NODES) })
        });
        panels.take_while(|panel| panel.first < end).collect()
    }

    pub fn last(self) -> usize {
        self.first + 2 * (self.count - 1)
    }

    /// The smallest panels have a node at every strength.
    pub fn is_exact(self) -> bool {
        self.count == NODES
    }

    pub fn halves(self) -> [Self; 2] {
        [self.first, self.first + self.count].map(|first| Self { first, count: self.count / 2 })
    }
}

/// The interpolation on a panel of one size.
pub struct Basis {
    /// The whole numbers nearest to Chebyshev's points.
    pub nodes: [usize; NODES],
    /// For each strength, the share of each node's value.
    shares: Vec<f64>,
    /// These give the two highest coefficients of the interpolant.
    probes: [[f64; NODES]; 2],
}

impl Basis {
    fn new(count: usize) -> Self {
        let half = 0.5 * (count - 1) as f64;
        let nodes: [usize; NODES] = std::array::from_fn(|i| {
            let point = half * (1.0 - (PI * i as f64 / (NODES - 1) as f64).cos());
            (point.round() as usize).clamp(i, count - NODES + i)
        });
        let x = |index: usize| index as f64 / half - 1.0;
        let weights = nodes.map(|node| {
            let others = nodes.iter().filter(|&&other| other != node);
            1.0 / others.map(|&other| x(node) - x(other)).product::<f64>()
        });
        let mut shares = Vec::with_capacity(count * NODES);
        for index in 0..count {
            let terms: [f64; NODES] = std::array::from_fn(|i| match nodes.contains(&index) {
                true => f64::from(nodes[i] == index),
                false => weights[i] / (x(index) - x(nodes[i])),
            });
            let sum: f64 = terms.iter().sum();
            shares.extend(terms.map(|term| term / sum));
        }
        let norm: f64 = weights.iter().map(|weight| weight.abs()).sum();
        let highest = weights.map(|weight| weight / norm);
        Self { nodes, shares, probes: [highest, std::array::from_fn(|i| highest[i] * x(nodes[i]))] }
    }

    /// An estimate of how far the interpolant of these values is off.
    pub fn error(&self, values: &[f64; NODES]) -> f64 {
        let dot = |probe: &[f64; NODES]| probe.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
        dot(&self.probes[0]).abs() + 2.0 * dot(&self.probes[1]).abs()
    }
}

#[derive(Default)]
pub struct Bases(Vec<Option<Basis>>);

impl Bases {
    pub fn prepare(&mut self, panel: Panel) -> &Basis {
        let index = panel.count.ilog2() as usize;
        self.0.resize_with(self.0.len().max(index + 1), || None);
        self.0[index].get_or_insert_with(|| Basis::new(panel.count))
    }

    /// The weight of each node of a prepared panel. They add up to that of the panel.
    pub fn fold(&self, panel: Panel, weights: &Weights) -> [f64; NODES] {
        let (mut folded, bulk) = ([0.0; NODES], weights.bulk());
        let from = bulk.start.saturating_sub(panel.first).div_ceil(2);
        let strengths = panel.first + 2 * from..bulk.end.min(panel.last() + 1);
        if let Some(Some(basis)) = self.0.get(panel.count.ilog2() as usize)
            && !strengths.is_empty()
        {
            kernels().fold(&mut folded, weights.of(strengths), &basis.shares[NODES * from..]);
        }
        folded
    }
}

/// The folded weights of some consecutive rows on one panel: those that have any.
pub struct Fold {
    pub first_row: usize,
    /// The largest weight of a row on the panel.
    pub largest: f64,
    pub rows: Vec<[f64; NODES]>,
    is_used: bool,
}

/// Folds are kept, since the rows are the same at every level.
#[derive(Default)]
pub struct Folds(HashMap<Panel, Fold>);

impl Folds {
    pub fn get(&mut self, panel: Panel, rows: &[Weights], bases: &mut Bases) -> &Fold {
        let fold = self.0.entry(panel).or_insert_with(|| {
            bases.prepare(panel);
            let meets =
                |row: &Weights| row.bulk().start <= panel.last() && panel.first < row.bulk().end;
            let first_row = rows.iter().position(meets).unwrap_or(0);
            let rows = &rows[first_row..rows.iter().rposition(meets).map_or(0, |last| last + 1)];
            let folded: Vec<[f64; NODES]> = rows.iter().map(|row| bases.fold(panel, row)).collect();
            let largest =
                folded.iter().map(|row| row.iter().sum::<f64>().abs()).fold(0.0, f64::max);
            Fold { first_row, largest, rows: folded, is_used: true }
        });
        fold.is_used = true;
        fold
    }

    /// Forgets the folds that were not used since the last call.
    pub fn tidy(&mut self) {
        self.0.retain(|_, fold| std::mem::take(&mut fold.is_used));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
