//! Looking between the points of a grid.
//!
//! On a line, each local optimum is refined between its neighbours. The gain there is interpolated
//! from rows that are kept, if that gives back the gains of the three points. In a box, a compass
//! search starts from the best point or from the last optimum, and finds a local one.

use std::f64::consts::PI;
use std::sync::LazyLock;

use omrs_model::Gains;
use omrs_numerics::{Choice, Cost, ROUNDING};
use omrs_runtime::{Method, Result};

use super::sieve::SIEVES;
use super::values::Worth;
use crate::search::{PROBE, brent};

/// An even number, so that the point in the middle is none of them.
const NODES: usize = 16;
/// An interpolated gain may be off by this share of the size of its terms, in units of their rounding.
const TRUSTED_ROUNDINGS: f64 = 500.0;
/// The rows of so many neighbourhoods are kept.
const MOST_WINDOWS: usize = 6;
/// A compass search ends with steps of this share of an axis.
const LAST_STEP: f64 = 1e-6;

/// Chebyshev's nodes in `[-1, 1]`, each with its barycentric weight.
static CHEBYSHEV: LazyLock<[(f64, f64); NODES]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let (sine, cosine) = (PI * (index as f64 + 0.5) / NODES as f64).sin_cos();
        (cosine, if index % 2 == 0 { sine } else { -sine })
    })
});

/// The ways to the gain of a parameter.
pub struct Tries<'a> {
    pub points: &'a [f64],
    pub rows: &'a [Vec<Gains>],
    pub row_of: &'a mut dyn FnMut(&[f64]) -> Result<Vec<Gains>>,
    pub worth: Worth<'a>,
}

impl Tries<'_> {
    fn cost(&mut self, point: &[f64]) -> Result<Cost> {
        Ok(self.worth.cost(&(self.row_of)(point)?))
    }
}

pub struct Between<'a> {
    shape: &'a [usize],
    interpolates: bool,
    /// By the point in their middle, the rows at the nodes. The newest is last.
    windows: Vec<(usize, Vec<Vec<Gains>>)>,
    /// The last optimum, and the first step from there.
    found: Vec<f64>,
    step: f64,
}

fn interpolated(costs: &[f64; NODES], x: f64) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    for (&(node, weight), cost) in CHEBYSHEV.iter().zip(costs) {
        let weight = weight / (x - node + f64::MIN_POSITIVE.sqrt());
        (sum, total) = (sum + weight * cost, total + weight);
    }
    sum / total
}

/// The least cost between the outer two of three points, of which the middle may be one.
fn refine(
    at: &mut dyn FnMut(f64) -> Result<Choice<f64>>,
    [left, mut here, right]: [Choice<f64>; 3],
) -> Result<Choice<f64>> {
    if here.parameter == left.parameter || here.parameter == right.parameter {
        let inward = left.parameter + right.parameter - 2.0 * here.parameter;
        let probe = at(here.parameter + PROBE * inward)?;
        if probe.cost.minus(here.cost) >= 0.0 {
            return Ok(here);
        }
        here = probe;
    }
    brent(at, [left, here, right])
}

impl<'a> Between<'a> {
    pub fn new(shape: &'a [usize], method: &Method) -> Self {
        Self { shape, interpolates: method.uses(SIEVES), windows: vec![], found: vec![], step: 0.0 }
    }

    /// The numbers of the best parameter, and its gain. `near` are the points worth a look.
    pub fn best(
        &mut self,
        tries: &mut Tries,
        near: &[Choice<usize>],
        best: Choice<usize>,
    ) -> Result<(&[f64], f64)> {
        let cost = if self.shape.len() == 1 {
            self.on_line(tries, near, best)?
        } else {
            self.in_box(tries, best)?
        };
        Ok((&self.found, -cost.high))
    }

    fn on_line(
        &mut self,
        tries: &mut Tries,
        near: &[Choice<usize>],
        best: Choice<usize>,
    ) -> Result<Cost> {
        let mut best = best.of(tries.points[best.parameter]);
        for (place, &here) in near.iter().enumerate() {
            let beside = |place: usize, index: usize| match near.get(place) {
                Some(&known) if known.parameter == index => known,
                _ => Choice { parameter: index, cost: tries.worth.cost(&tries.rows[index]) },
            };
            let left = beside(place.wrapping_sub(1), here.parameter.saturating_sub(1));
            let right = beside(place + 1, (here.parameter + 1).min(tries.rows.len() - 1));
            let is_flat = !here.cost.beats(left.cost) && !here.cost.beats(right.cost);
            if !(is_flat || left.cost.beats(here.cost) || right.cost.beats(here.cost)) {
                let three =
                    [left, here, right].map(|point| point.of(tries.points[point.parameter]));
                best = best.or_better(self.around(tries, here.parameter, three)?);
            }
        }
        self.found.clear();
        self.found.push(best.parameter);
        Ok(best.cost)
    }

    fn around(
        &mut self,
        tries: &mut Tries,
        index: usize,
        three: [Choice<f64>; 3],
    ) -> Result<Choice<f64>> {
        let [left, here, right] = three;
        let (middle, radius) =
            (left.parameter.midpoint(right.parameter), 0.5 * (right.parameter - left.parameter));
        if self.interpolates {
            let place = match self.windows.iter().position(|window| window.0 == index) {
                Some(place) => place,
                None => {
                    let rows =
                        CHEBYSHEV.iter().map(|(node, _)| (tries.row_of)(&[middle + radius * node]));
                    self.windows.drain(..usize::from(self.windows.len() == MOST_WINDOWS));
                    self.windows.push((index, rows.collect::<Result<_>>()?));
                    self.windows.len() - 1
                }
            };
            let costs =
                std::array::from_fn(|node| tries.worth.cost(&self.windows[place].1[node]).high);
            let cost = |x: f64| interpolated(&costs, (x - middle) / radius);
            let tolerance = TRUSTED_ROUNDINGS * here.cost.noise;
            if three
                .iter()
                .all(|point| (cost(point.parameter) - point.cost.high).abs() <= tolerance)
            {
                let choice = |x| Choice {
                    parameter: x,
                    cost: Cost::new((0.0, 0.0), cost(x), here.cost.noise / ROUNDING),
                };
                return refine(&mut |x| Ok(choice(x)), three.map(|point| choice(point.parameter)));
            }
        }
        refine(&mut |x| Ok(Choice { parameter: x, cost: tries.cost(&[x])? }), three)
    }

    fn in_box(&mut self, tries: &mut Tries, best: Choice<usize>) -> Result<Cost> {
        let (size, points) = (self.shape.len(), tries.points);
        let (lows, highs) = (&points[..size], &points[points.len() - size..]);
        let last = if self.found.is_empty() { Cost::INFINITE } else { tries.cost(&self.found)? };
        let (mut cost, mut step) = (last, self.step);
        if !last.beats(best.cost) {
            self.found = points[best.parameter * size..][..size].to_vec();
            (cost, step) = (best.cost, 1.0 / self.shape.iter().copied().max().unwrap_or(1) as f64);
        }
        self.step = 4.0 * LAST_STEP;
        while step >= LAST_STEP {
            let before = cost;
            for (axis, sign) in (0..size).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
                let mut point = self.found.clone();
                let moved = point[axis] + sign * step * (highs[axis] - lows[axis]);
                point[axis] = moved.clamp(lows[axis], highs[axis]);
                let there = if point == self.found { cost } else { tries.cost(&point)? };
                if there.beats(cost) {
                    (self.found, cost, self.step) = (point, there, self.step.max(step));
                }
            }
            step = if cost.beats(before) { (2.0 * step).min(0.5) } else { step / 4.0 };
        }
        Ok(cost)
    }
}
