//! The course that serves every chain: step by step, over its rows.
//!
//! Only a window of states holds runs that matter, and only its rows are kept.

use std::collections::VecDeque;

use omrs_model::State;
use omrs_numerics::Wide;
use omrs_runtime::{Method, Result, require};

use super::goal::Split;
use super::kept_row::KeptRow;
use super::leap::{LEAPS, Leap, SPAN};
use super::{Course, MAX_WORK, Request, Snapshot};
use crate::forward::Forward;
use crate::statistics::Runs;

/// After this work, a distribution that cannot leap is checked for taking too long.
const WORK_BEFORE_CHECK: usize = 1 << 27;
/// Leaps that leak, while the distribution has moved by fewer states than this, are of no help.
const AT_REST: usize = SPAN / 8;
/// Fewer steps than this are cheaper one by one.
const SHORTEST_LEAP: u128 = 256;

/// The runs that will never move again.
#[derive(Default)]
struct Settled {
    values: Runs<Wide>,
    done: f64,
    stuck: f64,
}

pub(super) struct Flow<'f, 'a> {
    pub(super) forward: &'f mut Forward<'a>,
    pub steps: u128,
    /// If it is wanted: the mean of the steps that a run has made before it was done.
    pub spent: Option<f64>,
    /// States at either end of the window are dropped below this probability.
    pub(super) negligible: f64,
    /// About so many steps will be made.
    pub(super) horizon: f64,
    /// By state. They are zero outside the window `low..end`.
    pub(super) probabilities: Vec<f64>,
    pub(super) low: usize,
    pub(super) end: usize,
    /// The rows of the states from `low` upward, as far as they have been needed, and their values.
    pub(super) rows: VecDeque<Option<KeptRow>>,
    values: VecDeque<f64>,
    /// By state, the runs that are between two iterations. Empty if every cost is 1, when all are.
    pub(super) ready: Vec<f64>,
    /// Memory for a step.
    pub(super) spare: Vec<f64>,
    settled: Settled,
    /// The work of single steps since leaping was last prepared.
    pub(super) work: usize,
    may_leap: bool,
    pub(super) leap: Option<Leap>,
}

impl<'f, 'a> Flow<'f, 'a> {
    /// At the start.
    pub fn new(forward: &'f mut Forward<'a>, request: Request, method: &Method) -> Result<Self> {
        let (probabilities, are_iterations) = (forward.start()?, forward.chain.every_cost_is_one());
        let mut flow = Self {
            steps: 0,
            spent: request.tracks_spent.then_some(0.0),
            negligible: request.negligible,
            horizon: forward.horizon(request),
            low: 0,
            end: probabilities.len(),
            rows: VecDeque::new(),
            values: VecDeque::new(),
            ready: if are_iterations { vec![] } else { probabilities.clone() },
            probabilities,
            spare: vec![],
            settled: Settled::default(),
            work: 0,
            may_leap: are_iterations && method.uses(LEAPS),
            leap: None,
            forward,
        };
        flow.trim(0)?;
        Ok(flow)
    }

    /// Reads the rows up to `end` of the states that hold at least this probability.
    pub(super) fn load_rows(&mut self, end: usize, least: f64) -> Result<()> {
        // A run that only moves up passes nearly every state, so none is left for later.
        let (is_lazy, known) = (self.forward.states.has_blocks(), self.low + self.rows.len());
        for state in if is_lazy { self.low } else { known }..end {
            if state >= known {
                self.rows.push_back(None);
                self.values.push_back(self.forward.states.value(State(state)));
            }
            let row = &mut self.rows[state - self.low];
            if row.is_none() && (!is_lazy || self.probabilities[state] >= least) {
                *row = Some(self.forward.kept_row(State(state))?);
            }
        }
        Ok(())
    }

    fn clear(&mut self, state: usize) {
        self.probabilities[state] = 0.0;
        if let Some(ready) = self.ready.get_mut(state) {
            *ready = 0.0;
        }
    }

    pub(super) fn extend_down(&mut self, low: usize) {
        while self.low > low {
            self.low -= 1;
            self.rows.push_front(None);
            self.values.push_front(self.forward.states.value(State(self.low)));
        }
    }

    /// Fits the window to the states that matter, from `lowest` on, and has their rows ready.
    pub(super) fn trim(&mut self, mut lowest: usize) -> Result<()> {
        while lowest < self.low && self.probabilities[lowest] < self.negligible {
            self.clear(lowest);
            lowest += 1;
        }
        self.extend_down(lowest);
        while self.end > self.low && self.probabilities[self.end - 1] < self.negligible {
            self.end -= 1;
            self.clear(self.end);
        }
        while self.low < self.end && self.settle_lowest()? {
            self.clear(self.low);
            self.rows.pop_front();
            self.values.pop_front();
            self.low += 1;
        }
        self.load_rows(self.end, self.negligible)
    }

    /// Whether the lowest state can leave the window, as its runs are negligible or never move.
    /// The latter then count as settled.
    fn settle_lowest(&mut self) -> Result<bool> {
        let (state, mass) = (State(self.low), self.probabilities[self.low]);
        if mass < self.negligible {
            return Ok(true);
        }
        self.load_rows(self.low + 1, 0.0)?;
        if self.rows[0].as_ref().is_some_and(|row| row.leave > 0.0) {
            return Ok(false);
        }
        let (states, settled) = (&self.forward.states, &mut self.settled);
        settled.values.absorb(Runs::at(mass.into(), states.value(state)));
        *(if states.is_final(state) { &mut settled.done } else { &mut settled.stuck }) += mass;
        Ok(true)
    }

    /// How many runs are done, if the window held these probabilities from the state `first` on.
    pub(super) fn split_with(&self, first: usize, probabilities: &[f64]) -> Split {
        let open = self.forward.states.first_final.0.saturating_sub(first);
        let (open, finals) = probabilities.split_at(open.min(probabilities.len()));
        Split {
            done: self.settled.done + finals.iter().sum::<f64>(),
            not_done: self.settled.stuck + open.iter().sum::<f64>(),
        }
    }

    /// Refuses a distribution that is too slow to be followed to the end, if `speed_up` steps take
    /// the work of one.
    fn check_feasible(&self, until: u128, speed_up: f64) -> Result<()> {
        let (Forward { states, magnitudes: times, .. }, width) =
            (&*self.forward, (self.end - self.low) as f64);
        let Some(Some(row)) = self.rows.front() else { return Ok(()) };
        // Runs in a block need not settle at all.
        let is_endless = states.has_blocks() && !times.are_finite;
        let settling =
            if is_endless { f64::INFINITY } else { times.typical.max(width / row.leave) };
        let steps = settling.min((until - self.steps) as f64);
        let per_state =
            row.delays.as_ref().map_or(1.0, |delays| (delays.work() as f64 / 20.0).max(1.0));
        require(steps * width * per_state <= MAX_WORK * speed_up, || {
            format!(
                "this distribution would take hours: about {steps:.0e} steps on {width} states. \
                 Take a smaller budget or size"
            )
        })
    }
}

impl Course for Flow<'_, '_> {
    fn advance(&mut self, until: u128, goal: Option<f64>) -> Result<()> {
        let goes_on =
            |flow: &Self| flow.steps < until && !(goal.is_some() && flow.split().reaches(goal));
        // Where the distribution was, and when, as the last leaps ended.
        let (mut was_at, mut since) = (self.low, self.steps);
        // Leaping is prepared once single steps have taken about as much work as that will.
        let span = SPAN.min(self.probabilities.len());
        while goes_on(self) && self.low < self.end {
            let is_tired = self.work > span.pow(3);
            let can_leap = self.may_leap && self.end - self.low < SPAN;
            if !can_leap && self.work > WORK_BEFORE_CHECK {
                self.check_feasible(until, 1.0)?;
            }
            let should_leap = is_tired && can_leap || self.leap.is_some();
            if should_leap && until - self.steps >= SHORTEST_LEAP {
                self.leap(until, goal)?;
                if self.leap.is_none() && self.low.abs_diff(was_at) < AT_REST {
                    let speed_up = (self.steps - since) as f64 / span.pow(2) as f64;
                    self.check_feasible(until, speed_up.max(1.0))?;
                }
                (was_at, since) = (self.low, self.steps);
                if !goes_on(self) {
                    break;
                }
            }
            self.step()?;
        }
        Ok(())
    }

    fn steps(&self) -> u128 {
        self.steps
    }

    fn spent(&self) -> f64 {
        self.spent.unwrap_or_default()
    }

    fn split(&self) -> Split {
        self.split_with(self.low, &self.probabilities[self.low..self.end])
    }

    fn snapshot(&self) -> Snapshot {
        let window = self.probabilities[self.low..self.end].iter().zip(&self.values);
        Snapshot::of(window.map(|(&p, &x)| (p, x)), self.settled.values, self.split().done)
    }
}
