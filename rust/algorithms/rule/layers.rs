//! The chain of a rule as layers: the phases of one level each.
//!
//! That needs a mutation, and runs that leave a level only by an improvement. Selection then has no
//! part, since every other verdict leads to the same level.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use omrs_analyse::{Layer, Reader, Shape};
use omrs_model::{Gains, Query, State};
use omrs_numerics::{Edge, total};
use omrs_runtime::Result;

use super::RuleChain;

/// The verdicts that keep the level.
const FAILURES: [Ordering; 2] = [Less, Equal];

/// Where the best mutant is from one group: the probabilities of the `FAILURES`, and of each gain
/// from `least` on.
struct Verdicts<'a> {
    failures: [f64; 2],
    least: usize,
    gains: &'a [f64],
}

impl<'a> Verdicts<'a> {
    /// From its landings, and the probability that it is worse than all those.
    #[inline(always)]
    fn new(State(parent): State, landings: &'a Gains, worse: f64) -> Self {
        let Gains { first, probabilities, .. } = landings;
        let count_below = |state: usize| state.saturating_sub(*first).min(probabilities.len());
        let (tie, gain) = (count_below(parent), count_below(parent + 1));
        Self {
            failures: [worse + total(&probabilities[..tie]), total(&probabilities[tie..gain])],
            least: first.saturating_sub(parent).max(1),
            gains: &probabilities[gain..],
        }
    }
}

impl<'a> RuleChain<'a> {
    /// The edges of each phase, draw and group in turn, for some verdicts.
    fn edges(&self, verdicts: &[Ordering]) -> Vec<Edge> {
        let (rule, mut edges) = (self.rule, vec![]);
        for (from, phase) in rule.phases.iter().enumerate() {
            for group in phase.draws.clone().flat_map(|_| 0..rule.groups) {
                let next = verdicts.iter().flat_map(|&verdict| rule.next(from, group, verdict));
                edges.extend(next.map(|&(to, _)| Edge { from: from as u32, to: to as u32 }));
            }
        }
        edges
    }

    /// None if the chain has no layers.
    pub(super) fn shape(&self) -> Option<Shape> {
        let (rule, levels) = (self.rule, &self.levels);
        let is_simple = |phase: usize| {
            rule.phases[phase].patience == 1.0
                && rule.selection(phase, &levels.settings).is_elitist()
        };
        let phases = 0..rule.phases.len();
        let has_layers = self.is_mutation() && !levels.has_blocks() && levels.most_tied() == 1;
        let slide = self.sources[0].variation.slide();
        (has_layers && phases.clone().all(is_simple)).then(|| Shape {
            costs: phases.map(|phase| self.price(phase)).collect(),
            moves: self.edges(&FAILURES),
            exits: self.edges(&[Greater]),
            is_stepwise: slide.is_some(),
            slide: slide.unwrap_or(0.0),
        })
    }

    pub(super) fn into_reader(mut self) -> Reader<'a> {
        // The losses of several groups decide which of them has the best mutant.
        let lumps_losses = self.rule.groups == 1;
        self.sources.iter_mut().for_each(|source| source.is_upward = lumps_losses);
        Box::new(move |query, layer| self.read_layer(query, layer))
    }

    /// Lists the probabilities in the order of the edges.
    fn read_layer(&mut self, query: Query, layer: &mut Layer) -> Result<()> {
        let rule = self.rule;
        let mut add = |phase: usize, draw: usize, group: usize, verdicts: Verdicts| {
            let drawn = rule.probabilities[draw];
            for (verdict, probability) in FAILURES.into_iter().zip(verdicts.failures) {
                let next = rule.next(phase, group, verdict).iter();
                layer.moves.extend(next.map(|(_, share)| drawn * share * probability));
            }
            for (_, share) in rule.next(phase, group, Greater) {
                layer.push_exit(verdicts.least, drawn * share, verdicts.gains);
            }
        };
        for (phase, own) in rule.phases.iter().enumerate() {
            for draw in own.draws.clone() {
                // A lone mutant is the best.
                if self.most_offspring == 1 {
                    let mutant = self.sources[rule.uses[draw]].mutant_at(query)?;
                    add(phase, draw, 0, Verdicts::new(query.state, &mutant.landings, mutant.worse));
                    continue;
                }
                let worse = self.find_best(query, phase, draw)?.worse;
                for (group, best) in self.best.iter().enumerate() {
                    add(phase, draw, group, Verdicts::new(query.state, best, worse));
                }
            }
        }
        Ok(())
    }
}
