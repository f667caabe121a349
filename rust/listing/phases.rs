//! The states of a rule's chain: each state of the algorithm, in each phase of the rule.

use std::sync::Arc;

use omrs_model::{Component, Labels, Starts, State, States};
use omrs_numerics::{Accuracy, Real, Wide};

#[derive(Clone, Copy)]
pub struct Phases {
    pub count: usize,
}

impl Phases {
    /// Those of a policy.
    pub const ONE: Self = Self { count: 1 };

    #[inline]
    pub fn join(self, State(state): State, phase: usize) -> State {
        State(state * self.count + phase)
    }

    /// The state of the algorithm, and the phase.
    #[inline]
    pub fn split(self, State(state): State) -> (State, usize) {
        (State(state / self.count), state % self.count)
    }

    /// The phases of one state can reach each other, so each component becomes a block. A run starts in
    /// one of the `initial` phases.
    pub fn states(self, base: &States, initial: &[(usize, f64)], accuracy: Accuracy) -> States {
        let widened = |each: Component| each.first().0 * self.count..each.end().0 * self.count;
        States {
            count: base.count * self.count,
            first_final: self.join(base.first_final, 0),
            blocks: base.ascent().map(widened).collect(),
            period: 1,
            accuracy,
            labels: Arc::new(PhaseLabels {
                base: base.clone(),
                phases: self,
                initial: initial.to_vec(),
            }),
        }
    }
}

struct PhaseLabels {
    base: States,
    phases: Phases,
    initial: Vec<(usize, f64)>,
}

impl PhaseLabels {
    fn in_first_phase<R: Real>(&self, start: Vec<(State, R)>) -> Vec<(State, R)> {
        let in_each = |(state, p): (State, R)| {
            self.initial
                .iter()
                .map(move |&(phase, share)| (self.phases.join(state, phase), p * share.into()))
        };
        start.into_iter().flat_map(in_each).collect()
    }
}

impl Labels for PhaseLabels {
    fn value(&self, state: State) -> f64 {
        self.base.value(self.phases.split(state).0)
    }

    fn name(&self, state: State) -> String {
        self.base.labels.name(self.phases.split(state).0)
    }

    fn start(&self) -> Vec<(State, f64)> {
        self.in_first_phase(self.base.labels.start())
    }

    fn rare_start(&self) -> Vec<(State, Wide)> {
        self.in_first_phase(self.base.labels.rare_start())
    }

    fn possible_starts(&self) -> Starts {
        let starts = match self.base.labels.possible_starts() {
            Starts::Anywhere { .. } => State(0).up_to(self.base.end()).collect(),
            Starts::Only(starts) => starts,
        };
        let in_each =
            |state| self.initial.iter().map(move |&(phase, _)| self.phases.join(state, phase));
        Starts::Only(starts.into_iter().flat_map(in_each).collect())
    }
}
