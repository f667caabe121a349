//! What a policy gives for each level: a strength, a rate, several numbers, or a distribution.

use omrs_model::Parameter;

/// A parameter as users see it: a row of numbers.
pub trait Numbers: Parameter {
    fn from_numbers(numbers: &[f64]) -> Self;
    /// The numbers of each in turn.
    fn to_numbers(parameters: Vec<Self>) -> Vec<f64>;
}

/// The numbers of a plugin written in Python, filled up with zeros.
pub type Point = [f64; 3];

/// Ascending strengths with their probabilities.
#[derive(Clone, Debug, Default, PartialEq, PartialOrd)]
pub struct Distribution(pub Vec<(usize, f64)>);

impl Distribution {
    pub fn only(strength: usize) -> Self {
        Self(vec![(strength, 1.0)])
    }

    pub fn strengths(&self) -> Vec<usize> {
        self.0.iter().map(|&(strength, _)| strength).collect()
    }
}

impl Parameter for Distribution {
    fn is_near(&self, other: &Self, share: f64) -> bool {
        let is_near =
            |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && a.1.is_near(&b.1, share);
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(is_near)
    }
}

/// Its numbers are its pairs in turn, filled up with zeros.
impl Numbers for Distribution {
    fn from_numbers(numbers: &[f64]) -> Self {
        let pairs = numbers.as_chunks().0.iter().filter(|[_, probability]| *probability > 0.0);
        Self(pairs.map(|&[strength, probability]| (strength as usize, probability)).collect())
    }

    fn to_numbers(all: Vec<Self>) -> Vec<f64> {
        let width = all.iter().map(|each| each.0.len()).max().unwrap_or(0);
        let filled = |each: Self| each.0.into_iter().chain(std::iter::repeat((0, 0.0))).take(width);
        all.into_iter().flat_map(filled).flat_map(|(strength, p)| [strength as f64, p]).collect()
    }
}

impl Numbers for usize {
    fn from_numbers(numbers: &[f64]) -> Self {
        numbers[0] as usize
    }

    fn to_numbers(strengths: Vec<Self>) -> Vec<f64> {
        strengths.into_iter().map(|k| k as f64).collect()
    }
}

impl Numbers for f64 {
    fn from_numbers(numbers: &[f64]) -> Self {
        numbers[0]
    }

    fn to_numbers(parameters: Vec<Self>) -> Vec<f64> {
        parameters
    }
}

impl<const SIZE: usize> Numbers for [f64; SIZE]
where
    Self: Default,
{
    fn from_numbers(numbers: &[f64]) -> Self {
        std::array::from_fn(|index| numbers.get(index).map_or(0.0, |x| x + 0.0))
    }

    fn to_numbers(points: Vec<Self>) -> Vec<f64> {
        points.into_flattened()
    }
}
