//! The runs from the start, up the layers.

use omrs_model::State;
use omrs_numerics::{Accuracy, Real};
use omrs_runtime::{Result, Ticker};

use super::window::Window;
use super::{Factored, Layers};
use crate::forward::{Forward, Magnitudes};
use crate::shares::Rival;
use crate::statistics::MeanAndDeviation;

/// A variance below this share of the squares that were taken from it has lost too many digits.
const CANCELLED: f64 = 1e-4;
/// Times count from an origin, which is moved to their mean once in so many layers.
const CENTRED_EVERY: usize = 16;

/// The walks up some layers whose times, and their cubes, are finite floats.
pub(crate) struct Ascent<'f, 'a> {
    layers: &'a Layers<'a>,
    cutoff: f64,
    ticker: &'f Ticker<'a>,
}

/// For some runs, the sum of one power of their time since the origin.
struct Power {
    /// For the runs that enter each later layer from below.
    entering: Window,
    /// For each place of the layer in hand: over the iterations that begin there, or that end there.
    by_place: Vec<f64>,
    /// For each layer: over the runs that have left the layers below for it. And over those among them
    /// that the layer in hand has sent.
    waiting: Vec<f64>,
    sent: Vec<f64>,
}

/// The runs on their way up.
struct Climb<'a> {
    layers: &'a Layers<'a>,
    /// By descending states: the runs that start in a later layer.
    starts: Vec<(State, f64)>,
    /// The powers from 0 on.
    powers: Vec<Power>,
    /// The probability of ever being in the layer in hand, and one past the last layer with runs.
    visiting: f64,
    end: usize,
    /// The origin, and the sum of the squares of its moves.
    origin: f64,
    moved: f64,
    spare: Vec<f64>,
}

impl<'a> Climb<'a> {
    fn new(layers: &'a Layers<'a>, powers: usize) -> Self {
        let (width, count, mut starts) =
            (layers.width(), layers.count(), layers.states.labels.start());
        starts.sort_by_key(|&(state, _)| std::cmp::Reverse(state));
        let power = |_| Power {
            entering: Window::new(layers),
            by_place: vec![0.0; width],
            waiting: vec![0.0; count],
            sent: vec![],
        };
        let mut powers = Vec::from_iter((0..powers).map(power));
        starts.iter().for_each(|&(state, mass)| powers[0].waiting[state.0 / width] += mass);
        let end = starts.first().map_or(0, |(state, _)| state.0 / width + 1);
        Self { layers, starts, powers, visiting: 0.0, end, origin: 0.0, moved: 0.0, spare: vec![] }
    }

    /// Takes in the runs that stop at a layer, and lets the others slide on.
    fn enter(&mut self, number: usize) {
        let (width, slide) = (self.layers.width(), self.layers.slide(number));
        for Power { entering, by_place, waiting, .. } in &mut self.powers {
            if slide > 0.0 {
                waiting[number + 1] += slide * entering.row(number).iter().sum::<f64>();
                self.end = self.end.max(number + 2);
            }
            entering.drain(number, by_place, slide);
        }
        while let Some((state, mass)) = self.starts.pop_if(|(state, _)| state.0 / width == number) {
            for (power, Power { by_place, .. }) in (0..).zip(&mut self.powers) {
                by_place[state.0 % width] += mass * (-self.origin).powi(power);
            }
        }
        self.visiting = self.powers[0].by_place.iter().sum();
    }

    /// Over the runs that have left the layers below this one.
    fn waiting(&self, power: usize, number: usize) -> f64 {
        self.powers[power].waiting[number..self.end.max(number)].iter().sum()
    }

    /// Moves the origin to the mean time of those runs, so that the variance keeps its digits.
    fn centre(&mut self, number: usize) {
        let (by, later) = (self.waiting(1, number) / self.waiting(0, number), number..self.end);
        let [masses, times, squares] = &mut self.powers[..] else { return };
        let shift = |masses: &[f64], times: &mut [f64], squares: &mut [f64]| {
            for ((mass, time), square) in masses.iter().zip(times).zip(squares) {
                *square += by * (by * mass - 2.0 * *time);
                *time -= by * mass;
            }
        };
        shift(
            &masses.waiting[later.clone()],
            &mut times.waiting[later.clone()],
            &mut squares.waiting[later.clone()],
        );
        shift(
            masses.entering.rows(&later),
            times.entering.rows(&later),
            squares.entering.rows(&later),
        );
        (self.origin, self.moved) = (self.origin + by, self.moved + by * by);
    }

    /// What the cost of the iterations at a place adds to a power, given the lower ones as they begin.
    fn added(&self, power: usize, place: usize) -> f64 {
        let (cost, lower) =
            (self.layers.shape.costs[place], |power: usize| self.powers[power].by_place[place]);
        match power {
            0 => 0.0,
            1 => cost * lower(0),
            _ => cost * (2.0 * lower(1) + cost * lower(0)),
        }
    }

    /// Follows the runs through a layer, and sends them on.
    fn pass(&mut self, factored: &Factored) {
        let (shape, Factored { number, layer, .. }) = (&self.layers.shape, *factored);
        if self.powers.len() > 1 && number % CENTRED_EVERY == 0 && number < self.end {
            self.centre(number);
        }
        self.enter(number);
        for power in 0..self.powers.len() {
            for (edge, probability) in shape.moves.iter().zip(&layer.moves).filter(|_| power > 0) {
                let added = probability * self.added(power, edge.from as usize);
                self.powers[power].by_place[edge.to as usize] += added;
            }
            factored.forward(&mut self.powers[power].by_place, &mut self.spare);
            self.powers[power].sent.clear();
            for (exit, (least, gains)) in shape.exits.iter().zip(layer.exits()) {
                let added = self.added(power, exit.from as usize);
                let Power { entering, by_place, sent, .. } = &mut self.powers[power];
                let leaving = by_place[exit.from as usize] + added;
                entering.add(number + least, exit.to, leaving, gains);
                sent.resize(sent.len().max(least + gains.len()), 0.0);
                sent[least..].iter_mut().zip(gains).for_each(|(sum, p)| *sum += leaving * p);
            }
            let Power { waiting, sent, .. } = &mut self.powers[power];
            waiting[number..].iter_mut().zip(&*sent).for_each(|(sum, more)| *sum += more);
            self.end = self.end.max(number + sent.len()).min(waiting.len());
        }
    }

    /// The time until a run is in this layer or beyond, once those below are passed.
    fn time_until(&self, number: usize) -> Option<MeanAndDeviation> {
        let [mass, time, square] = [0, 1, 2].map(|power| self.waiting(power, number));
        let (mean, taken) = (self.origin + time / mass, (time / mass).powi(2));
        let variance = square / mass - taken;
        (variance >= CANCELLED * (taken + self.moved))
            .then(|| MeanAndDeviation { mean, deviation: variance.sqrt() })
    }
}

impl<'a> Forward<'a> {
    /// What `work` finds on the layers of this chain, if it has any and floats suffice for them.
    pub(crate) fn over_layers<T>(
        &self,
        work: impl FnOnce(Ascent) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let Some(layers) = self.layers.filter(|_| !self.is_wide) else { return Ok(None) };
        let Magnitudes { typical, longest, .. } = self.magnitudes;
        let depth = Accuracy::Full.depth_for_variance(typical, longest, true).min(self.depth);
        work(Ascent { layers, cutoff: depth.float().min(self.cutoff), ticker: &self.ticker })
    }
}

impl<'a> Ascent<'_, 'a> {
    /// Passes the layers below `end`, and shows the runs after each. Returns them as they are then.
    fn climb(
        &self,
        powers: usize,
        end: usize,
        mut show: impl FnMut(usize, &Climb),
    ) -> Result<Option<Climb<'a>>> {
        let mut climb = Climb::new(self.layers, powers);
        let first =
            climb.starts.last().map_or(end, |(state, _)| state.0 / self.layers.width()).min(end);
        let take = |factored: Factored| {
            climb.pass(&factored);
            show(factored.number, &climb);
            true
        };
        let is_whole =
            self.layers.walk(end - first, |index| first + index, self.cutoff, self.ticker, take)?;
        Ok(is_whole.then_some(climb))
    }

    /// The probability that a run is ever in each layer.
    pub fn visits(&self) -> Result<Option<Vec<f64>>> {
        let (open, mut visits) = (self.layers.open(), vec![0.0; self.layers.count()]);
        let Some(mut climb) =
            self.climb(1, open, |number, climb| visits[number] = climb.visiting)?
        else {
            return Ok(None);
        };
        for (number, visit) in visits.iter_mut().enumerate().skip(open) {
            climb.enter(number);
            *visit = climb.visiting;
        }
        Ok(Some(visits.into_iter().map(|probability| probability.min(1.0)).collect()))
    }

    /// Shows the mean iterations at each place, for each layer that a run can get to.
    pub fn iterations(&self, mut show: impl FnMut(usize, &[f64])) -> Result<Option<()>> {
        let show = |number, climb: &Climb| show(number, &climb.powers[0].by_place);
        Ok(self.climb(1, self.layers.open(), show)?.map(drop))
    }

    /// The time until the value is at least each of the ascending `targets`, or a run is done.
    pub fn fixed_target(&self, targets: &[f64]) -> Result<Option<Vec<MeanAndDeviation>>> {
        let (layers, mut first) = (self.layers, 0);
        let first_reaching = |&target: &f64| {
            first = (first..layers.open())
                .find(|&at| layers.value(at) >= target)
                .unwrap_or(layers.open());
            first
        };
        let ends = Vec::from_iter(targets.iter().map(first_reaching));
        // Below every start no layer is passed, and no time.
        let mut times = vec![Some(MeanAndDeviation { mean: 0.0, deviation: 0.0 }); ends.len()];
        let show = |passed: usize, climb: &Climb| {
            let asked = ends.partition_point(|&end| end <= passed)
                ..ends.partition_point(|&end| end <= passed + 1);
            if !asked.is_empty() {
                times[asked].fill(climb.time_until(passed + 1));
            }
        };
        let climbed = self.climb(3, ends.last().copied().unwrap_or(0), show)?;
        Ok(climbed.and(times.into_iter().collect()))
    }

    /// As [`Forward::shares`], for each layer.
    pub fn shares(&self, rival: &Rival) -> Result<Option<Vec<f64>>> {
        if rival.is_fine || !rival.magnitudes.are_finite {
            return Ok(None);
        }
        let (layers, mut shares) = (self.layers, vec![0.0; self.layers.open()]);
        let time = |layer: usize| (rival.time)(State(layer * layers.width())).0;
        // For each layer, the mean change of the rival's time by sliding on from there.
        let mut slides = vec![0.0; layers.count()];
        for layer in (0..layers.count() - 1).rev() {
            slides[layer] =
                layers.slide(layer) * (time(layer + 1) - time(layer) + slides[layer + 1]);
        }
        let show = |number: usize, climb: &Climb| {
            let Power { by_place, sent, .. } = &climb.powers[0];
            let spent: f64 =
                by_place.iter().zip(&layers.shape.costs).map(|(count, cost)| count * cost).sum();
            let change = |(to, mass): (usize, &f64)| mass * (time(to) - time(number) + slides[to]);
            shares[number] =
                rival.unit * spent + (number..layers.count()).zip(sent).map(change).sum::<f64>();
        };
        Ok(self.climb(1, layers.open(), show)?.and(Some(shares)))
    }
}
