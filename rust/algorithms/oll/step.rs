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

/// What tells the three iterations of the literature apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    /// Whether a strength of 0 is drawn again.
    pub redraws: bool,
    /// Whether the best mutant competes with the children.
    pub keeps_mutant: bool,
    /// Whether a child is paid for even if it equals the parent or the best mutant.
    pub pays_copies: bool,
}

const FRUGAL: Form = Form { redraws: true, keeps_mutant: true, pays_copies: false };
const COMPETING: Form = Form { redraws: false, keeps_mutant: true, pays_copies: true };
const CLASSIC: Form = Form { redraws: false, keeps_mutant: false, pays_copies: true };

/// The name, the variant and a summary of each.
pub const VARIANTS: [(&str, Variant, &str); 6] = [
    (
        "oll",
        Variant::Lambda(|n, lambda| Step::tied(FRUGAL, n, lambda)),
        "The (1+(λ,λ)) GA: λ mutants at rate λ/n, then λ children of bias 1/λ.",
    ),
    (
        "oll-classic",
        Variant::Lambda(|n, lambda| Step::tied(CLASSIC, n, lambda)),
        "The textbook (1+(λ,λ)) GA, which pays for all 2λ points.",
    ),
    (
        "oll-competing",
        Variant::Lambda(|n, lambda| Step::tied(COMPETING, n, lambda)),
        "The textbook GA, but the best mutant competes with the children.",
    ),
    (
        "oll-free",
        Variant::Free(|n, four| Step::free(FRUGAL, n, four)),
        "The GA with rate alpha mutants/n and bias beta/children.",
    ),
    (
        "oll-free-classic",
        Variant::Free(|n, four| Step::free(CLASSIC, n, four)),
        "oll-classic with the four parameters of oll-free.",
    ),
    (
        "oll-free-competing",
        Variant::Free(|n, four| Step::free(COMPETING, n, four)),
        "oll-competing with the four parameters of oll-free.",
    ),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub n: usize,
    pub mutants: usize,
    pub rate: f64,
    pub children: usize,
    pub bias: f64,
    pub form: Form,
}

impl Step {
    fn tied(form: Form, n: usize, lambda: &f64) -> Self {
        let size = lambda.round() as usize;
        let (rate, bias) = (lambda / n as f64, 1.0 / lambda);
        Self { n, mutants: size, rate, children: size, bias, form }
    }

    fn free(form: Form, n: usize, &[mutants, alpha, children, beta]: &Four) -> Self {
        let is_lone = form.redraws && alpha * mutants < LONE_FLIP;
        let rate = if is_lone { 0.0 } else { alpha * mutants / n as f64 };
        let (rate, bias) = (rate.min(1.0), (beta / children).min(1.0));
        let (mutants, children) = (mutants as usize, children as usize);
        Self { n, mutants, rate, children, bias, form }
    }

    /// Whether exactly one bit flips, which is the limit of small rates if 0 is drawn again.
    pub fn flips_one(self) -> bool {
        self.rate == 0.0 && self.form.redraws
    }

    /// Whether a child can differ from both the parent and the best mutant.
    pub fn mixes(self) -> bool {
        0.0 < self.bias && self.bias < 1.0 && self.rate > 0.0
    }

    /// Whether the best mutant, or a copy of it, can replace the parent.
    pub fn mutant_competes(self) -> bool {
        self.form.keeps_mutant || self.bias == 1.0
    }

    /// What the probabilities of the strengths are divided by.
    pub fn norm(self) -> f64 {
        if self.form.redraws { none_and_some::<f64>(self.n, self.rate).1 } else { 1.0 }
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
            _ if self.form.pays_copies => 1.0,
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
