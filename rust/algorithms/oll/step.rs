//! The four numbers that govern one iteration, and the names under which they are chosen.

use crate::transitions::bitwise::{LONE_FLIP, none_and_some};

/// `mutants, alpha, children, beta`.
pub type Four = [f64; 4];

/// The step of each parameter, given `n`.
#[derive(Clone, Copy)]
pub enum Variant {
    Lambda(fn(usize, &f64) -> Step),
    Free(fn(usize, &Four) -> Step),
}

/// The name, the variant and a summary of each.
pub const VARIANTS: [(&str, Variant, &str); 3] = [
    (
        "oll",
        Variant::Lambda(Step::tied),
        "The (1+(λ,λ)) GA: λ mutants at rate λ/n, then λ children of bias 1/λ.",
    ),
    (
        "oll-classic",
        Variant::Lambda(Step::classic),
        "The textbook (1+(λ,λ)) GA, which pays for all 2λ points.",
    ),
    (
        "oll-free",
        Variant::Free(Step::free),
        "The GA with rate alpha mutants/n and bias beta/children.",
    ),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub n: usize,
    pub mutants: usize,
    pub rate: f64,
    pub children: usize,
    pub bias: f64,
    pub is_classic: bool,
}

impl Step {
    fn tied(n: usize, lambda: &f64) -> Self {
        let size = lambda.round() as usize;
        let (rate, bias) = (lambda / n as f64, 1.0 / lambda);
        Self { n, mutants: size, rate, children: size, bias, is_classic: false }
    }

    /// In the textbook's form no bit may flip, the best mutant does not compete, and every child
    /// is paid.
    fn classic(n: usize, lambda: &f64) -> Self {
        Self { is_classic: true, ..Self::tied(n, lambda) }
    }

    fn free(n: usize, &[mutants, alpha, children, beta]: &Four) -> Self {
        let rate = if alpha * mutants < LONE_FLIP { 0.0 } else { alpha * mutants / n as f64 };
        let (rate, bias) = (rate.min(1.0), (beta / children).min(1.0));
        let (mutants, children) = (mutants as usize, children as usize);
        Self { n, mutants, rate, children, bias, is_classic: false }
    }

    /// Whether a child can differ from both the parent and the best mutant.
    pub fn mixes(self) -> bool {
        0.0 < self.bias && self.bias < 1.0 && self.rate > 0.0
    }

    /// Whether the best mutant, or a copy of it, can replace the parent.
    pub fn mutant_competes(self) -> bool {
        !self.is_classic || self.bias == 1.0
    }

    /// What the probabilities of the strengths are divided by.
    pub fn norm(self) -> f64 {
        if self.is_classic { 1.0 } else { none_and_some::<f64>(self.n, self.rate).1 }
    }

    /// The probability that a child is paid for, after `k >= 1` flips: `1 - b^k - (1 - b)^k`.
    pub fn paid(self, k: usize) -> f64 {
        if k == 1 || !self.mixes() {
            return 0.0;
        }
        let rarer = self.bias.min(1.0 - self.bias);
        none_and_some::<f64>(k, rarer).1 - rarer.powf(k as f64)
    }

    /// The mean evaluations. A child is paid if it takes some flipped bit, and leaves some.
    pub fn cost(self) -> f64 {
        let paid = match self {
            Self { is_classic: true, .. } => 1.0,
            _ if !self.mixes() => 0.0,
            _ => {
                // Each bit is flipped and taken, or flipped and left. Neither form cancels.
                let taken = self.rate * self.bias.min(1.0 - self.bias);
                let some = |probability: f64| none_and_some::<f64>(self.n, probability).1;
                let none_left = none_and_some::<f64>(self.n, self.rate - taken).0;
                let all_taken = none_left * some((taken / (1.0 - self.rate + taken)).min(1.0));
                ((some(taken) - all_taken) / some(self.rate)).max(0.0)
            }
        };
        self.mutants as f64 + self.children as f64 * paid
    }
}
