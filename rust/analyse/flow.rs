//! The distribution of the fitness after each number of steps: iterations, or evaluations
//! where the cost of an iteration varies.

use std::collections::VecDeque;
use std::ops::Range;

use super::forward::Forward;
use super::leap::{Leap, SPAN};
use super::row::Row;
use super::spread::Spread;
use crate::model::State;
use crate::numerics::{Real, Wide};
use crate::runtime::error::{Result, require};

/// States at either end of the distribution are dropped below this probability. Even `10^12`
/// iterations then lose less than a rounding error.
pub(super) const NEGLIGIBLE_MASS: f64 = 1e-30;
/// Leaping is prepared once single iterations have cost about as much as that will.
const EFFORT_BEFORE_LEAP: usize = SPAN * SPAN * SPAN;
/// The most iterations times states that are stepped one by one: hours of work.
const MAX_EFFORT: f64 = 1e12;
/// Leaps that leak, while the distribution has moved by fewer states than this, are of no help.
const AT_REST: usize = SPAN / 8;
/// Fewer iterations than this are cheaper one by one.
const SHORTEST_LEAP: u128 = 256;
/// The most iterations that a quantile may take.
pub(super) const MAX_ITERATIONS: u128 = 1 << 120;

/// Probabilities within this share of each other tie. Exact ties are common, as symmetry gives 1/2.
pub(super) const SAME_PROBABILITY: f64 = 1e-13;

/// By what share of itself `goal` is exceeded. Near 1 only the complement has the digits.
pub(super) fn excess((done, not_done): (f64, f64), goal: f64) -> f64 {
    if goal > 0.5 { 1.0 - not_done / (1.0 - goal) } else { done / goal - 1.0 }
}

/// Whether the probabilities of being done and of not being done meet `goal`, if there is one.
pub(super) fn reaches(split: (f64, f64), goal: Option<f64>) -> bool {
    goal.is_some_and(|goal| excess(split, goal) >= -SAME_PROBABILITY)
}

#[derive(Clone, Copy, Debug)]
pub struct Snapshot {
    /// The mean and the standard deviation.
    pub fitness: (f64, f64),
    pub probability_done: f64,
}

/// The runs that will never move again.
#[derive(Default)]
struct Settled {
    fitness: Spread<Wide>,
    done: f64,
    stuck: f64,
}

/// The distribution, on the window of states that hold runs.
pub(super) struct Flow<'c, 'a> {
    forward: &'c mut Forward<'a>,
    pub iterations: u128,
    negligible: f64,
    /// About so many iterations will be made.
    horizon: f64,
    probabilities: Vec<f64>,
    low: usize,
    end: usize,
    /// The rows of the states from `low` upward, as far as they have been needed, and their fitness.
    rows: VecDeque<Option<Row>>,
    fitness: VecDeque<f64>,
    /// Where the cost varies: the runs between two iterations.
    ready: Vec<f64>,
    /// Memory for a step, such as the window before it.
    spare: Vec<f64>,
    settled: Settled,
    effort: usize,
    leap: Option<Leap>,
}

impl<'c, 'a> Flow<'c, 'a> {
    pub fn new(forward: &'c mut Forward<'a>, until: u128, negligible: f64) -> Result<Self> {
        let (probabilities, horizon) =
            (forward.start(), (1.3 * forward.typical_time).min(until as f64));
        let (end, (rows, fitness, spare, settled, leap)) =
            (probabilities.len(), Default::default());
        let ready = if forward.chain.cost_varies() { probabilities.clone() } else { vec![] };
        let mut flow = Self {
            spare,
            ready,
            forward,
            iterations: 0,
            negligible,
            horizon,
            probabilities,
            low: 0,
            end,
            rows,
            fitness,
            settled,
            effort: 0,
            leap,
        };
        flow.trim(0)?;
        Ok(flow)
    }

    /// Reads the rows up to `end` of the states that hold at least this mass.
    fn load_rows(&mut self, end: usize, least: f64) -> Result<()> {
        // A run that only moves up passes nearly every state, so none is left for later.
        let (is_lazy, known) = (self.forward.states.has_blocks(), self.low + self.rows.len());
        for state in if is_lazy { self.low } else { known }..end {
            if state >= known {
                self.rows.push_back(None);
                self.fitness.push_back(self.forward.states.fitness(State(state)));
            }
            let row = &mut self.rows[state - self.low];
            if row.is_none() && (!is_lazy || self.probabilities[state] >= least) {
                *row = Some(self.forward.row(State(state))?);
            }
        }
        Ok(())
    }

    fn clear(&mut self, state: usize) {
        self.probabilities[state] = 0.0;
        self.ready.get_mut(state).into_iter().for_each(|mass| *mass = 0.0);
    }

    fn extend_down(&mut self, low: usize) {
        while self.low > low {
            self.low -= 1;
            self.rows.push_front(None);
            self.fitness.push_front(self.forward.states.fitness(State(self.low)));
        }
    }

    /// Fits the window to the states that matter, from `lowest` on, and has their rows ready.
    fn trim(&mut self, mut lowest: usize) -> Result<()> {
        while lowest < self.low && self.probabilities[lowest] < self.negligible {
            self.clear(lowest);
            lowest += 1;
        }
        self.extend_down(lowest);
        while self.end > self.low && self.probabilities[self.end - 1] < self.negligible {
            self.end -= 1;
            self.clear(self.end);
        }
        while self.low < self.end {
            let mass = self.probabilities[self.low];
            if mass >= self.negligible {
                self.load_rows(self.low + 1, 0.0)?;
                if self.rows[0].as_ref().is_some_and(|row| row.leave > 0.0) {
                    break;
                }
                let mean = self.forward.states.fitness(State(self.low));
                self.settled.fitness.absorb(Spread::at(mass.into(), mean));
                let done = self.low >= self.forward.states.target().0;
                *(if done { &mut self.settled.done } else { &mut self.settled.stuck }) += mass;
            }
            self.clear(self.low);
            self.rows.pop_front();
            self.fitness.pop_front();
            self.low += 1;
        }
        self.load_rows(self.end, self.negligible)
    }

    /// One evaluation. A run stays at its state until its iteration ends. Returns the work, and the
    /// lowest state that runs have moved to.
    fn step_evaluation(&mut self) -> (usize, usize) {
        let (window, mut work, mut lowest) = (self.low..self.end, 8, self.low);
        for (state, row) in window.clone().zip(&mut self.rows) {
            if let Some(Row { delays: Some(delays), .. }) = row
                && self.probabilities[state] >= self.negligible
            {
                delays.begin(std::mem::take(&mut self.ready[state]));
            }
        }
        for (state, row) in window.zip(&self.rows) {
            self.probabilities[state] = match row {
                Some(Row { delays: Some(delays), floor, .. })
                    if self.probabilities[state] >= self.negligible =>
                {
                    let (end, waiting) = delays.finish(&mut self.ready[*floor..], &mut self.spare);
                    (work, lowest, self.end) =
                        (work + delays.work(), lowest.min(*floor), self.end.max(floor + end));
                    waiting
                }
                _ => 0.0,
            };
        }
        (lowest..self.end).for_each(|state| self.probabilities[state] += self.ready[state]);
        (work, lowest)
    }

    fn step_iteration(&mut self) -> (usize, usize) {
        let (window, mut work, mut lowest) = (self.low..self.end, 0, self.low);
        // Going down the states, each still holds what it did, unless runs can move down.
        if !self.forward.states.has_blocks() {
            for (state, row) in window.zip(&self.rows).rev() {
                if let Some(Row { leave: leave @ f64::MIN_POSITIVE.., moves, .. }) = row {
                    let mass = self.probabilities[state];
                    self.probabilities[state] -= mass * leave;
                    moves.spread(mass, &mut self.probabilities[state + moves.first..]);
                    (work, self.end) =
                        (work + 8 + moves.probabilities.len(), self.end.max(state + moves.end()));
                }
            }
            return (work, lowest);
        }
        self.spare.clear();
        for (mass, row) in self.probabilities[window].iter_mut().zip(&self.rows) {
            let row = row.as_ref().filter(|_| *mass >= self.negligible);
            self.spare.push(row.map_or(0.0, |_| *mass));
            *mass -= *mass * row.map_or(0.0, |row| row.leave);
        }
        for (&mass, row) in self.spare.iter().zip(&self.rows) {
            let Some(Row { floor, moves, others, .. }) = row.as_ref().filter(|_| mass > 0.0) else {
                continue;
            };
            for list in others.iter().chain([moves]).filter(|list| !list.probabilities.is_empty()) {
                list.spread(mass, &mut self.probabilities[floor + list.first..]);
                (lowest, self.end) =
                    (lowest.min(floor + list.first), self.end.max(floor + list.end()));
                work += 8 + list.probabilities.len();
            }
        }
        (work + self.spare.len(), lowest)
    }

    fn step(&mut self) -> Result<()> {
        let (work, lowest) =
            if self.ready.is_empty() { self.step_iteration() } else { self.step_evaluation() };
        self.iterations += 1;
        self.effort += work;
        let share = self.iterations as f64 / self.horizon;
        self.forward.ticker.reach(if share < 1.0 { 0.9 * share } else { 1.0 - 0.1 / share });
        self.forward.ticker.tick(work)?;
        self.trim(lowest)
    }

    /// The probabilities of being done and of not being done, given those of the states from
    /// `first` on.
    fn split(&self, first: usize, probabilities: &[f64]) -> (f64, f64) {
        let unfinished = self.forward.states.target().0.saturating_sub(first);
        let (below, above) = probabilities.split_at(unfinished.min(probabilities.len()));
        let sum = |probabilities: &[f64]| probabilities.iter().sum::<f64>();
        (self.settled.done + sum(above), self.settled.stuck + sum(below))
    }

    pub fn split_now(&self) -> (f64, f64) {
        self.split(self.low, &self.probabilities[self.low..self.end])
    }

    /// Refuses a distribution that is too slow to be followed to the end, if so many iterations take
    /// the effort of one step.
    fn check_feasible(&self, until: u128, speed_up: f64) -> Result<()> {
        let width = (self.end - self.low) as f64;
        let Some(Some(row)) = self.rows.front() else { return Ok(()) };
        // Runs in a block need not settle at all.
        let is_endless = self.forward.states.has_blocks() && !self.forward.is_finite;
        let settling = if is_endless {
            f64::INFINITY
        } else {
            self.forward.typical_time.max(width / row.leave)
        };
        let per_state =
            row.delays.as_ref().map_or(1.0, |delays| (delays.work() as f64 / 20.0).max(1.0));
        let steps = settling.min((until - self.iterations) as f64);
        require(steps * width * per_state <= MAX_EFFORT * speed_up, || {
            format!(
                "this distribution would take hours: about {steps:.0e} steps on {width} \
                 levels. Take a smaller budget or n"
            )
        })
    }

    /// Advances toward `until` by powers of two, staying short of a probability `goal` of being
    /// done.
    fn leap(&mut self, until: u128, goal: Option<f64>) -> Result<()> {
        let mut leap = match self.leap.take() {
            Some(leap) => leap,
            None => {
                // Runs may spread as far down as up, and to either end if the other is near.
                let (count, floor) =
                    (self.probabilities.len(), self.forward.states.floor(State(self.low)));
                let centred = ((self.low + self.end) / 2).saturating_sub(SPAN / 2);
                self.extend_down(centred.min(count.saturating_sub(SPAN)).max(floor.0));
                let end = (self.low + SPAN).min(count);
                self.load_rows(end, 0.0)?;
                self.effort = 0;
                Leap::new(self.low..end, self.rows.iter().flatten())
            }
        };
        let (states, mut exponent, mut growing) = (leap.states.clone(), 0, true);
        let (mut leaked, mut reached) = (self.low < states.start || self.end > states.end, None);
        while !leaked && self.low < self.end {
            let mut taken = false;
            if 1 << exponent <= until - self.iterations {
                let ticker = &self.forward.ticker;
                match leap.apply(
                    exponent,
                    &self.probabilities[states.clone()],
                    self.negligible,
                    ticker,
                )? {
                    None => leaked = true,
                    Some(next) if !reaches(self.split(states.start, &next), goal) => {
                        self.land(self.iterations + (1 << exponent), &states, &next)?;
                        taken = true;
                    }
                    Some(next) => reached = Some((self.iterations + (1 << exponent), next)),
                }
            }
            growing &= taken;
            match exponent {
                _ if growing => exponent += 1,
                0 => break,
                _ => exponent -= 1,
            }
        }
        // In a very slow chain rounding swallows the shortest leaps, so they never get there.
        if let Some((at, next)) = reached.filter(|reached| reached.0 == self.iterations + 1) {
            self.land(at, &states, &next)?;
        }
        self.leap = (!leaked).then_some(leap);
        self.trim(self.low)
    }

    /// Ends a leap with these probabilities of some states.
    fn land(
        &mut self,
        iterations: u128,
        states: &Range<usize>,
        probabilities: &[f64],
    ) -> Result<()> {
        self.probabilities[states.clone()].copy_from_slice(probabilities);
        (self.iterations, self.end) = (iterations, states.end);
        self.trim(states.start)
    }

    /// Runs until `until` iterations, a probability `goal` of being done, or nothing moves any
    /// more.
    pub fn advance(&mut self, until: u128, goal: Option<f64>) -> Result<()> {
        // Where the distribution was, and when, as the last leaps ended.
        let (mut was_at, mut since) = (self.low, self.iterations);
        while self.iterations < until && self.low < self.end && !reaches(self.split_now(), goal) {
            let tired = self.effort > EFFORT_BEFORE_LEAP;
            let narrow = self.end - self.low < SPAN && self.ready.is_empty();
            if tired && !narrow {
                self.check_feasible(until, 1.0)?;
            }
            if until - self.iterations >= SHORTEST_LEAP && (tired && narrow || self.leap.is_some())
            {
                self.leap(until, goal)?;
                if self.leap.is_none() && self.low.abs_diff(was_at) < AT_REST {
                    let steps = EFFORT_BEFORE_LEAP / SPAN;
                    let speed_up = (self.iterations - since) as f64 / steps as f64;
                    self.check_feasible(until, speed_up.max(1.0))?;
                }
                (was_at, since) = (self.low, self.iterations);
            }
            if self.iterations < until && !reaches(self.split_now(), goal) {
                self.step()?;
            }
        }
        Ok(())
    }

    pub fn snapshot(&self) -> Snapshot {
        let window = || self.probabilities[self.low..self.end].iter().zip(&self.fitness);
        let (mass, total) = window().fold((0.0, 0.0), |sum, (p, x)| (sum.0 + p, sum.1 + p * x));
        let (mean, mut fitness) = (total / mass, self.settled.fitness);
        // In units of the largest difference, the squares stay in range.
        let unit = window().map(|(_, x)| (x - mean).abs()).fold(f64::MIN_POSITIVE, f64::max);
        let square: f64 = window().map(|(p, x)| p * ((x - mean) / unit).powi(2)).sum();
        let variance = Wide::from(square / mass) * unit.into() * unit.into();
        fitness.absorb(Spread { variance, ..Spread::at(mass.into(), mean) });
        let probability_done = (self.split_now().0 / fitness.mass.float()).min(1.0);
        Snapshot { fitness: fitness.mean_and_deviation(), probability_done }
    }
}
