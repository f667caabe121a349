//! The remaining times, down the layers.

use omrs_numerics::{Accuracy, Real, Wide};
use omrs_runtime::{Result, Ticker};

use super::window::Window;
use super::{Factored, Layers};

/// For each layer, the mean over some of its places.
pub struct LayerTimes {
    pub times: Vec<f64>,
    /// Unless every iteration costs 1.
    pub iterations: Option<Vec<f64>>,
    /// From any state.
    pub longest: f64,
}

/// The totals of some costs, from the layers that have been passed.
struct Totals {
    costs: Vec<f64>,
    /// For a run that enters a layer from below.
    entering: Window,
    /// For each place of the last layer, and the mean for each layer.
    last: Vec<f64>,
    means: Vec<f64>,
    spare: Vec<f64>,
}

impl Totals {
    fn new(layers: &Layers, costs: Vec<f64>) -> Self {
        let (entering, means) = (Window::new(layers), vec![0.0; layers.count()]);
        Self { last: costs.clone(), costs, entering, means, spare: vec![] }
    }

    fn pass(&mut self, layers: &Layers, factored: &Factored, places: &[(usize, f64)]) {
        let (number, own) = (factored.number, &mut self.last);
        own.copy_from_slice(&self.costs);
        for (exit, (least, gains)) in layers.shape.exits.iter().zip(factored.layer.exits()) {
            own[exit.from as usize] += self.entering.dot(number + least, exit.to, gains);
        }
        factored.backward(own, &mut self.spare);
        self.entering.blend(number, own, layers.slide(number));
        self.means[number] = places.iter().map(|&(place, share)| share * own[place]).sum();
    }
}

impl Layers<'_> {
    /// Those from the given places of each layer, which come with their probabilities.
    ///
    /// As for any block, the walk is made again with rarer moves if its times call for that.
    pub fn times(&self, places: &[(usize, f64)], ticker: &Ticker) -> Result<Option<LayerTimes>> {
        // Rare moves cost time only where exits can gain many layers.
        let first = if self.shape.is_stepwise { Accuracy::FIRST_DEPTH } else { Accuracy::CUTOFF };
        let (open, mut depth) = (self.open(), Wide::from(first));
        while depth >= Accuracy::DEEPEST_CUTOFF.into() {
            let mut times = Totals::new(self, self.shape.costs.clone());
            let mut iterations =
                (!self.every_cost_is_one()).then(|| Totals::new(self, vec![1.0; self.width()]));
            let (mut longest, mut deeper) = (0f64, None);
            let take = |factored: Factored| {
                iterations
                    .iter_mut()
                    .chain([&mut times])
                    .for_each(|each| each.pass(self, &factored, places));
                // No time may be NaN either.
                let are_floats = times.last.iter().all(|&time| time < Accuracy::LONGEST_FLOAT_TIME);
                longest = times.last.iter().copied().fold(longest, f64::max);
                if are_floats {
                    deeper = Accuracy::Full.deeper(depth, 1.0, longest.into(), false);
                }
                are_floats && deeper.is_none()
            };
            if self.walk(open, |index| open - 1 - index, depth.float(), ticker, take)? {
                let iterations = iterations.map(|iterations| iterations.means);
                return Ok(Some(LayerTimes { times: times.means, iterations, longest }));
            }
            depth = deeper.unwrap_or_default();
        }
        Ok(None)
    }
}
