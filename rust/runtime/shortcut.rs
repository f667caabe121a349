//! The switches of the shortcuts. A shortcut only saves time, so any of them can be switched off.

/// A way to save time, by its name. Each is a constant in the crate that takes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortcut(pub &'static str);

/// Which shortcuts a computation takes.
#[derive(Clone, Debug)]
pub enum Method {
    /// All of them.
    Fast,
    /// None: the slow reference that the others are compared with.
    Plain,
    Without(Vec<Shortcut>),
}

impl Method {
    pub fn uses(&self, shortcut: Shortcut) -> bool {
        match self {
            Self::Fast => true,
            Self::Plain => false,
            Self::Without(switched_off) => !switched_off.contains(&shortcut),
        }
    }
}
