//! A figure for each place of the layers that an exit can lead to.

use std::ops::Range;

use super::Layers;

pub(super) struct Window {
    figures: Vec<f64>,
    width: usize,
    /// From one layer to the next. It is 0 if one row serves each layer in turn.
    stride: usize,
}

impl Window {
    pub fn new(layers: &Layers) -> Self {
        let width = layers.width();
        let stride = if layers.shape.is_stepwise { 0 } else { width };
        Self { figures: vec![0.0; stride * (layers.count() - 1) + width], width, stride }
    }

    pub fn row(&mut self, layer: usize) -> &mut [f64] {
        &mut self.figures[layer * self.stride..][..self.width]
    }

    /// The rows of some layers, each once. There must be one.
    pub fn rows(&mut self, layers: &Range<usize>) -> &mut [f64] {
        &mut self.figures[layers.start * self.stride..(layers.end - 1) * self.stride + self.width]
    }

    /// Sets the row of a layer to its `own` figures, but for a share of those of the next.
    pub fn blend(&mut self, layer: usize, own: &[f64], share: f64) {
        for (place, own) in own.iter().enumerate() {
            let at = layer * self.stride + place;
            let next = if share > 0.0 { self.figures[at + self.stride] } else { 0.0 };
            self.figures[at] = (1.0 - share) * own + share * next;
        }
    }

    /// Takes the figures of a layer out, but for a share that goes on to the next.
    pub fn drain(&mut self, layer: usize, own: &mut [f64], share: f64) {
        own.copy_from_slice(self.row(layer));
        self.row(layer).fill(0.0);
        if share > 0.0 {
            for (next, own) in self.row(layer + 1).iter_mut().zip(own) {
                *next += share * *own;
                *own *= 1.0 - share;
            }
        }
    }

    /// The sum of some weights times the figures of a place, from a layer on.
    #[inline]
    pub fn dot(&self, layer: usize, place: u32, weights: &[f64]) -> f64 {
        let first = layer * self.stride + place as usize;
        let term =
            |(gain, weight): (usize, &f64)| weight * self.figures[first + gain * self.stride];
        weights.iter().enumerate().map(term).sum()
    }

    /// Adds `factor` times some weights to those figures.
    #[inline]
    pub fn add(&mut self, layer: usize, place: u32, factor: f64, weights: &[f64]) {
        let first = layer * self.stride + place as usize;
        for (gain, weight) in weights.iter().enumerate() {
            self.figures[first + gain * self.stride] += factor * weight;
        }
    }
}
