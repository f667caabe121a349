//! The mirror algorithm on OneMax: it keeps the point farthest from `n / 2`, on either side.
//!
//! States rank by that distance, the lower side first, so that fitness 0 is the last state before
//! the optimum. The parameter is the strength. Flipping `n - k` bits of a point is flipping `k`
//! bits of its complement, so only the upper side has a choice.

use omrs_analyse::Remaining;
use omrs_model::{Gains, Policy, Process, Query, RangeTest, Row, State, States};
use omrs_numerics::{Accuracy, Cost};
use omrs_optimise::{AnySearch, Axis, Bounds, Objective, Part, Searchable, Solvable, given};
use omrs_runtime::{Method, Result, Ticker, require};

use super::onemax::{FollowStrengths, StrengthScan, is_near_middle};
use crate::levels::{Layout, Level, Levels};
use crate::onemax;
use crate::parts::parts;
use crate::problem::ITERATION;
use crate::settings::Settings;
use crate::shortcuts::{COARSE_SCAN, FOLLOWED_OPTIMUM, TAIL_BOUNDS};
use crate::spaces::every;
use crate::transitions::{Parent, flips};
use omrs_optimise::Search;

#[derive(Clone)]
pub struct Mirror {
    levels: Levels,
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
        let order = Some((0..=n).map(level).collect());
        let levels = Levels::new(settings, Layout { order, ..Layout::rising(settings, 4) });
        Ok(Self { levels, moves: Gains::default(), part: Gains::default() })
    }

    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    /// Lets `upper` choose on the upper side. The state below each of those is its complement.
    fn symmetric<'a>(&'a self, mut upper: AnySearch<'a, usize>) -> AnySearch<'a, usize> {
        let mut strength = 0;
        Box::new(move |objective: &mut Objective<usize>| {
            let parent = self.levels.parent(objective.state);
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
        &self.levels
    }

    /// Landing on the far side with `k` flips is landing on the near side with `n - k`.
    fn row(&mut self, query: Query, &k: &usize) -> Result<Row<'_>> {
        let Query { state, cutoff, ticker } = query;
        let Parent { n, ones } = self.levels.parent(state);
        if ones == 0 {
            self.moves.set_single(1, 1.0);
            return Ok(Row::new(&self.moves, ITERATION));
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
        Ok(Row::new(&self.moves, ITERATION))
    }

    fn can_land(&mut self, state: State, &k: &usize, test: RangeTest) -> Result<bool> {
        let parent = self.levels.parent(state);
        if parent.ones == 0 {
            return Ok(test(state + 1, state + 1));
        }
        let mut beyond = |k: usize, lower_side: usize| {
            let state = |level| State(self.levels.state(Level(level)).0 - lower_side);
            flips::landings(parent, k, parent.ones.max(parent.zeros()))
                .is_some_and(|(first, last)| test(state(first), state(last)))
        };
        Ok(beyond(k, 0) || beyond(parent.n - k, 1))
    }

    fn certain_cost(&mut self, state: State, &k: &usize, _goal: State) -> Result<Option<f64>> {
        let finishes = k == self.levels.settings.n && self.levels.level(state) == Level(0);
        Ok(finishes.then_some(ITERATION))
    }

    fn every_cost_is_one(&self) -> bool {
        true
    }
}

/// Either side can be reached.
struct BothSides<'a>(&'a Levels);

impl Bounds<usize> for BothSides<'_> {
    fn may_beat(&mut self, objective: &Objective<usize>, &k: &usize, rival: Cost) -> Result<bool> {
        let parent = self.0.parent(objective.state);
        let moving = parent.decay().powf(k as f64) + parent.decay().powf((parent.n - k) as f64);
        Ok(onemax::may_beat(onemax::least_upper_cost(parent, moving, objective.goal), rival))
    }
}

impl Solvable<usize> for Mirror {
    fn fork(&self) -> Box<dyn Solvable<usize> + '_> {
        Box::new(self.clone())
    }

    /// Two states make one step from the middle.
    fn drift(&mut self, state: State, k: &usize, ticker: &Ticker) -> Result<f64> {
        let gains = &self.row(Query { state, cutoff: Accuracy::CUTOFF, ticker }, k)?.lists[0];
        Ok(gains.iter().fold(0.0, |sum, (gain, p)| sum + p * gain.div_ceil(2) as f64))
    }

    fn given<'a>(&'a self, policy: Policy<'a, usize>, _: &Method) -> AnySearch<'a, usize> {
        self.symmetric(given(policy))
    }

    fn exceeds(&self, _: &usize, remaining: &Remaining, state: State, limit: f64) -> bool {
        onemax::exceeds(&self.levels, remaining, state, 2.0, limit)
    }
}

impl Searchable<usize> for Mirror {
    type Space = Axis<usize>;

    fn search<'a>(&'a self, space: &'a Axis<usize>, method: &'a Method) -> AnySearch<'a, usize> {
        let n = self.levels.settings.n;
        let bounds = method.uses(TAIL_BOUNDS).then(|| Box::new(BothSides(&self.levels)) as _);
        self.symmetric(match space.range() {
            Some(range) if method.uses(FOLLOWED_OPTIMUM) && FollowStrengths::covers(n, range) => {
                // Both sides count near the middle, which makes a second local minimum at `n / 2`.
                // No strength beyond that is better.
                let (mut scan, mut follow) = (
                    StrengthScan::new(&self.levels, (1, n / 2), bounds),
                    FollowStrengths::new(&self.levels, false),
                );
                Box::new(move |objective: &mut Objective<usize>| {
                    let is_near = is_near_middle(self.levels.parent(objective.state));
                    if is_near { scan.best(objective) } else { follow.best(objective) }
                })
            }
            Some(range) if method.uses(COARSE_SCAN) => {
                Box::new(StrengthScan::new(&self.levels, range, bounds))
            }
            _ => every(space, bounds),
        })
    }

    /// The states of the upper side are every second one, and in the order of their levels.
    fn parts(&self, space: &Axis<usize>) -> Vec<Part> {
        let n = self.levels.settings.n;
        let is_followed = space.range().is_some_and(|range| FollowStrengths::covers(n, range));
        let upper_side = |Part { states: levels, .. }| {
            let mut upper = (levels.start.max(n.div_ceil(2))..levels.end).map(Level);
            let (first, last) = (upper.clone().next()?, upper.next_back()?);
            Some(Part {
                states: self.levels.state(first).0..self.levels.state(last).0 + 1,
                step: 2,
            })
        };
        parts(&self.levels, is_followed).into_iter().filter_map(upper_side).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mirror_states_rank_by_distance_from_the_middle() {
        let order = |n| {
            let states = Mirror::new(Settings::new(n, 1, n).unwrap()).unwrap().levels;
            let all = || State(0).up_to(State(n + 1));
            assert!(all().all(|state| states.state(states.level(state)) == state));
            all().map(|state| states.level(state).0).collect::<Vec<_>>()
        };
        assert_eq!(order(4), [2, 1, 3, 0, 4]);
        assert_eq!(order(5), [2, 3, 1, 4, 0, 5]);
    }
}
