//! The four parameters `mutants, alpha, children, beta`: two pairs of a size and a factor.
//!
//! A pair stands for a size and a probability: the rate `alpha mutants / n`, or the bias
//! `beta / children`. Where a factor is free, the search moves that probability.

use omrs_optimise::Axis;

use crate::oll::step::Four;

/// The portfolio of taindp98/OneMax-MPDAC is the product of these sizes and factors.
const USUAL_SIZES: [f64; 7] = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0];
const USUAL_FACTORS: [f64; 7] = [0.25, 0.542, 0.833, 1.125, 1.417, 1.708, 2.0];
/// Above this, one more in a population changes the cost by less than rounding, so sizes step by a
/// factor.
const LARGE_SIZE: f64 = 1e4;
/// A scan takes up to so many values of a list.
const MOST_SCANNED: usize = 12;

/// What the search asks of the values of one parameter.
pub trait Values {
    fn holds(&self, value: f64) -> bool;

    /// The least value from this one on, or else the largest.
    fn at_least(&self, value: f64) -> f64;

    /// The value `steps` further in a list, or among the whole numbers.
    fn beside(&self, value: f64, steps: isize) -> Option<f64>;

    /// An even selection from a list; from a range, those `wanted`, moved into it.
    fn scanned(&self, wanted: impl Iterator<Item = f64>) -> Vec<f64>;
}

impl Values for Axis<f64> {
    fn holds(&self, value: f64) -> bool {
        match self {
            Self::List(values) => values.binary_search_by(|x| x.total_cmp(&value)).is_ok(),
            Self::Range(least, most) => (*least..=*most).contains(&value),
        }
    }

    fn at_least(&self, value: f64) -> f64 {
        match self {
            Self::List(values) => {
                values[values.partition_point(|&x| x < value).min(values.len() - 1)]
            }
            Self::Range(least, most) => value.clamp(*least, *most),
        }
    }

    fn beside(&self, value: f64, steps: isize) -> Option<f64> {
        match self {
            Self::List(values) => {
                let index = values.partition_point(|&other| other < value);
                values.get(index.checked_add_signed(steps)?).copied()
            }
            Self::Range(least, most) => {
                let factor = 1.25f64.powf(steps as f64);
                let next = if value > LARGE_SIZE {
                    (value * factor).round()
                } else {
                    value + steps as f64
                };
                Some(next.clamp(*least, *most)).filter(|&next| next != value)
            }
        }
    }

    fn scanned(&self, wanted: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut values: Vec<f64> = match self {
            Self::List(values) if values.len() <= MOST_SCANNED => values.clone(),
            Self::List(values) => {
                let growth = (values.len() as f64).powf(1.0 / (MOST_SCANNED - 1) as f64);
                let index = |step| (growth.powi(step as i32).round() as usize).min(values.len());
                (0..MOST_SCANNED).map(|step| values[index(step) - 1]).collect()
            }
            Self::Range(least, most) => wanted.map(|value| value.clamp(*least, *most)).collect(),
        };
        values.dedup();
        values
    }
}

#[derive(Clone, Copy)]
pub struct Axes<'a> {
    pub n: f64,
    pub axes: &'a [Axis<f64>; 4],
}

impl Axes<'_> {
    pub fn holds(&self, point: Four) -> bool {
        self.axes.iter().zip(point).all(|(axis, value)| axis.holds(value))
    }

    pub fn is_free(&self, pair: usize) -> bool {
        matches!(self.axes[2 * pair + 1], Axis::Range(..))
    }

    pub fn probability(&self, point: Four, pair: usize) -> f64 {
        let (size, factor) = (point[2 * pair], point[2 * pair + 1]);
        (if pair == 0 { factor * size / self.n } else { factor / size }).min(1.0)
    }

    /// The least and the largest probability that a free factor gives at this point.
    pub fn ends(&self, point: Four, pair: usize) -> Option<[f64; 2]> {
        let end = |end| self.probability(self.with_probability(point, pair, end), pair);
        self.is_free(pair).then(|| [0.0, 1.0].map(end))
    }

    /// Whether the crossover does nothing: one bit flips, or every child is a copy.
    pub fn is_idle(&self, point: Four) -> bool {
        point[1] == 0.0 || point[3] == 0.0 || point[3] >= point[2]
    }

    /// One child of bias 1 stands for every idle crossover, if it may.
    pub fn simplest(&self, point: Four) -> Four {
        let simple = [point[0], point[1], 1.0, 1.0];
        if self.is_idle(point) && self.holds(simple) { simple } else { point }
    }

    fn factor(&self, pair: usize, size: f64, probability: f64) -> f64 {
        let factor = if pair == 0 { probability * self.n / size } else { probability * size };
        if probability == 1.0 { factor.ceil() } else { factor }
    }

    /// The point with this probability, or as near as a free factor's range allows.
    pub fn with_probability(&self, mut point: Four, pair: usize, probability: f64) -> Four {
        if let Axis::Range(least, most) = self.axes[2 * pair + 1] {
            point[2 * pair + 1] =
                self.factor(pair, point[2 * pair], probability).clamp(least, most);
        }
        point
    }

    /// `(size, factor)` for a coarse scan, a row for each size. Steps grow by `growth`.
    pub fn scanned(&self, pair: usize, growth: f64) -> Vec<Vec<[f64; 2]>> {
        let up_to = |first: f64, last: f64| {
            std::iter::successors(Some(first), move |x| Some(x * growth))
                .take_while(move |&x| x < last)
        };
        // A larger population costs more than a level takes, unless the range demands one.
        let largest = (4.0 * self.n.sqrt()).max(4.0 * self.axes[2 * pair].ends().0);
        // Not so the children: most are free if the bias is small enough.
        let endless = [f64::INFINITY].into_iter().take(pair);
        let sizes = self.axes[2 * pair].scanned(up_to(1.0, largest).map(f64::round).chain(endless));
        let probabilities = |size: f64| {
            let rare = up_to(if pair == 0 { 0.5 / self.n } else { 0.5 / self.n.max(size) }, 0.4);
            let nearly_all =
                [1.0 - 0.3 / size].into_iter().filter(move |&bias| pair == 1 && bias > 0.9);
            [0.0].into_iter().chain(rare).chain([0.5, 0.75, 0.9]).chain(nearly_all).chain([1.0])
        };
        let row = |size: f64| {
            let factors =
                probabilities(size).map(|probability| self.factor(pair, size, probability));
            self.axes[2 * pair + 1].scanned(factors).into_iter().map(|x| [size, x]).collect()
        };
        sizes.into_iter().map(row).collect()
    }

    /// The allowed point that is nearest to this one from above.
    pub fn nearest(&self, point: Four) -> Four {
        std::array::from_fn(|i| self.axes[i].at_least(point[i]))
    }

    /// The cheapest ways to flip one bit and to flip all, as far as they are allowed, and a
    /// crossover that mixes.
    pub fn extremes(&self) -> Vec<Four> {
        let (alpha, children) = (self.axes[1].ends().1.min(self.n), self.axes[2].ends().0);
        let pairs = [[1.0, 0.0], [(self.n / alpha).ceil().min(self.n * self.n), alpha]];
        let idle = |[m, alpha]: [f64; 2]| [children, 0.0].map(|beta| [m, alpha, children, beta]);
        let mixing = [1.0, 0.0, self.axes[3].ends().0.floor() + 2.0, 1.0];
        pairs.into_iter().flat_map(idle).chain([mixing]).map(|point| self.nearest(point)).collect()
    }

    /// The usual portfolio, as far as it lies in these axes. Sizes above `n` are allowed in it.
    pub fn usual(&self) -> Vec<Four> {
        let pairs = || USUAL_SIZES.into_iter().flat_map(|size| USUAL_FACTORS.map(|x| (size, x)));
        let all = pairs().flat_map(|(m, alpha)| pairs().map(move |(c, beta)| [m, alpha, c, beta]));
        all.filter(|&point| self.holds(point)).collect()
    }
}
