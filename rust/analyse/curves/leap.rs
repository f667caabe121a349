//! Many iterations at once on a short run of states, for chains too slow to settle step by step.

use std::ops::Range;

use omrs_model::{Gains, State};
use omrs_numerics::kernels;
use omrs_runtime::{Result, Shortcut, Ticker};

use super::flow::Flow;
use super::kept_row::KeptRow;

/// Makes many iterations at once, by squaring the transition matrix.
pub const LEAPS: Shortcut = Shortcut("leaps");

/// The most states in a leap: each power of the matrix then takes 2 MB and milliseconds.
pub const SPAN: usize = 512;

/// The powers `2^0, 2^1, ...` of a transition matrix. One more state, the last, collects what moves
/// past the others.
pub struct Leap {
    states: Range<usize>,
    /// For each state, the first that it can get to.
    floors: Vec<usize>,
    powers: Vec<Vec<f64>>,
    /// For each power and state, the mean of those of its iterations that a run makes before it is done.
    spent: Vec<Vec<f64>>,
}

impl Leap {
    fn new<'r>(
        states: Range<usize>,
        first_final: State,
        rows: impl Iterator<Item = &'r KeptRow>,
    ) -> Self {
        let size = states.len() + 1;
        let (mut matrix, mut floors) = (vec![0.0; size * size], Vec::from_iter(0..size));
        for (index, row) in rows.take(size - 1).enumerate() {
            matrix[index * (size + 1)] = 1.0 - row.leave;
            for (gain, probability) in row.lists.iter().flat_map(Gains::iter) {
                let to = (row.floor + gain).wrapping_sub(states.start).min(size - 1);
                matrix[index * size + to] += probability;
                floors[index] = row.floor.saturating_sub(states.start);
            }
        }
        matrix[size * size - 1] = 1.0;
        let is_open = (states.start..=states.end).map(|state| f64::from(state < first_final.0));
        Self { floors, powers: vec![matrix], spent: vec![is_open.collect()], states }
    }

    /// Adds `probabilities` times a matrix to `product`.
    fn multiply(&self, exponent: usize, probabilities: &[f64], product: &mut [f64]) {
        let rows = self.powers[exponent].chunks(product.len());
        for ((&probability, row), &floor) in probabilities.iter().zip(rows).zip(&self.floors) {
            if probability >= f64::MIN_POSITIVE {
                kernels().add_scaled::<1>(&mut product[floor..], probability, &row[floor..]);
            }
        }
    }

    /// The probabilities after `2^exponent` iterations, unless more than `leak` leaves the states.
    fn apply(
        &mut self,
        exponent: usize,
        probabilities: &[f64],
        leak: f64,
        ticker: &Ticker,
    ) -> Result<Option<Vec<f64>>> {
        let size = self.floors.len();
        while self.powers.len() <= exponent {
            let (last, mut square) = (self.powers.len() - 1, vec![0.0; size * size]);
            for (row, product) in self.powers[last].chunks(size).zip(square.chunks_mut(size)) {
                self.multiply(last, row, product);
                // Squaring doubles the error of a row's sum, but not that of its proportions.
                let total: f64 = product.iter().sum();
                product.iter_mut().for_each(|probability| *probability /= total);
                ticker.tick(size * size / 8)?;
            }
            let (half, rows) = (&self.spent[last], self.powers[last].chunks(size));
            let both_halves = half
                .iter()
                .zip(rows)
                .map(|(first, row)| first + kernels().sum_and_dot(row, half).1);
            self.spent.push(both_halves.collect());
            self.powers.push(square);
        }
        let mut next = vec![0.0; size];
        self.multiply(exponent, probabilities, &mut next);
        ticker.tick(size * size / 8)?;
        Ok(next.pop().is_some_and(|leaked| leaked <= leak).then_some(next))
    }
}

impl Flow<'_, '_> {
    /// The matrix of as many states as a leap takes, around the window.
    fn prepare_leap(&mut self) -> Result<Leap> {
        // Runs may spread as far down as up, and to either end if the other is near.
        let (count, floor) = (self.probabilities.len(), self.forward.states.floor(State(self.low)));
        let centred = ((self.low + self.end) / 2).saturating_sub(SPAN / 2);
        self.extend_down(centred.min(count.saturating_sub(SPAN)).max(floor.0));
        let end = (self.low + SPAN).min(count);
        self.load_rows(end, 0.0)?;
        self.work = 0;
        Ok(Leap::new(self.low..end, self.forward.states.first_final, self.rows.iter().flatten()))
    }

    /// Advances toward `until` by powers of two, which grow as long as they fit and then shrink. It
    /// stays short of a probability `goal` of being done.
    pub(super) fn leap(&mut self, until: u128, goal: Option<f64>) -> Result<()> {
        let mut leap = self.leap.take().map_or_else(|| self.prepare_leap(), Ok)?;
        let states = leap.states.clone();
        let mut has_leaked = self.low < states.start || self.end > states.end;
        // The last leap that was not taken, as it would have met the goal.
        let mut too_far = None;
        let (mut exponent, mut is_growing) = (0, true);
        while !has_leaked && self.low < self.end {
            let (arrival, mut is_taken) = (self.steps + (1 << exponent), false);
            if arrival <= until {
                let (now, ticker) = (&self.probabilities[states.clone()], &self.forward.ticker);
                match leap.apply(exponent, now, self.negligible, ticker)? {
                    None => has_leaked = true,
                    Some(next) if self.split_with(states.start, &next).reaches(goal) => {
                        too_far = Some((arrival, next));
                    }
                    Some(next) => {
                        self.land(&leap, exponent, &next)?;
                        is_taken = true;
                    }
                }
            }
            is_growing &= is_taken;
            match exponent {
                _ if is_growing => exponent += 1,
                0 => break,
                _ => exponent -= 1,
            }
        }
        // In a very slow chain rounding swallows the shortest leaps, so they never get there.
        if let Some((_, next)) = too_far.filter(|(arrival, _)| *arrival == self.steps + 1) {
            self.land(&leap, 0, &next)?;
        }
        self.leap = (!has_leaked).then_some(leap);
        self.trim(self.low)
    }

    /// Ends a leap of `2^exponent` iterations with these probabilities of its states.
    fn land(&mut self, leap: &Leap, exponent: usize, probabilities: &[f64]) -> Result<()> {
        let (states, steps) = (&leap.states, 1u128 << exponent);
        let moving =
            || kernels().sum_and_dot(&self.probabilities[states.clone()], &leap.spent[exponent]).1;
        let stuck = self.split_with(0, &[]).not_done;
        self.spent = self.spent.map(|spent| spent + moving() + stuck * steps as f64);
        self.probabilities[states.clone()].copy_from_slice(probabilities);
        (self.steps, self.end) = (self.steps + steps, states.end);
        self.trim(states.start)
    }
}
