//! The states of a rule's chain: each state of the algorithm, in each phase of the rule.

use std::sync::Arc;

use omrs_model::{Component, Labels, Starts, State, States};
use omrs_numerics::{Accuracy, Wide};

#[derive(Clone, Copy)]
pub struct Phases {
    pub count: usize,
    pub initial: usize,
}

impl Phases {
    /// Those of a policy.
    pub const ONE: Self = Self { count: 1, initial: 0 };

    #[inline]
    pub fn join(self, State(state): State, phase: usize) -> State {
        State(state * self.count + phase)
    }

    /// The state of the algorithm, and the phase.
    #[inline]
    pub fn split(self, State(state): State) -> (State, usize) {
        (State(state / self.count), state % self.count)
    }

    /// A state of the algorithm in the first phase.
    pub fn first(self, state: State) -> State {
        self.join(state, self.initial)
    }

    /// The phases of one state can reach each other, so each component becomes a block.
    pub fn states(self, base: &States, accuracy: Accuracy) -> States {
        let widened = |each: Component| each.first().0 * self.count..each.end().0 * self.count;
        States {
            count: base.count * self.count,
            first_final: self.join(base.first_final, 0),
            blocks: base.ascent().map(widened).collect(),
            period: 1,
            accuracy,
            labels: Arc::new(PhaseLabels { base: base.clone(), phases: self }),
        }
    }
}

struct PhaseLabels {
    base: States,
    phases: Phases,
}

impl PhaseLabels {
    fn in_first_phase<R>(&self, start: Vec<(State, R)>) -> Vec<(State, R)> {
        start
            .into_iter()
            .map(|(state, probability)| (self.phases.first(state), probability))
            .collect()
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
        Starts::Only(starts.into_iter().map(|state| self.phases.first(state)).collect())
    }
}
