//! A coarse grid of the four parameters, and those of its points that are worth a descent.

use std::collections::{BTreeMap, HashMap};

use omrs_numerics::Cost;
use omrs_runtime::Result;

use super::descent::Descent;
use crate::oll::step::Four;

/// A local minimum is descended into, and followed, if its efficiency is at least this against the
/// best point.
pub const PROMISING_POINT: f64 = 0.85;

#[derive(Clone, Copy)]
pub struct Scan {
    /// The ratio of neighbouring values.
    growth: f64,
    /// How many local minima it gives at most.
    pub count: usize,
    /// Whether it tries more children even after they have begun to lose.
    is_whole: bool,
}

fn cells(rows: &[Vec<[f64; 2]>]) -> impl Iterator<Item = ([usize; 2], [f64; 2])> {
    let row = |(i, row): (usize, &Vec<[f64; 2]>)| {
        row.clone().into_iter().enumerate().map(move |(j, pair)| ([i, j], pair))
    };
    rows.iter().enumerate().flat_map(row)
}

impl Scan {
    pub const FAST: Self = Self { growth: 2.0, count: 3, is_whole: false };
    pub const PLAIN: Self = Self { growth: 1.6, count: 8, is_whole: true };

    /// The efficiency of each point that may be promising, by its place in the grid.
    fn look(self, descent: &mut Descent, rival: Cost) -> Result<BTreeMap<[usize; 4], (f64, Four)>> {
        let Descent { costs, axes } = descent;
        let [mutations, crossovers] = [0, 1].map(|pair| axes.scanned(pair, self.growth));
        let (mut seen, at_level) = (BTreeMap::new(), costs.is_at_level());
        for ([i, j], [mutants, alpha]) in cells(&mutations) {
            // The efficiency without a crossover, and for each bias that of the most children yet.
            let (mut idle, mut latest) = (None, HashMap::new());
            for ([k, l], [children, beta]) in cells(&crossovers) {
                let point = axes.simplest([mutants, alpha, children, beta]);
                let bias = axes.probability(point, 1).to_bits();
                let (before, has_fallen) = latest.get(&bias).copied().unwrap_or((None, false));
                if has_fallen
                    || at_level && costs.efficiency(point, rival, f64::INFINITY)? < PROMISING_POINT
                {
                    continue;
                }
                let alone = [mutants, alpha, 1.0, 1.0];
                if idle.is_none() && (at_level || point == alone) {
                    idle = Some(costs.efficiency(alone, rival, 0.0)?);
                }
                let efficiency = match idle.filter(|_| point == alone) {
                    Some(idle) => idle,
                    None => costs.efficiency(point, rival, 0.0)?,
                };
                let falls = Some(efficiency) < before.or(idle) && efficiency < PROMISING_POINT;
                latest.insert(bias, (Some(efficiency), falls && at_level && !self.is_whole));
                seen.insert([i, j, k, l], (efficiency, point));
            }
        }
        Ok(seen)
    }

    /// The most promising points among those that beat their neighbours.
    pub fn minima(self, descent: &mut Descent, rival: Cost) -> Result<Vec<Four>> {
        let seen = self.look(descent, rival)?;
        let is_minimum = |index: [usize; 4], efficiency: f64| {
            (0..4).flat_map(|axis| [(axis, -1), (axis, 1)]).all(|(axis, step)| {
                let mut other = index;
                other[axis] = other[axis].wrapping_add_signed(step);
                seen.get(&other).is_none_or(|&(there, _)| there <= efficiency)
            })
        };
        let minima = seen.iter().filter(|&(&at, &(efficiency, _))| {
            efficiency >= PROMISING_POINT && is_minimum(at, efficiency)
        });
        let mut minima: Vec<(f64, Four)> = minima.map(|(_, &minimum)| minimum).collect();
        minima.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Where the crossover does nothing, many points are the same algorithm.
        minima.dedup_by(|a, b| a.1 == b.1 || a.0 == b.0 && a.0.is_finite());
        Ok(minima.into_iter().take(self.count).map(|(_, point)| point).collect())
    }
}
