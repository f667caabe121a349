//! The distribution of the state after each iteration, for layers that are left one at a time.
//!
//! Neighbouring places mostly move by the same distance. So the edges are sorted into *diagonals*,
//! and an iteration is a few products of whole ranges for each layer.

use std::collections::VecDeque;

use omrs_model::{Query, State};
use omrs_numerics::{Accuracy, Edge, kernels, total};
use omrs_runtime::Result;

use super::{Layer, Layers, Reader};
use crate::curves::{Course, Request, SPAN, Snapshot, Split};
use crate::forward::Forward;
use crate::statistics::Runs;

/// With fewer places, the layers that hold runs are often within the span of a leap.
const FEWEST_PLACES: usize = 8;
/// So are they if the steps are this many times the square of the layers: a few layers take them all.
const SLOW_STEPS: f64 = 10.0;
/// A layer makes so many steps while it is in the cache, which is too small for all layers.
const STRETCH: usize = 8;

/// Edges whose origins are neighbours, and whose targets are too.
struct Diagonal {
    from: usize,
    to: usize,
    length: usize,
}

/// Some edges in the order of their diagonals. Edges with the same ends count as one.
struct Diagonals {
    diagonals: Vec<Diagonal>,
    /// For each edge, its place in that order.
    ranks: Vec<usize>,
    count: usize,
}

impl Diagonals {
    fn new(edges: &[Edge]) -> Self {
        let key = |edge: &Edge| (i64::from(edge.to) - i64::from(edge.from), edge.from as usize);
        let mut keys = Vec::from_iter(edges.iter().map(key));
        keys.sort_unstable();
        keys.dedup();
        let diagonal = |keys: &[(i64, usize)]| {
            let (distance, from) = keys[0];
            Diagonal { from, to: (from as i64 + distance) as usize, length: keys.len() }
        };
        Self {
            diagonals: keys.chunk_by(|a, b| (a.0, a.1 + 1) == *b).map(diagonal).collect(),
            ranks: edges
                .iter()
                .map(|edge| keys.partition_point(|&each| each < key(edge)))
                .collect(),
            count: keys.len(),
        }
    }

    fn sorted(&self, probabilities: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sorted = vec![0.0; self.count];
        self.ranks.iter().zip(probabilities).for_each(|(&rank, p)| sorted[rank] += p);
        sorted
    }

    /// Adds the `runs` that take these edges, given their `sorted` probabilities, to `sums`.
    #[inline(always)]
    fn spread(&self, mut sorted: &[f64], runs: &[f64], sums: &mut [f64]) {
        for &Diagonal { from, to, length } in &self.diagonals {
            let own;
            (own, sorted) = sorted.split_at(length);
            for ((sum, mass), p) in sums[to..].iter_mut().zip(&runs[from..]).zip(own) {
                *sum += mass * p;
            }
        }
    }
}

/// A layer that holds runs.
struct Held {
    /// By place, at the end of the stretch.
    runs: Vec<f64>,
    /// Their sum now, and after each step of the stretch.
    mass: f64,
    masses: [f64; STRETCH],
    /// The sorted probabilities of the moves and of the exits.
    moving: Vec<f64>,
    leaving: Vec<f64>,
}

pub(crate) struct LayerFlow<'f, 'a> {
    forward: &'f Forward<'a>,
    layers: &'a Layers<'a>,
    reader: Reader<'a>,
    moves: Diagonals,
    exits: Diagonals,
    steps: u128,
    spent: f64,
    /// Places drop less than this, and so does a layer at either end.
    negligible: f64,
    horizon: f64,
    /// The layers from `low` on that are not final, as far as they hold runs.
    low: usize,
    held: VecDeque<Held>,
    /// The runs in each final layer.
    finals: Vec<f64>,
    /// For each step of the stretch and each place, the runs that enter the next layer. Between
    /// stretches that is the first final one.
    entering: Vec<f64>,
    /// By place, the runs of the layer in hand after a step.
    next: Vec<f64>,
}

impl<'f, 'a> LayerFlow<'f, 'a> {
    /// At the start. None if the flow over rows is better, since that can leap, or can tell that it
    /// would take too long.
    pub fn new(
        forward: &'f Forward<'a>,
        layers: &'a Layers<'a>,
        request: Request,
    ) -> Result<Option<Self>> {
        let (negligible, width, open) = (request.negligible, layers.width(), layers.open());
        let is_slow = forward.most_steps(request) > SLOW_STEPS * (open as f64).powi(2);
        let may_leap = width < FEWEST_PLACES || width < SPAN && is_slow;
        let is_suited = layers.shape.is_stepwise && layers.every_cost_is_one();
        if may_leap || !is_suited || !forward.can_step(request) {
            return Ok(None);
        }
        forward.check_rows()?;
        let starts = layers.states.labels.start();
        let mut flow = Self {
            forward,
            layers,
            reader: layers.readers.reader()?,
            moves: Diagonals::new(&layers.shape.moves),
            exits: Diagonals::new(&layers.shape.exits),
            steps: 0,
            spent: 0.0,
            negligible,
            horizon: forward.horizon(request),
            low: starts.iter().map(|(state, _)| state.0 / width).fold(open, usize::min),
            held: Default::default(),
            finals: vec![0.0; layers.count() - open],
            entering: vec![0.0; STRETCH * width],
            next: vec![0.0; width],
        };
        for (State(state), mass) in starts.into_iter().filter(|start| start.1 >= negligible) {
            if state / width >= open {
                flow.finals[state / width - open] += mass;
                continue;
            }
            while flow.end() <= state / width {
                flow.hold_next()?;
            }
            let held = &mut flow.held[state / width - flow.low];
            held.runs[state % width] += mass;
            held.mass += mass;
        }
        Ok(Some(flow))
    }

    fn end(&self) -> usize {
        self.low + self.held.len()
    }

    fn hold_next(&mut self) -> Result<()> {
        let (mut layer, ticker) = (Layer::default(), &self.forward.ticker);
        let query = Query { state: State(self.end()), cutoff: self.forward.cutoff, ticker };
        self.layers.read(&mut self.reader, query, &mut layer)?;
        self.held.push_back(Held {
            runs: vec![0.0; self.layers.width()],
            mass: 0.0,
            masses: [0.0; STRETCH],
            moving: self.moves.sorted(layer.moves.iter().copied()),
            leaving: self.exits.sorted(layer.exits().map(|(_, gains)| gains.iter().sum())),
        });
        Ok(())
    }

    /// The steps of a stretch in a layer, which also takes in the runs that enter it.
    fn stretch_in(&mut self, number: usize) {
        let Self { moves, exits, entering, next, negligible, .. } = self;
        let (held, slide) = (&mut self.held[number - self.low], self.layers.slide(number));
        for (step, entering) in entering.chunks_mut(next.len()).enumerate() {
            kernels().run(
                #[inline(always)]
                || {
                    for (stopping, mass) in next.iter_mut().zip(entering.iter_mut()) {
                        (*stopping, *mass) = ((1.0 - slide) * *mass, slide * *mass);
                    }
                    moves.spread(&held.moving, &held.runs, next);
                    exits.spread(&held.leaving, &held.runs, entering);
                    for (mass, &new) in held.runs.iter_mut().zip(next.iter()) {
                        *mass = if new < *negligible { 0.0 } else { new };
                    }
                },
            );
            held.masses[step] = total(&held.runs);
        }
    }

    fn next_stretch(&mut self) -> Result<()> {
        self.entering.fill(0.0);
        for number in self.low..self.layers.open() {
            if number == self.end() {
                if kernels().largest(&self.entering) < self.negligible {
                    self.entering.fill(0.0);
                    break;
                }
                self.hold_next()?;
            }
            self.stretch_in(number);
            self.forward.ticker.tick(self.entering.len())?;
        }
        Ok(())
    }

    fn step(&mut self) -> Result<()> {
        self.spent += self.split().not_done;
        let (step, width) = ((self.steps % STRETCH as u128) as usize, self.layers.width());
        if step == 0 {
            self.next_stretch()?;
        }
        self.held.iter_mut().for_each(|held| held.mass = held.masses[step]);
        let mut done = total(&self.entering[step * width..][..width]);
        for (number, mass) in (self.layers.open()..).zip(&mut self.finals) {
            *mass += (1.0 - self.layers.slide(number)) * done;
            done *= self.layers.slide(number);
            if done < self.negligible * Accuracy::CUTOFF {
                break;
            }
        }
        while self.held.front().is_some_and(|held| held.mass == 0.0) {
            self.held.pop_front();
            self.low += 1;
        }
        self.steps += 1;
        self.forward.report_steps(self.steps as f64 / self.horizon);
        Ok(())
    }
}

impl Course for LayerFlow<'_, '_> {
    fn advance(&mut self, until: u128, goal: Option<f64>) -> Result<()> {
        while self.steps < until && !self.held.is_empty() && !self.split().reaches(goal) {
            self.step()?;
        }
        Ok(())
    }

    fn steps(&self) -> u128 {
        self.steps
    }

    fn spent(&self) -> f64 {
        self.spent
    }

    fn split(&self) -> Split {
        Split {
            done: self.finals.iter().sum(),
            not_done: self.held.iter().map(|held| held.mass).sum(),
        }
    }

    fn snapshot(&self) -> Snapshot {
        let open = (self.low..).zip(self.held.iter().map(|held| held.mass));
        let finals = (self.layers.open()..).zip(self.finals.iter().copied());
        let values = open.chain(finals).map(|(number, mass)| (mass, self.layers.value(number)));
        Snapshot::of(values, Runs::default(), self.split().done)
    }
}
