//! PanelSums over many strengths by interpolation, for one offspring.
//!
//! Each panel's error is estimated, and a panel that errs too much is split. A cost comes with the
//! sum of those errors, and is used only if that is far below what a result may be off.

mod panels;
mod times;

use omrs_model::{Gains, State};
use omrs_numerics::{Accuracy, Cost, Lanes, Moments, kernels, sum};
use omrs_optimise::Place;
use omrs_runtime::{Result, Ticker};

use super::OneMax;
use crate::problem::ITERATION;
use crate::problem::Problem;
use crate::table::{Estimate, Estimator};
use crate::transitions::{Parent, Weights, flips};
use panels::{Bases, Folds, NODES, Panel};
use times::TimesByParity;

/// A cost may be off by this share of the terms that it is summed from. Along a run those add up
/// to about twice its time.
const ESTIMATE_ERROR: f64 = 2e-12;
/// A panel may take this part of that for its own terms, and a far smaller one for the rest.
const OWN_PART: f64 = 0.25;
const OTHER_PART: f64 = 0.01;
/// A panel spans at most so many resolutions. Then no two nodes are five apart, and a single level
/// with an odd time cannot hide between them.
const WIDEST_PANEL: f64 = 45.0;
/// The cut into panels and its moves are kept from level to level, and made afresh after so many.
const FRESH_EVERY: usize = 32;
/// Weights on fewer strengths than this are summed as they are.
const FEWEST_STRENGTHS: usize = 4 * NODES;

struct Piece {
    panel: Panel,
    masses: [f64; NODES],
    totals: [f64; NODES],
    /// The errors of a mass and of a total, and the mean size of the totals' terms.
    errors: (f64, f64),
    size: f64,
    /// The moves at each node, and the state that they are of.
    moves: Vec<Gains>,
    state: Option<usize>,
}

pub struct Interpolation<'a> {
    problem: &'a OneMax,
    bases: Bases,
    folds: Folds,
    pieces: Vec<Piece>,
    levels: usize,
    times: TimesByParity,
    /// The times above less this are what is summed; None for the drift.
    base: Option<(f64, f64)>,
    longest: f64,
    /// Strengths from here on were left out. These bound their mass and total.
    horizon: (usize, f64, f64),
    certain: Option<(usize, Cost)>,
}

/// How many more flips shift the landing place by its standard deviation. What a strength does is
/// smooth on that scale, for each parity.
fn resolution(Parent { n, ones }: Parent, strength: usize) -> f64 {
    let (n, k, x) = (n as f64, strength as f64, ones as f64 / n as f64);
    // Landing places are two apart, so a narrower spread hides nothing either.
    (4.0 * k * (1.0 - k / n) * x * (1.0 - x)).sqrt().max(0.25) / (1.0 - 2.0 * x).abs()
}

impl<'a> Interpolation<'a> {
    pub fn new(problem: &'a OneMax) -> Self {
        let (bases, folds, pieces, levels, times, base, longest, horizon, certain) =
            Default::default();
        Self { problem, bases, folds, pieces, levels, times, base, longest, horizon, certain }
    }

    /// To be called when the rows change.
    pub fn forget_rows(&mut self) {
        self.folds.clear();
    }

    fn cut(&mut self, Place { state, goal, ticker }: Place, rows: &[Weights]) -> Result<()> {
        let (parent @ Parent { n, .. }, remaining) =
            (self.problem.levels().parent(state), goal.remaining());
        self.base = remaining.map(|times| times.at(state + 1));
        self.certain = self.problem.certain_strengths(state, goal);
        self.longest = remaining.map_or(n as f64, |times| times.longest());
        // What a unit of mass and of total may be off by, guessed from the level above.
        let above =
            |gain: usize| remaining.map_or(0.0, |times| times.at((state + gain).min(State(n))).0);
        let excess = 2.0 * (above(1) - above(2)).abs();
        let floor = if remaining.is_some() { 1.0 } else { 0.1 * parent.zeros() as f64 / n as f64 };
        let negligible = OTHER_PART * ESTIMATE_ERROR * floor / (self.longest + n as f64);
        let decay = self.problem.decay(state);
        let end = match decay < 1.0 {
            true => (negligible.ln() / decay.ln()) as usize + 1,
            false => n + 1,
        };
        self.horizon = (end, negligible, negligible * self.longest);

        let mut open = std::mem::take(&mut self.pieces);
        if self.levels.is_multiple_of(FRESH_EVERY) {
            self.folds.tidy();
            open = Panel::cover(n + 1).into_iter().map(Piece::new).collect();
        }
        if let Some(remaining) = remaining {
            self.times.update(remaining, (state.0, n), self.levels.is_multiple_of(FRESH_EVERY));
        }
        self.levels += 1;
        while let Some(mut piece) = open.pop() {
            let panel = piece.panel;
            // What is not needed here is kept in the cut, with all that it could add as its error.
            let reach = if decay < 1.0 { decay.powi(panel.first as i32) } else { 1.0 };
            (piece.masses, piece.totals, piece.size) = Default::default();
            piece.errors = (reach, reach * self.longest);
            let weight = if panel.first < end {
                self.folds.get(panel, rows, &mut self.bases).largest
            } else {
                0.0
            };
            if weight * reach > negligible {
                let ends = [panel.first, panel.last().min(n)].map(|k| resolution(parent, k));
                let fits = panel.last() <= n
                    && 2.0 * panel.count as f64 <= WIDEST_PANEL * ends[0].min(ends[1]);
                let is_close = (fits || panel.is_exact()) && {
                    self.measure(parent, &mut piece, ticker)?;
                    let allowed = OWN_PART * piece.size + OTHER_PART * floor / weight;
                    piece.errors.1 + excess * piece.errors.0 <= ESTIMATE_ERROR * allowed
                };
                if !is_close && !panel.is_exact() {
                    open.extend(
                        panel.halves().into_iter().filter(|half| half.first <= n).map(Piece::new),
                    );
                    continue;
                }
            }
            self.pieces.push(piece);
        }
        Ok(())
    }

    fn measure(&mut self, parent: Parent, piece: &mut Piece, ticker: &Ticker) -> Result<()> {
        let (state, panel) = (parent.ones, piece.panel);
        let (basis, mut work) = (self.bases.prepare(panel), 0);
        let is_next = piece.state.replace(state) == Some(state + 1);
        piece.moves.resize_with(NODES, Gains::default);
        let strengths = basis.nodes.iter().map(|node| panel.first + 2 * node);
        for (index, k) in strengths.take_while(|&k| k <= parent.n).enumerate() {
            let moves = &mut piece.moves[index];
            if !(is_next && flips::descend(parent, k, 1e3 * Accuracy::CUTOFF, moves)) {
                flips::gains(parent, k, Accuracy::CUTOFF, moves);
            }
            let moments = match self.base {
                Some(_) => self.times.moments(state, moves),
                None => {
                    let drift = moves.mean();
                    Moments { mass: 0.0, total: drift, size: drift }
                }
            };
            (piece.masses[index], piece.totals[index]) = (moments.mass, moments.total);
            piece.size += moments.size / NODES as f64;
            work += moves.probabilities.len() + 16;
        }
        piece.errors = match panel.is_exact() {
            true => (0.0, 0.0),
            false => (basis.error(&piece.masses), basis.error(&piece.totals)),
        };
        ticker.tick(work)
    }

    fn cost(&self, weights: &Weights, mass: f64, total: f64) -> Cost {
        match (self.certain, self.base) {
            (Some((least, cost)), _) if !weights.any(|k| k < least) => cost,
            (_, Some(_)) if mass <= 0.0 => Cost::INFINITE,
            (_, Some(base)) => {
                Cost::of_time(base, Moments { mass, total, size: total.abs() }, ITERATION)
            }
            (_, None) => Cost::of(-total),
        }
    }

    fn estimate(&self, weights: &Weights, PanelSums { moments, errors }: PanelSums) -> Estimate {
        let (Moments { mass, total, size }, (_, left_mass, left_total)) = (moments, self.horizon);
        // Faint weights were left out too.
        let faint = Accuracy::FAINT * (weights.support().len() - weights.bulk().len()) as f64;
        let (left_mass, left_total) = (left_mass + faint, left_total + faint * self.longest);
        let cost = self.cost(weights, mass, total);
        let is_close = match self.base {
            Some(_) => {
                let error =
                    errors.1 + left_total + ((1.0 + total) / mass).abs() * (errors.0 + left_mass);
                let error = error + mass * self.times.rounding();
                let is_even = self.longest <= Accuracy::SAFE_SPREAD * cost.high;
                cost.is_finite()
                    && is_even
                    && error <= ESTIMATE_ERROR * (1.0 + size).min(cost.high * mass)
            }
            None => errors.1 + left_total <= ESTIMATE_ERROR * total,
        };
        (cost, is_close || cost.is_certain())
    }
}

impl Estimator for Interpolation<'_> {
    fn prepare(&mut self, place: Place, rows: &[Weights]) -> Result<bool> {
        let strengths: usize = rows.iter().map(|row| row.bulk().len()).sum();
        let suits = self.problem.levels().settings.offspring == 1
            && strengths >= FEWEST_STRENGTHS * rows.len()
            && !place.goal.remaining().is_some_and(|times| times.any_infinite());
        if suits { self.cut(place, rows).map(|()| true) } else { Ok(false) }
    }

    fn costs(&mut self, rows: &[Weights], costs: &mut Vec<Cost>) {
        let mut sums = vec![Default::default(); rows.len()];
        for piece in self.pieces.iter().filter(|piece| piece.is_measured()) {
            let fold = self.folds.get(piece.panel, rows, &mut self.bases);
            kernels().dots_of_rows(
                &mut sums[fold.first_row..],
                &fold.rows,
                &piece.masses,
                &piece.totals,
            );
        }
        costs.clear();
        let cost =
            |(row, [mass, total]): (&Weights, [Lanes; 2])| self.cost(row, sum(mass), sum(total));
        costs.extend(rows.iter().zip(sums).map(cost));
    }

    fn of_row(&mut self, rows: &[Weights], row: usize) -> Estimate {
        let mut sums = PanelSums::default();
        for piece in self.pieces.iter().filter(|piece| piece.panel.first < self.horizon.0) {
            let fold = self.folds.get(piece.panel, rows, &mut self.bases);
            if let Some(&folded) = fold.rows.get(row.wrapping_sub(fold.first_row)) {
                sums.add(piece, folded);
            }
        }
        self.estimate(&rows[row], sums)
    }

    fn of(&self, weights: &Weights) -> Estimate {
        let mut sums = PanelSums::default();
        for piece in self.pieces.iter().filter(|piece| piece.panel.first < self.horizon.0) {
            sums.add(piece, self.bases.fold(piece.panel, weights));
        }
        self.estimate(weights, sums)
    }
}

impl Piece {
    fn new(panel: Panel) -> Self {
        let (masses, totals, errors, size, moves, state) = Default::default();
        Self { panel, masses, totals, errors, size, moves, state }
    }

    fn is_measured(&self) -> bool {
        self.size > 0.0 || self.masses.iter().any(|&mass| mass > 0.0)
    }
}

#[derive(Default)]
struct PanelSums {
    moments: Moments,
    errors: (f64, f64),
}

impl PanelSums {
    fn add(&mut self, piece: &Piece, folded: [f64; NODES]) {
        let dot =
            |values: &[f64; NODES]| folded.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
        let weight = folded.iter().sum::<f64>().abs();
        self.moments.mass += dot(&piece.masses);
        self.moments.total += dot(&piece.totals);
        self.moments.size += weight * piece.size;
        self.errors.0 += weight * piece.errors.0;
        self.errors.1 += weight * piece.errors.1;
    }
}
