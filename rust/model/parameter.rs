//! What a policy gives for each level: a strength, a rate, or several numbers.

/// Ties between parameters go to the smaller.
pub trait Parameter: Clone + Default + PartialOrd + Send + Sync + 'static {
    fn from_numbers(numbers: &[f64]) -> Self;
    /// The numbers of each in turn.
    fn to_numbers(parameters: Vec<Self>) -> Vec<f64>;
}

/// The numbers of a plugin written in Python, filled up with zeros.
pub type Point = [f64; 3];

impl Parameter for usize {
    fn from_numbers(numbers: &[f64]) -> Self {
        numbers[0] as usize
    }

    fn to_numbers(strengths: Vec<Self>) -> Vec<f64> {
        strengths.into_iter().map(|k| k as f64).collect()
    }
}

impl Parameter for f64 {
    fn from_numbers(numbers: &[f64]) -> Self {
        numbers[0]
    }

    fn to_numbers(parameters: Vec<Self>) -> Vec<f64> {
        parameters
    }
}

impl<const SIZE: usize> Parameter for [f64; SIZE]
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
