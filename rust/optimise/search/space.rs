//! The parameters to choose from.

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
