//! The shortcuts. Each only saves time, so any of them can be switched off.

/// `docs/methods.md` says which are proved, and where the others have been observed to hold.
#[derive(Clone, Copy)]
pub enum Shortcut {
    /// Skip a parameter that a bound shows to lose.
    Bounds,
    /// Scan a range in long steps.
    CoarseScan,
    /// Start from what was best at the states above.
    Following,
    /// Take the best parameter from a formula.
    Formula,
    /// Give up a static parameter that a bound shows to lose.
    GivingUp,
    /// Interpolate sums over many strengths.
    Interpolation,
    /// Place a minimum of a table by a polynomial.
    Polynomial,
    /// Leave out levels that cannot move the expected time.
    RareStarts,
    /// Leave faint weights out of a first look at a table.
    RoughSums,
}

/// Their names, in the same order.
pub const SHORTCUTS: [&str; 9] = [
    "bounds",
    "coarse-scan",
    "following",
    "formula",
    "giving-up",
    "interpolation",
    "polynomial",
    "rare-starts",
    "rough-sums",
];

/// Whether each shortcut is used.
#[derive(Clone, Copy)]
pub struct Method(pub [bool; SHORTCUTS.len()]);

impl Method {
    pub const FAST: Self = Self([true; SHORTCUTS.len()]);
    pub const PLAIN: Self = Self([false; SHORTCUTS.len()]);

    pub fn uses(self, shortcut: Shortcut) -> bool {
        self.0[shortcut as usize]
    }
}
