//! The mirror algorithm on OneMax: it keeps the point farthest from `n / 2`, on either side.
//!
//! States rank by that distance, the lower side first, so that fitness 0 is the last state before
//! the optimum. The parameter is the strength. Flipping `n - k` bits of a point is flipping `k`
//! bits of its complement, so only the upper side has a choice.

use std::cmp::Ordering;
use std::ops::Range;

use super::onemax::{self, FollowStrengths, StrengthScan, is_near_middle};
use super::parts::parts;
use super::spaces::every;
use crate::algorithms::mutation::RLS;
use crate::algorithms::settings::Settings;
use crate::algorithms::transitions::{CUTOFF, Gains, Parent, flips};
use crate::analyse::Remaining;
use crate::model::{
    Iteration, Level, Moves, Policy, Process, Query, RangeTest, State, States, VaryingCost,
};
use crate::numerics::{Cost, Wide};
use crate::optimise::search::{AnySearch, Axis, Bounds, Method, Objective, Search, Shortcut};
use crate::optimise::{Searchable, Solvable, given};
use crate::runtime::error::{Result, require};
use crate::runtime::watch::{Ticker, Watch};
use crate::simulate::{Mutants, Run, Runs, Simulated, Strings, simulate};

#[derive(Clone)]
pub struct Mirror {
    states: States,
    moves: Gains,
    part: Gains,
}

impl Mirror {
    pub fn new(settings: Settings) -> Result<Self> {
        require(settings.is_classic(), || {
            "mirror needs one offspring and the optimum as target".into()
        })?;
        let n = settings.n as u32;
        let level =
            |state: u32| if (n + state).is_multiple_of(2) { n + state } else { n - state - 1 } / 2;
        let states = States::new(settings, 4).in_order((0..=n).map(level).collect());
        Ok(Self { states, moves: Gains::default(), part: Gains::default() })
    }

    /// Lets `upper` choose on the upper side. The state below each of those is its complement.
    fn symmetric<'a>(mut upper: AnySearch<'a, usize>) -> AnySearch<'a, usize> {
        let mut strength = 0;
        Box::new(move |objective: &mut Objective<usize>| {
            let parent = onemax::parent(objective.process.states(), objective.state);
            if !parent.is_upper() {
                return objective.at(parent.n - strength);
            }
            upper.best(objective).inspect(|choice| strength = choice.parameter)
        })
    }
}

impl Process for Mirror {
    type Parameter = usize;

    fn states(&self) -> &States {
        &self.states
    }

    /// Landing on the far side with `k` flips is landing on the near side with `n - k`.
    fn iteration(&mut self, query: Query, &k: &usize) -> Result<Iteration<'_>> {
        let Query { state, cutoff, ticker } = query;
        let Parent { n, ones } = onemax::parent(&self.states, state);
        if ones == 0 {
            self.moves.set_single(1, 1.0);
            return Ok(Iteration::new(&self.moves, 1.0));
        }
        let upper = Parent { n, ones: ones.max(n - ones) };
        let rising = if ones == upper.ones { k } else { n - k };
        self.moves.reset(1, 1);
        for (k, lower_side) in [(n - rising, 1), (rising, 0)] {
            flips::gains(upper, k, cutoff, &mut self.part);
            let step = |gain| 2 * (upper.ones + gain) - n - lower_side - state.0;
            if !self.part.probabilities.is_empty() {
                self.moves.cover(step(self.part.first), step(self.part.end() - 1) + 1);
            }
            for (gain, probability) in self.part.iter() {
                self.moves.probabilities[step(gain) - self.moves.first] += probability;
            }
        }
        ticker.tick(self.moves.probabilities.len())?;
        Ok(Iteration::new(&self.moves, 1.0))
    }

    fn wide_moves(&mut self, _: Query, _: &usize) -> Result<Option<Moves<Wide>>> {
        Ok(None)
    }

    fn can_land(&mut self, state: State, &k: &usize, test: RangeTest) -> Result<bool> {
        let parent = onemax::parent(&self.states, state);
        if parent.ones == 0 {
            return Ok(test(state + 1, state + 1));
        }
        let mut beyond = |k: usize, lower_side: usize| {
            let state = |level| State(self.states.state(Level(level)).0 - lower_side);
            flips::landings(parent, k, parent.ones.max(parent.zeros()))
                .is_some_and(|(first, last)| test(state(first), state(last)))
        };
        Ok(beyond(k, 0) || beyond(parent.n - k, 1))
    }

    fn is_certain(&mut self, state: State, &k: &usize, _: State) -> Result<bool> {
        Ok(k == self.states.settings.n && self.states.level(state) == Level(0))
    }

    /// Two states make one step from the middle.
    fn drift(&mut self, state: State, k: &usize, ticker: &Ticker) -> Result<f64> {
        let moves = self.iteration(Query { state, cutoff: CUTOFF, ticker }, k)?.moves;
        Ok(moves.iter().fold(0.0, |sum, (gain, p)| sum + p * gain.div_ceil(2) as f64))
    }

    fn varying_cost(&mut self) -> Option<&mut dyn VaryingCost<usize>> {
        None
    }
}

/// Either side can be reached.
struct BothSides;

impl Bounds<usize> for BothSides {
    fn may_beat(&mut self, objective: &Objective<usize>, &k: &usize, rival: Cost) -> Result<bool> {
        let parent = onemax::parent(objective.process.states(), objective.state);
        let moving = parent.decay().powf(k as f64) + parent.decay().powf((parent.n - k) as f64);
        Ok(onemax::may_beat(onemax::least_upper_cost(parent, moving, objective.goal), rival))
    }
}

impl Solvable<usize> for Mirror {
    fn given<'a>(&'a self, policy: Policy<'a, usize>, _: Method) -> AnySearch<'a, usize> {
        Self::symmetric(given(policy))
    }

    fn exceeds(&self, _: &usize, remaining: &Remaining, state: State, limit: f64) -> bool {
        onemax::exceeds(remaining, state, 2.0, limit)
    }
}

impl Searchable<usize> for Mirror {
    type Space = Axis<usize>;

    fn search<'a>(&'a self, space: &'a Axis<usize>, method: Method) -> AnySearch<'a, usize> {
        let n = self.states.settings.n;
        let bounds = method.uses(Shortcut::Bounds).then(|| Box::new(BothSides) as _);
        Self::symmetric(match space.range() {
            Some(range)
                if method.uses(Shortcut::Following) && FollowStrengths::covers(n, range) =>
            {
                // Both sides count near the middle, which makes a second local minimum at `n / 2`.
                // No strength beyond that is better.
                let (mut scan, mut follow) =
                    (StrengthScan::new(n, (1, n / 2), bounds), FollowStrengths::default());
                Box::new(move |objective: &mut Objective<usize>| {
                    let is_near = is_near_middle(onemax::parent(&self.states, objective.state));
                    if is_near { scan.best(objective) } else { follow.best(objective) }
                })
            }
            Some(range) if method.uses(Shortcut::CoarseScan) => {
                Box::new(StrengthScan::new(n, range, bounds))
            }
            _ => every(space, bounds),
        })
    }

    fn parts(&self, space: &Axis<usize>) -> Vec<Range<usize>> {
        let settings = self.states.settings;
        let is_followed =
            space.range().is_some_and(|range| FollowStrengths::covers(settings.n, range));
        let upper = |part: Range<usize>| part.start.max(settings.n.div_ceil(2))..part.end;
        parts(&States::new(settings, 2), is_followed)
            .into_iter()
            .map(upper)
            .filter(|part| !part.is_empty())
            .collect()
    }
}

impl Strings for Mirror {
    /// It changes sides only for a gain. The optimum outranks its complement.
    fn compare(states: &States, mutant: usize, rival: usize) -> Ordering {
        let n = states.settings.n;
        let merit = |level: usize| (2 * level).abs_diff(n) + usize::from(level == n);
        merit(mutant).cmp(&merit(rival)).then(if mutant == rival {
            Ordering::Equal
        } else {
            Ordering::Less
        })
    }
}

impl Simulated for Mirror {
    fn simulate(&self, policy: &[usize], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
        let mutants = Mutants::new(RLS, self.states.settings.n, policy, watch)?;
        simulate::<Self>(&self.states, &mutants, runs, watch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mirror_states_rank_by_distance_from_the_middle() {
        let order = |n| {
            let states = Mirror::new(Settings::new(n, 1, n).unwrap()).unwrap().states;
            let all = || State(0).up_to(State(n + 1));
            assert!(all().all(|state| states.state(states.level(state)) == state));
            all().map(|state| states.level(state).0).collect::<Vec<_>>()
        };
        assert_eq!(order(4), [2, 1, 3, 0, 4]);
        assert_eq!(order(5), [2, 3, 1, 4, 0, 5]);
    }
}
