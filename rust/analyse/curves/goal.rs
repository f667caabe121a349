//! Whether enough runs are done.

/// Probabilities within this share of each other tie. Exact ties are common, as symmetry gives 1/2.
pub const SAME_PROBABILITY: f64 = 1e-13;

/// Both are kept, since near 1 only the complement has the digits.
#[derive(Clone, Copy)]
pub struct Split {
    pub done: f64,
    pub not_done: f64,
}

impl Split {
    /// By what share of itself, or of its complement, the probability `goal` is exceeded.
    pub fn excess(self, goal: f64) -> f64 {
        if goal > 0.5 { 1.0 - self.not_done / (1.0 - goal) } else { self.done / goal - 1.0 }
    }

    /// Whether there is a goal, and it is met.
    pub fn reaches(self, goal: Option<f64>) -> bool {
        goal.is_some_and(|goal| self.excess(goal) >= -SAME_PROBABILITY)
    }
}
