//! A quicker way through a chain whose components all have the same moves, with other probabilities.
//!
//! Such a component is a *layer*, and its states are its *places*. One order of elimination serves all
//! layers. Threads read and eliminate them ahead of the walk, several side by side. If exits
//! lead only to the next layer, the walk keeps figures for that one alone.
//!
//! All is in floats. Where those do not suffice, or a run can get stuck, a method here gives None.
//! The walks over rows then decide.

mod ascent;
mod steps;
mod times;
mod window;

use omrs_model::{Query, State, States};
use omrs_numerics::{Edge, LANES, MAX_FILL, Pattern, Probabilities, SideBySide, total};
use omrs_runtime::{Filler, Result, Shortcut, Ticker, ahead, require};
pub(crate) use steps::LayerFlow;
pub use times::LayerTimes;

/// Solves components that have the same moves in one order, side by side and on threads.
pub const LAYERS: Shortcut = Shortcut("layers");

/// The most states for a walk that holds figures for each.
pub const MAX_HELD_STATES: usize = 25_000_000;

/// Threads do not pay for fewer states in all, or for fewer places.
const THREADED_STATES: usize = 5_000;
const THREADED_PLACES: usize = 8;
/// Several layers are held at once, so each gets only a share of the limit.
const MOST_FILL: usize = MAX_FILL / (4 * LANES);

/// What all layers have in common.
pub struct Shape {
    /// The cost of an iteration at each place.
    pub costs: Vec<f64>,
    /// The moves within a layer, by ascending origin. Staying is one of them.
    pub moves: Vec<Edge>,
    /// The moves to a place of some later layer.
    pub exits: Vec<Edge>,
    /// Whether every exit gains exactly one layer.
    pub is_stepwise: bool,
    /// A run that enters a layer from below slides on to the same place of the next with this
    /// probability, at no cost, and so on up to the last.
    pub slide: f64,
}

/// The probabilities of one layer.
#[derive(Default)]
pub struct Layer {
    /// For each move of the shape.
    pub moves: Vec<f64>,
    /// For each exit: its least gain, and where its probabilities end among the `gains`.
    exits: Vec<(u32, u32)>,
    gains: Vec<f64>,
    /// For each place, that of any exit.
    leaving: Vec<f64>,
}

impl Layer {
    /// Adds the next exit: `share` times the probabilities of gaining `least, least + 1, ...` layers.
    #[inline]
    pub fn push_exit(&mut self, least: usize, share: f64, probabilities: &[f64]) {
        self.gains.extend(probabilities.iter().map(|probability| share * probability));
        self.exits.push((least as u32, self.gains.len() as u32));
    }

    /// The least gain and the probabilities of each exit.
    #[inline]
    fn exits(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let mut start = 0;
        self.exits.iter().map(move |&(least, end)| {
            (least as usize, &self.gains[std::mem::replace(&mut start, end as usize)..end as usize])
        })
    }
}

/// Fills an empty layer. The state of the query is its number.
pub type Reader<'a> = Box<dyn FnMut(Query, &mut Layer) -> Result<()> + 'a>;

/// Gives each thread a reader of its own.
pub trait Readers: Sync {
    fn reader(&self) -> Result<Reader<'_>>;
}

pub struct Layers<'a> {
    /// Those of the chain: each place of each layer.
    states: States,
    shape: Shape,
    pattern: Pattern,
    readers: Box<dyn Readers + 'a>,
}

/// Neighbouring layers, with their factors.
#[derive(Default)]
struct Sheaf {
    layers: [Layer; LANES],
    factors: SideBySide,
}

/// A layer that is ready to be solved.
#[derive(Clone, Copy)]
struct Factored<'s> {
    number: usize,
    layer: &'s Layer,
    pattern: &'s Pattern,
    factors: &'s SideBySide,
    lane: usize,
}

impl Factored<'_> {
    fn backward(&self, costs: &mut [f64], spare: &mut Vec<f64>) {
        self.factors.backward(self.pattern, self.lane, costs, spare);
    }

    fn forward(&self, runs: &mut [f64], spare: &mut Vec<f64>) {
        self.factors.forward(self.pattern, self.lane, runs, spare);
    }
}

impl<'a> Layers<'a> {
    /// None if the factors of a layer are too large.
    pub fn new(states: States, shape: Shape, readers: impl Readers + 'a) -> Option<Self> {
        let pattern = Pattern::new(shape.costs.len(), shape.moves.clone(), MOST_FILL)?;
        Some(Self { states, shape, pattern, readers: Box::new(readers) })
    }

    /// Refuses a walk that holds figures for every state, if there are too many.
    pub fn check_rows(&self) -> Result<()> {
        let count = self.states.count;
        require(count <= MAX_HELD_STATES, || {
            format!(
                "for this figure the limit is {MAX_HELD_STATES:e} states, but the chain has {count:.1e}"
            )
        })
    }

    /// The number of places.
    fn width(&self) -> usize {
        self.shape.costs.len()
    }

    /// The number of layers, and of those that are not final.
    fn count(&self) -> usize {
        self.states.count / self.width()
    }

    fn open(&self) -> usize {
        self.states.first_final.0 / self.width()
    }

    fn value(&self, layer: usize) -> f64 {
        self.states.value(State(layer * self.width()))
    }

    /// The probability of sliding on from a layer.
    fn slide(&self, layer: usize) -> f64 {
        if layer + 1 < self.count() { self.shape.slide } else { 0.0 }
    }

    fn every_cost_is_one(&self) -> bool {
        self.shape.costs.iter().all(|&cost| cost == 1.0)
    }

    fn read(&self, reader: &mut Reader, query: Query, layer: &mut Layer) -> Result<()> {
        let mut leaving = std::mem::take(&mut layer.leaving);
        layer.moves.clear();
        layer.exits.clear();
        layer.gains.clear();
        reader(query, layer)?;
        leaving.clear();
        leaving.resize(self.width(), 0.0);
        for (exit, (_, gains)) in self.shape.exits.iter().zip(layer.exits()) {
            leaving[exit.from as usize] += total(gains);
        }
        layer.leaving = leaving;
        Ok(())
    }

    /// Hands `take` the layers `order(0), ..., order(count - 1)`, as long as it returns true and no run
    /// can stay in one for ever. Returns whether it has got them all.
    fn walk(
        &self,
        count: usize,
        order: impl Fn(usize) -> usize + Sync,
        cutoff: f64,
        ticker: &Ticker,
        mut take: impl FnMut(Factored) -> bool,
    ) -> Result<bool> {
        let (pattern, order) = (&self.pattern, &order);
        let numbers = |sheaf: usize| (LANES * sheaf..count.min(LANES * (sheaf + 1))).map(order);
        let filler = || {
            let mut reader = self.readers.reader()?;
            let fill = move |index, Sheaf { layers, factors }: &mut Sheaf, ticker: &Ticker| {
                for (number, layer) in numbers(index).zip(&mut *layers) {
                    self.read(&mut reader, Query { state: State(number), cutoff, ticker }, layer)?;
                }
                // Spare lanes repeat the last layer.
                let of_lane = |lane: usize| &layers[lane.min(numbers(index).len() - 1)];
                let each = std::array::from_fn(of_lane)
                    .map(|layer| Probabilities { moving: &layer.moves, leaving: &layer.leaving });
                factors.eliminate(pattern, each);
                ticker.tick(pattern.fill())
            };
            Ok(Box::new(fill) as Filler<Sheaf>)
        };
        let is_threaded =
            count * self.width() >= THREADED_STATES && self.width() >= THREADED_PLACES;
        let threads = if is_threaded { ticker.watch().threads() } else { 1 };
        ahead(count.div_ceil(LANES), threads, ticker.watch(), &filler, |sheaves| {
            let mut index = 0;
            while let Some(Sheaf { layers, factors }) = sheaves.next(ticker)? {
                ticker.report_progress((LANES * index) as f64 / count as f64);
                for (lane, (number, layer)) in numbers(index).zip(&*layers).enumerate() {
                    ticker.tick(pattern.fill() + layer.gains.len())?;
                    if !(factors.is_left(lane)
                        && take(Factored { number, layer, pattern, factors, lane }))
                    {
                        return Ok(false);
                    }
                }
                index += 1;
            }
            Ok(true)
        })
    }
}
