//! The row of a rule with every move, however rare.

use std::cmp::Ordering;

use omrs_model::{Moves, Query, RareRow, State};
use omrs_numerics::{Real, Wide};
use omrs_runtime::Result;

use super::RuleChain;
use super::patience::Wait;
use crate::transitions::groups::{RareGroup, rare_factors};

/// One mutant of a group: its probability of being at each state, below it, and at it or above.
struct RareMutant {
    size: usize,
    at: Vec<Wide>,
    below: Vec<Wide>,
    from: Vec<Wide>,
}

/// The sums of none, one, two, ... of some terms.
fn running_sums(terms: impl Iterator<Item = Wide>) -> Vec<Wide> {
    let mut sums = vec![Wide::ZERO];
    terms.for_each(|term| sums.push(sums[sums.len() - 1] + term));
    sums
}

impl RareMutant {
    fn new(at: Vec<Wide>, size: usize) -> Self {
        let mut from = running_sums(at.iter().copied().rev());
        from.reverse();
        Self { size, below: running_sums(at.iter().copied()), from, at }
    }

    fn beside(&self, class: &[State]) -> RareGroup {
        let inside = Wide::sum(class.iter().map(|state| self.at[state.0]));
        RareGroup {
            size: self.size,
            below: self.below[class[0].0],
            inside,
            above: self.from[class[0].0 + class.len()],
        }
    }
}

impl RuleChain<'_> {
    /// Adds the moves of one iteration with a draw. False if the problem cannot list them.
    fn add_rare_moves(
        &mut self,
        query: Query,
        draw: usize,
        moves: &mut Moves<Wide>,
    ) -> Result<bool> {
        let (rule, phases, levels) = (self.rule, self.phases(), &self.levels);
        let ((parent, phase), mut mutants) = (phases.split(query.state), vec![]);
        for group in rule.groups_of(draw, rule.offspring(phase, &levels.settings)) {
            let variation = &mut self.sources[group.parameter].variation;
            let Some(at) = variation.vary_rarely(Query { state: parent, ..query })? else {
                return Ok(false);
            };
            mutants.push(RareMutant::new(at, group.size));
        }
        query.ticker.tick(20 * levels.count)?;
        let states = Vec::from_iter(State(0).up_to(levels.end()));
        for class in states.chunk_by(|&state, _| levels.ties_with_next(state)) {
            let change = levels.value(class[0]) - levels.value(parent);
            let verdict = change.partial_cmp(&0.0).unwrap_or(Ordering::Less);
            let mut taken = [Wide::from(rule.probabilities[draw])];
            let refused = rule.selection(phase, &levels.settings).accept(&mut taken, |_| change);
            let factors =
                rare_factors(&Vec::from_iter(mutants.iter().map(|mutant| mutant.beside(class))));
            for (group, (mutant, factor)) in mutants.iter().zip(factors).enumerate() {
                for &state in class {
                    let best = mutant.at[state.0] * factor;
                    for &(next, share) in rule.next(phase, group, verdict) {
                        for (end, selected) in [(state, taken[0]), (parent, refused)] {
                            let probability = best * selected * share.into();
                            moves.extend(
                                probability
                                    .is_positive()
                                    .then_some((phases.join(end, next), probability)),
                            );
                        }
                    }
                }
            }
        }
        Ok(true)
    }

    /// With the wait of a phase that has patience.
    pub(super) fn row_of_any_magnitude(
        &mut self,
        query: Query,
    ) -> Result<Option<(RareRow, Option<Wait>)>> {
        let (phases, mut moves) = (self.phases(), Moves::new());
        let (parent, phase) = phases.split(query.state);
        self.levels.check_rare_rows(parent)?;
        for draw in self.rule.phases[phase].draws.clone() {
            if !self.add_rare_moves(query, draw, &mut moves)? {
                return Ok(None);
            }
        }
        moves.sort_by_key(|&(to, _)| to);
        moves.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 = kept.1 + later.1;
            }
            is_same
        });
        // In a phase with patience, just the failures keep the level.
        let improves = |to: State| phases.split(to).0 != parent;
        let total = |kind: bool| {
            Wide::sum(moves.iter().filter(|(to, _)| improves(*to) == kind).map(|&(_, p)| p)).float()
        };
        let patience = self.rule.phases[phase].patience;
        let wait = (patience > 1.0).then(|| Wait::new(patience, total(true), total(false)));
        self.last_row = (query.state, wait.map_or(1.0, Wait::iterations));
        if let Some(wait) = wait {
            let (improving, failing) = (Wide::from(wait.iterations()), wait.of_failures());
            moves
                .iter_mut()
                .for_each(|(to, p)| *p = *p * if improves(*to) { improving } else { failing });
        }
        Ok(Some((RareRow { moves, cost: self.price(phase) * self.last_row.1 }, wait)))
    }
}
