//! When the best mutant replaces the parent.
//!
//! A selection is defined by its arm in [`Selection::log_acceptance`]. All else follows from that.

use omrs_numerics::Real;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Selection {
    Plus,
    Strict,
    Comma,
    Metropolis { base: f64 },
    MoveAcceptance { probability: f64 },
}

/// How users write a selection.
pub struct Notation {
    /// Its name, and the letter of its value if it has one.
    pub usage: &'static str,
    /// When it takes the best mutant.
    pub summary: &'static str,
    /// The values that it takes, in words, and one of them.
    pub values: Option<(&'static str, &'static str)>,
    /// None if the value is not among those.
    pub make: fn(f64) -> Option<Selection>,
}

pub const SELECTIONS: &[Notation] = &[
    Notation {
        usage: "plus",
        summary: "unless it is worse (the default)",
        values: None,
        make: |_| Some(Selection::Plus),
    },
    Notation {
        usage: "strict",
        summary: "only if it is better",
        values: None,
        make: |_| Some(Selection::Strict),
    },
    Notation {
        usage: "comma",
        summary: "always: the (1,λ) EA",
        values: None,
        make: |_| Some(Selection::Comma),
    },
    Notation {
        usage: "metropolis=A",
        summary: "if it is worse by d, with probability A^-d; otherwise always",
        values: Some(("above 1", "20")),
        make: |base| (base > 1.0 && base.is_finite()).then_some(Selection::Metropolis { base }),
    },
    Notation {
        usage: "move-acceptance=P",
        summary: "if it is better, and otherwise with probability P",
        values: Some(("from 0 to 1", "0.1")),
        make: |probability| {
            (0.0..=1.0).contains(&probability).then_some(Selection::MoveAcceptance { probability })
        },
    },
];

const NEVER: f64 = f64::NEG_INFINITY;
const ALWAYS: f64 = 0.0;

impl Selection {
    /// The logarithm of the probability of taking a mutant that changes the value by so much.
    ///
    /// It must not fall as the change grows, and a better mutant is always taken.
    #[inline]
    pub fn log_acceptance(self, change: f64) -> f64 {
        match self {
            Self::Plus if change < 0.0 => NEVER,
            Self::Strict if change <= 0.0 => NEVER,
            Self::Metropolis { base } if change < 0.0 => change * base.ln(),
            Self::MoveAcceptance { probability } if change <= 0.0 => probability.ln(),
            _ => ALWAYS,
        }
    }

    #[inline]
    pub fn may_take(self, change: f64) -> bool {
        self.log_acceptance(change) > NEVER
    }

    /// Whether it never takes a worse mutant.
    pub fn is_elitist(self) -> bool {
        !self.may_take(-f64::MIN_POSITIVE)
    }

    /// Scales the probabilities that the best mutant makes some ascending changes by those of taking
    /// it. `change` gives the change for an index. Returns the probability that it is refused.
    #[inline]
    pub fn accept<R: Real>(self, probabilities: &mut [R], change: impl Fn(usize) -> f64) -> R {
        let mut refused = R::default();
        for (index, probability) in probabilities.iter_mut().enumerate() {
            let log = self.log_acceptance(change(index));
            if log == ALWAYS {
                break;
            }
            refused = refused - *probability * log.exp_m1().into();
            *probability = *probability * R::exp(log);
        }
        refused
    }
}
