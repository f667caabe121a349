//! The cost of a rule's row where it is random: for the GA, and in a phase with patience.

use omrs_model::{CostMoments, Outcome, Query};
use omrs_runtime::{Result, require};

use super::patience::Wait;
use super::{RuleChain, Variation};

/// The mean and the standard deviation of a cost.
type Spent = (f64, f64);

/// The cost of all iterations of a wait, given that of the last one and that of any failure.
fn after_waiting(wait: Wait, is_improvement: bool, last: Spent, failure: Spent) -> Spent {
    let (count, deviation_of_count) = wait.failures_before(is_improvement);
    let deviation = last.1.hypot(count.sqrt() * failure.1).hypot(deviation_of_count * failure.0);
    (last.0 + count * failure.0, deviation)
}

/// From the sums of probability times cost and times its square, and that probability.
fn of_sums((first, second): (f64, f64), probability: f64) -> Spent {
    let mean = if probability > 0.0 { first / probability } else { 0.0 };
    (mean, (second / probability - mean * mean).max(0.0).sqrt())
}

impl RuleChain<'_> {
    /// That of a draw of the GA, which has a single group, and what to ask of it.
    fn variation_of<'q>(
        &mut self,
        draw: usize,
        query: Query<'q>,
    ) -> (&mut dyn Variation, Query<'q>) {
        let source = &mut self.sources[self.rule.uses[draw * self.rule.groups]];
        let query = source.own(query);
        (&mut *source.variation, query)
    }

    pub(super) fn moments_of_row(&mut self, query: Query) -> Result<Option<CostMoments>> {
        let (rule, (narrowed, phase)) = (self.rule, self.narrowed(query));
        if self.is_dead(query.state) || self.is_mutation() && rule.phases[phase].patience == 1.0 {
            return Ok(None);
        }
        let price = (self.iterate(narrowed, phase)?, 0.0);
        // For each move, whether it improves and what its last iteration costs.
        let (mut moves, mut failing) = (Vec::<(bool, Spent)>::new(), (0.0, 0.0));
        for draw in rule.phases[phase].draws.clone() {
            let (variation, asked) = self.variation_of(draw, narrowed);
            let (own, share) = (variation.cost_moments(asked)?, rule.probabilities[draw]);
            let failure = self.lists.total(|origin| origin.draw == draw && !origin.is_improvement);
            let sums = own.as_ref().map(|own| (share * own.stay.0, share * own.stay.1));
            for (list, origin) in self.lists.iter().filter(|(_, origin)| origin.draw == draw) {
                let spent = |index| match (&own, sums) {
                    (Some(own), _) if origin.is_improvement => own.by_move[index],
                    (_, Some(sums)) => of_sums(sums, failure),
                    _ => price,
                };
                moves.extend(
                    (0..list.probabilities.len())
                        .map(|index| (origin.is_improvement, spent(index))),
                );
            }
            failing = sums.map_or(failing, |sums| (failing.0 + sums.0, failing.1 + sums.1));
        }
        let failure = match self.is_mutation() {
            true => price,
            false => of_sums(failing, self.lists.total(|origin| !origin.is_improvement)),
        };
        let wait = self.wait(phase);
        let whole = |(improves, last)| {
            wait.map_or(last, |wait| after_waiting(wait, improves, last, failure))
        };
        Ok(Some(CostMoments { stay: (0.0, 0.0), by_move: moves.into_iter().map(whole).collect() }))
    }

    /// Only a mutation has rare rows. In a phase with patience, just its failures keep the level.
    pub(super) fn moments_of_rare_row(&mut self, query: Query) -> Result<Option<CostMoments>> {
        let (phases, (parent, phase)) = (self.phases(), self.phases().split(query.state));
        if self.rule.phases[phase].patience == 1.0 {
            return Ok(None);
        }
        let Some((row, Some(wait))) = self.row_of_any_magnitude(query)? else { return Ok(None) };
        let price = (self.price(phase), 0.0);
        let whole = |&(to, _)| after_waiting(wait, phases.split(to).0 != parent, price, price);
        Ok(Some(CostMoments { stay: (0.0, 0.0), by_move: row.moves.iter().map(whole).collect() }))
    }

    pub(super) fn outcomes_of_row(&mut self, query: Query) -> Result<Option<Vec<Outcome>>> {
        let (rule, (narrowed, phase)) = (self.rule, self.narrowed(query));
        require(rule.phases[phase].patience == 1.0, || {
            "a distribution needs a rule's counter written out".into()
        })?;
        if self.is_dead(query.state) || self.is_mutation() {
            return Ok(None);
        }
        let mut all = vec![];
        for draw in rule.phases[phase].draws.clone() {
            let (variation, asked) = self.variation_of(draw, narrowed);
            for mut outcome in variation.outcomes(asked)?.into_iter().flatten() {
                self.lists.clear();
                self.best[0] = outcome.lists.pop().unwrap_or_default();
                self.best[0].first += narrowed.state.0;
                self.select(narrowed.state, phase, draw, 0, outcome.stay);
                all.push(Outcome {
                    cost: outcome.cost,
                    stay: 0.0,
                    lists: self.lists.used().to_vec(),
                });
            }
        }
        Ok(Some(all))
    }
}
