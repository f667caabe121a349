//! The benefit of each gain against a policy's own choice at one level.
//!
//! With `B(j)` the choice's time less that of the landing place, a parameter is no better exactly
//! if `F = sum_j P(j) B(j) <= 1`. For the drift, `B(j)` is `j` over the choice's drift.

use omrs_analyse::Remaining;
use omrs_model::{Gains, State};
use omrs_numerics::Cost;

use crate::transitions::Parent;

/// The remaining times, with the least of any range of them.
pub struct LeastTimes<'a> {
    remaining: &'a Remaining,
    /// A binary tree whose leaves are the second half.
    least: Vec<f64>,
}

impl<'a> LeastTimes<'a> {
    pub fn new(remaining: &'a Remaining) -> Self {
        let n = remaining.states.count - 1;
        let mut least = vec![0.0; n + 1];
        least.extend((0..=n).map(|state| remaining.at(State(state)).0));
        (1..=n).rev().for_each(|node| least[node] = least[2 * node].min(least[2 * node + 1]));
        Self { remaining, least }
    }

    fn least(&self, first: usize, last: usize) -> f64 {
        let leaves = self.least.len() / 2;
        let (mut from, mut end, mut least) = (leaves + first, leaves + last + 1, f64::INFINITY);
        while from < end {
            // An end that is not the first child of its parent is taken by itself.
            least = if from % 2 == 1 { least.min(self.least[from]) } else { least };
            least = if end % 2 == 1 { least.min(self.least[end - 1]) } else { least };
            (from, end) = (from.div_ceil(2), end / 2);
        }
        least
    }
}

pub struct Benefit<'a> {
    pub parent: Parent,
    times: Option<&'a LeastTimes<'a>>,
    own: Cost,
    /// The largest `B`.
    pub most: f64,
}

impl<'a> Benefit<'a> {
    pub fn new(parent: Parent, times: Option<&'a LeastTimes<'a>>, own: Cost) -> Self {
        let mut benefit = Self { parent, times, own, most: 0.0 };
        benefit.most = benefit.at_most(parent.zeros());
        benefit
    }

    #[inline]
    pub fn at(&self, gain: usize) -> f64 {
        match self.times {
            Some(times) => {
                let (high, low) = times.remaining.at(State(self.parent.ones + gain));
                (self.own.high - high) + (self.own.low - low)
            }
            None => gain as f64 / -self.own.high,
        }
    }

    /// A bound of `B` for the gains up to this one, and of 0.
    pub fn at_most(&self, gain: usize) -> f64 {
        let (fitness, gain) = (self.parent.ones, gain.min(self.parent.zeros()));
        match self.times {
            Some(times) if gain > 0 => {
                // The margin covers the low parts.
                let own = self.own.high * (1.0 + 2.0 * f64::EPSILON);
                (own - times.least(fitness + 1, fitness + gain)).max(0.0)
            }
            _ => gain as f64 / -self.own.high,
        }
    }

    /// A bound of `|B|`.
    pub fn widest(&self) -> f64 {
        self.times.map_or(self.most, |times| self.most.max(times.remaining.longest()))
    }

    /// `F`, and the sum of its terms' magnitudes.
    pub fn of(&self, gains: &Gains) -> (f64, f64) {
        let terms = gains.iter().map(|(gain, probability)| probability * self.at(gain));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// A bound of `F` over a range whose probability to gain more than `j` is at most `tail(j)`. It
    /// tries no gain, the gain just short of the complement, and `likely`.
    pub fn by_tail(&self, likely: f64, tail: impl Fn(usize) -> f64) -> f64 {
        let complement = self.parent.zeros().saturating_sub(self.parent.ones + 1);
        let bound = |gain: usize| self.at_most(gain) + tail(gain) * self.most;
        [0, complement, (likely as usize).min(self.parent.zeros())]
            .map(bound)
            .into_iter()
            .fold(self.most, f64::min)
    }
}

/// Sums lines that lie above each term of `F` between the two ends of a range.
#[derive(Default)]
pub struct Chord {
    ends: [f64; 2],
    pub size: f64,
}

impl Chord {
    /// For a probability that is `a` and `b` at the ends, and between them at most `rise` and at
    /// least `fall` times their weighted geometric mean.
    ///
    /// That mean is convex in the position: below its chord, and above its tangent at the middle.
    #[inline]
    pub fn add(&mut self, benefit: f64, [a, b]: [f64; 2], rise: impl FnOnce() -> f64, fall: f64) {
        let (factor, line) = if benefit > 0.0 {
            (benefit * rise(), [a, b])
        } else if a < 4.0 * b && b < 4.0 * a {
            let (middle, slope) = (a * (b / a).sqrt(), 0.5 * (b / a).ln());
            (benefit * fall, [middle * (1.0 - slope), middle * (1.0 + slope)])
        } else {
            (benefit * fall, [a.min(b); 2])
        };
        self.ends = [0, 1].map(|end| self.ends[end] + factor * line[end]);
        self.size += (factor * line[0]).abs();
    }

    /// A line is highest at an end. NaN stays NaN, and closes nothing.
    pub fn highest(&self) -> f64 {
        if self.ends[0] > self.ends[1] || self.ends[0].is_nan() {
            self.ends[0]
        } else {
            self.ends[1]
        }
    }
}
