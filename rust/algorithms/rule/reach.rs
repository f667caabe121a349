//! Where an iteration under a rule can lead at all, however rarely.

use std::cmp::Ordering;

use omrs_model::State;
use omrs_runtime::Result;

use super::RuleChain;
use super::sources::Source;
use crate::levels::Levels;
use crate::selection::Selection;

/// The other groups of a phase, which a mutant must match to be the best.
struct Rivals<'s, 'a> {
    sources: Vec<&'s mut Source<'a>>,
    levels: &'s Levels,
    selection: Selection,
    parent: State,
    /// The lowest value that all of them are known to be able to stay at or below.
    matched: f64,
}

fn value_at(levels: &Levels, landing: Option<State>) -> f64 {
    landing.map_or(f64::NEG_INFINITY, |state| levels.value(state))
}

impl Rivals<'_, '_> {
    /// Whether every rival group can do as badly as a mutant of this value.
    fn can_lose_to(&mut self, value: f64) -> Result<bool> {
        if value >= self.matched {
            return Ok(true);
        }
        let Self { sources, levels, parent, .. } = self;
        for source in sources {
            if !source.variation.can_land(*parent, &mut |at| value_at(levels, at) <= value)? {
                return Ok(false);
            }
        }
        // Where no loss is taken, one is as good as another.
        let is_any_loss = value < levels.value(*parent) && self.selection.is_elitist();
        self.matched = if is_any_loss { f64::NEG_INFINITY } else { value };
        Ok(true)
    }
}

impl RuleChain<'_> {
    /// Whether `test` holds for a state that an iteration can end in.
    pub(super) fn can_move(
        &mut self,
        from: State,
        test: &mut dyn FnMut(State) -> bool,
    ) -> Result<bool> {
        let (state, phase) = self.phases().split(from);
        if self.is_dead(from) {
            return Ok(self
                .rule
                .initial
                .iter()
                .any(|&(first, _)| test(self.phases().join(state + 1, first))));
        }
        for draw in self.rule.phases[phase].draws.clone() {
            for group in 0..self.rule.groups {
                if self.can_move_by(state, phase, draw, group, test)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The same if the best mutant is from one group of a draw.
    fn can_move_by(
        &mut self,
        parent: State,
        phase: usize,
        draw: usize,
        group: usize,
        test: &mut dyn FnMut(State) -> bool,
    ) -> Result<bool> {
        let (rule, phases, levels) = (self.rule, self.phases(), &self.levels);
        let (used, selection) = (
            &rule.uses[draw * rule.groups..][..rule.groups],
            rule.selection(phase, &levels.settings),
        );
        let (mut own, mut others) = (None, vec![]);
        let span =
            used.iter().min().copied().unwrap_or(0)..=used.iter().max().copied().unwrap_or(0);
        for (parameter, source) in span.clone().zip(&mut self.sources[span]) {
            if parameter == used[group] {
                own = Some(source);
            } else if used.contains(&parameter) {
                others.push(source);
            }
        }
        let Some(own) = own else { return Ok(false) };
        let mut rivals =
            Rivals { sources: others, levels, selection, parent, matched: f64::INFINITY };
        let mut failure = None;
        let found = own.variation.can_land(parent, &mut |landing| {
            let value = value_at(levels, landing);
            match rivals.can_lose_to(value) {
                Ok(true) => {}
                Ok(false) => return false,
                Err(error) => return failure.replace(error).is_none(),
            }
            let change = value - levels.value(parent);
            let log = selection.log_acceptance(change);
            let (taken, refused) =
                (landing.filter(|_| log.is_finite()), (log < 0.0).then_some(parent));
            let next = rule.next(phase, group, change.partial_cmp(&0.0).unwrap_or(Ordering::Less));
            let mut ends = taken.into_iter().chain(refused);
            ends.any(|state| next.iter().any(|&(phase, _)| test(phases.join(state, phase))))
        })?;
        failure.map_or(Ok(found), Err)
    }
}
