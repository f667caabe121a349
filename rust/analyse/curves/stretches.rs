//! The distribution of the state, many steps at a time, where costs vary and no run moves down.
//!
//! The runs that arrive at a state over a *stretch* of steps then depend on the lower states alone.
//! They are a convolution of the runs that began there with the probabilities of the costs.

use std::cell::OnceCell;

use omrs_model::{Query, State};
use omrs_numerics::{kernels, total};
use omrs_runtime::{Result, Shortcut};

use super::goal::Split;
use super::supply::Supply;
use super::timing::{Timing, Way};
use super::{Course, MAX_WORK, Request, Snapshot};
use crate::forward::Forward;
use crate::statistics::Runs;

/// Makes many steps at once where costs vary, as convolutions.
pub const STRETCHES: Shortcut = Shortcut("stretches");

const STRETCH: usize = 128;
type Series = [f64; STRETCH];

/// A single term of a convolution is left out below this share of a negligible probability.
const LEAST_TERM: f64 = 1e-3;
/// The most steps times the steps of one iteration.
const WORK_OF_A_STATE: f64 = 0.1 * MAX_WORK;
/// With fewer runs done than a goal less this, no rounding can meet it.
const SURELY_SHORT: f64 = 1e-6;

/// A state that runs have arrived at.
struct Station {
    /// The runs that begin an iteration at each step of the stretch. Once the timing is known, they
    /// come after those of as many earlier steps as an iteration can take.
    begun: Vec<f64>,
    timing: Option<Timing>,
    /// At a final state: the runs that arrived before the stretch.
    earlier: f64,
    /// Whether it holds runs that matter in this stretch.
    is_busy: bool,
}

impl Station {
    fn stretch(&mut self) -> &mut Series {
        self.begun.last_chunk_mut().expect("a station has room for a stretch")
    }
}

/// The runs at each step of a stretch, for states of one value that are all final or all not.
struct Occupancy {
    value: f64,
    is_final: bool,
    runs: Series,
}

struct Stretches<'f, 'a, 's> {
    forward: &'f mut Forward<'a>,
    supply: Supply<'s>,
    negligible: f64,
    horizon: f64,
    /// By state. There is none outside the window `low..end`.
    stations: Vec<Option<Box<Station>>>,
    low: usize,
    end: usize,
    steps: u128,
    spent: Option<f64>,
    /// For the stretch that holds `steps`, once it has been asked for.
    occupancies: OnceCell<Vec<Occupancy>>,
    /// An iteration that can take more steps would make the course take hours.
    longest_iteration: f64,
    /// Whether a row has such an iteration, or moves down. All figures are then void.
    has_failed: bool,
}

/// What `work` finds along stretches. None if the chain does not suit them, which may show late.
pub(super) fn attempt<T>(
    forward: &mut Forward,
    request: Request,
    work: impl Fn(&mut dyn Course) -> Result<T>,
) -> Result<Option<T>> {
    if forward.chain.every_cost_is_one() || !forward.can_step(request) {
        return Ok(None);
    }
    forward.with_supply(request.negligible, |forward, supply| {
        let mut stretches = Stretches::new(forward, supply, request)?;
        let found = work(&mut stretches);
        if stretches.has_failed { Ok(None) } else { found.map(Some) }
    })
}

impl<'f, 'a, 's> Stretches<'f, 'a, 's> {
    /// At the start.
    fn new(forward: &'f mut Forward<'a>, supply: Supply<'s>, request: Request) -> Result<Self> {
        forward.check_rows()?;
        let Request { negligible, tracks_spent, .. } = request;
        let (count, start) = (forward.states.count, forward.states.labels.start());
        let mut flow = Self {
            negligible,
            horizon: forward.horizon(request),
            stations: std::iter::repeat_with(|| None).take(count).collect(),
            low: count,
            end: 0,
            steps: 0,
            spent: tracks_spent.then_some(0.0),
            occupancies: Default::default(),
            longest_iteration: WORK_OF_A_STATE / forward.most_steps(request),
            has_failed: false,
            forward,
            supply,
        };
        for (State(state), mass) in start.into_iter().filter(|start| start.1 >= negligible) {
            flow.low = flow.low.min(state);
            flow.arrivals(state)[0] += mass;
        }
        flow.send_all()?;
        Ok(flow)
    }

    /// Those at a state over the stretch.
    fn arrivals(&mut self, state: usize) -> &mut Series {
        self.end = self.end.max(state + 1);
        let new =
            || Station { begun: vec![0.0; STRETCH], timing: None, earlier: 0.0, is_busy: false };
        self.stations[state].get_or_insert_with(|| Box::new(new())).stretch()
    }

    /// Finds all arrivals of the stretch.
    fn send_all(&mut self) -> Result<()> {
        let mut state = self.low;
        while state < self.end.min(self.forward.states.first_final.0) && !self.has_failed {
            if let Some(mut station) = self.stations[state].take() {
                self.send_from(state, &mut station)?;
                self.stations[state] = Some(station).filter(|station| station.timing.is_some());
            }
            state += 1;
        }
        let is_idle =
            |station: &Option<Box<Station>>| station.as_ref().is_none_or(|own| !own.is_busy);
        while self.low < self.forward.states.first_final.0 && is_idle(&self.stations[self.low]) {
            self.stations[self.low] = None;
            self.low += 1;
        }
        Ok(())
    }

    fn timing(&mut self, state: State) -> Result<Timing> {
        let (cutoff, Forward { chain, ticker, .. }) =
            (self.forward.cutoff_for_steps(state), &mut *self.forward);
        let supplied = self.supply.take(state, State(self.low), ticker)?;
        supplied.map_or_else(|| Timing::of(*chain, Query { state, cutoff, ticker }), Ok)
    }

    fn send_from(&mut self, state: usize, station: &mut Station) -> Result<()> {
        station.is_busy = total(&station.begun) >= self.negligible;
        if !station.is_busy {
            return Ok(());
        }
        if station.timing.is_none() {
            let timing = self.timing(State(state))?;
            self.has_failed |= timing.ways().next().is_some_and(|way| way.to < state)
                || timing.longest() as f64 > self.longest_iteration;
            station.begun.splice(..0, std::iter::repeat_n(0.0, timing.longest()));
            station.timing = Some(timing);
        }
        let Station { begun, timing: Some(timing), .. } = station else { return Ok(()) };
        let mut work = begun.len();
        for way in timing.ways().filter(|way| way.to == state) {
            for step in timing.longest()..begun.len() {
                begun[step] += kernels().sum_and_dot(way.by_age, &begun[step - way.oldest..]).1;
            }
            work += STRETCH * way.by_age.len();
        }
        let least = LEAST_TERM * self.negligible / kernels().largest(begun);
        for way in timing.ways().filter(|way| way.to > state) {
            if let Some(Way { oldest, by_age, .. }) = way.above(least) {
                kernels().convolve(
                    self.arrivals(way.to),
                    by_age,
                    &begun[timing.longest() - oldest..],
                );
                work += STRETCH * by_age.len() / 8;
            }
        }
        self.forward.ticker.tick(work)
    }

    fn next_stretch(&mut self) -> Result<()> {
        let first_final = self.forward.states.first_final.0;
        for (state, station) in (self.low..self.end).zip(&mut self.stations[self.low..]) {
            let Some(station) = station else { continue };
            if state >= first_final {
                station.earlier += total(&station.begun);
            }
            station.begun.copy_within(STRETCH.., 0);
            station.stretch().fill(0.0);
        }
        self.occupancies.take();
        self.forward.report_steps(self.steps as f64 / self.horizon);
        self.send_all()
    }

    /// Those that hold runs, by ascending states.
    fn stations(&self) -> impl Iterator<Item = (State, &Station)> {
        let window = (self.low..self.end).map(State).zip(&self.stations[self.low..]);
        window.filter_map(|(state, station)| Some((state, station.as_deref()?)))
    }

    fn find_occupancies(&self) -> Vec<Occupancy> {
        let (states, mut all) = (&self.forward.states, Vec::<Occupancy>::new());
        for (state, Station { begun, timing, earlier, is_busy }) in self.stations() {
            let (value, is_final) = (states.value(state), states.is_final(state));
            if all.last().is_none_or(|last| (last.value, last.is_final) != (value, is_final)) {
                all.push(Occupancy { value, is_final, runs: [0.0; STRETCH] });
            }
            let (last, mut arrived) = (all.len() - 1, *earlier);
            match timing {
                Some(timing) if *is_busy => {
                    kernels().convolve(&mut all[last].runs, &timing.lasts, &begun[1..])
                }
                Some(_) => {}
                None => all[last].runs.iter_mut().zip(begun).for_each(|(runs, more)| {
                    arrived += more;
                    *runs += arrived;
                }),
            }
        }
        all
    }

    /// The present runs of each occupancy.
    fn present(&self) -> impl Iterator<Item = (&Occupancy, f64)> + Clone {
        let step = (self.steps % STRETCH as u128) as usize;
        let all = self.occupancies.get_or_init(|| self.find_occupancies());
        all.iter().map(move |each| (each, each.runs[step]))
    }

    /// Whether a goal may be met within this stretch.
    fn may_reach(&self, goal: f64) -> bool {
        let finals = self.stations().filter(|(state, _)| self.forward.states.is_final(*state));
        let done: f64 = finals.map(|(_, own)| own.earlier + total(&own.begun)).sum();
        done >= goal * (1.0 - SURELY_SHORT)
    }
}

impl Course for Stretches<'_, '_, '_> {
    fn advance(&mut self, until: u128, goal: Option<f64>) -> Result<()> {
        while self.steps < until && self.low < self.forward.states.first_final.0 && !self.has_failed
        {
            let stretch_end = (self.steps + 1).next_multiple_of(STRETCH as u128);
            let goal = goal.filter(|&goal| self.may_reach(goal));
            while self.steps < stretch_end.min(until) && (goal.is_some() || self.spent.is_some()) {
                let split = self.split();
                if split.reaches(goal) {
                    return Ok(());
                }
                self.spent = self.spent.map(|spent| spent + split.not_done);
                self.steps += 1;
            }
            self.steps = stretch_end.min(until);
            if self.steps == stretch_end {
                self.next_stretch()?;
            }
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
        let runs = |is_final| {
            self.present().filter(|(each, _)| each.is_final == is_final).map(|each| each.1).sum()
        };
        Split { done: runs(true), not_done: runs(false) }
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot::of(
            self.present().map(|(each, mass)| (mass, each.value)),
            Runs::default(),
            self.split().done,
        )
    }
}
