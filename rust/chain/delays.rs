//! The runs at one state whose iterations take varying numbers of evaluations.

use std::collections::VecDeque;

use crate::model::Outcome;

pub struct Delays {
    outcomes: Vec<Outcome>,
    /// The probability that an iteration takes more than `1, 2, ...` evaluations.
    lasts: Vec<f64>,
    /// The runs that began an iteration `1, 2, ...` evaluations ago.
    begun: VecDeque<f64>,
}

impl Delays {
    pub fn new(outcomes: Vec<Outcome>) -> Self {
        let longest = outcomes.iter().map(|outcome| outcome.cost).max().unwrap_or(0);
        let mut lasts = vec![0.0; longest];
        for outcome in outcomes.iter().filter(|outcome| outcome.cost > 1) {
            lasts[outcome.cost - 2] += outcome.stay + outcome.moves.total();
        }
        (1..longest).rev().for_each(|age| lasts[age - 1] += lasts[age]);
        Self { outcomes, lasts, begun: vec![0.0; longest].into() }
    }

    /// The terms of one step.
    pub fn work(&self) -> usize {
        self.lasts.len()
            + self.outcomes.iter().map(|each| 4 + each.moves.probabilities.len()).sum::<usize>()
    }

    /// Begins an evaluation, in which these runs start their iteration.
    pub fn begin(&mut self, runs: f64) {
        self.begun.pop_back();
        self.begun.push_front(runs);
    }

    /// Ends it. The runs whose iteration is over go to `ready`, which begins at the floor, and where
    /// this state is at `own`. Returns how far up that was written.
    pub fn finish(&self, ready: &mut [f64], own: usize) -> usize {
        let mut end = own + 1;
        for Outcome { cost, stay, moves } in &self.outcomes {
            let mass = self.begun[cost - 1];
            ready[own] += mass * stay;
            if mass > 0.0 && !moves.probabilities.is_empty() {
                moves.spread(mass, &mut ready[moves.first..]);
                end = end.max(moves.end());
            }
        }
        end
    }

    /// The runs that are in the middle of an iteration.
    pub fn waiting(&self) -> f64 {
        self.begun.iter().zip(&self.lasts).map(|(mass, lasts)| mass * lasts).sum()
    }
}
