//! The parameters to choose from.

use super::list::List;
use super::objective::{AnyBounds, AnySearch};
use crate::model::Process;

pub trait Space: Sync {
    /// Whether the plain search tries every one of them.
    fn is_discrete(&self) -> bool;
}

/// The values of one number.
#[derive(Clone, Debug)]
pub enum Axis<T> {
    /// Ascending, and not empty.
    List(Vec<T>),
    /// Both ends belong to it.
    Range(T, T),
}

impl<T: Copy> Axis<T> {
    pub fn range(&self) -> Option<(T, T)> {
        matches!(self, Self::Range(..)).then(|| self.ends())
    }

    pub fn ends(&self) -> (T, T) {
        match self {
            Self::List(values) => (values[0], values[values.len() - 1]),
            Self::Range(least, most) => (*least, *most),
        }
    }
}

impl Axis<usize> {
    /// The search that tries each.
    pub fn every<'a, P: Process<Parameter = usize>>(
        &'a self,
        bounds: AnyBounds<'a, usize>,
    ) -> AnySearch<'a, P> {
        match self {
            Self::List(values) => Box::new(List::new(values.iter().copied(), bounds)),
            Self::Range(least, most) => Box::new(List::new(*least..=*most, bounds)),
        }
    }
}

impl Space for Axis<usize> {
    fn is_discrete(&self) -> bool {
        true
    }
}

impl Space for Axis<f64> {
    fn is_discrete(&self) -> bool {
        matches!(self, Self::List(_))
    }
}
