//! A proved bound of a parameter's efficiency on any function of the ones, as in `bounds`.
//!
//! A mutant flips each bit with the rate, and a child of any one mutant with the rate times the
//! bias. So the probability that an iteration ends in a set of states is at most the sum of those
//! of all mutants, and of all the children that each would have.

use std::collections::HashMap;

use omrs_model::State;
use omrs_numerics::{Cost, Real};
use omrs_optimise::{Goal, Objective};
use omrs_runtime::Result;

use super::bounds::EFFICIENCY_MARGIN;
use crate::levels::Levels;
use crate::oll::step::Step;
use crate::transitions::landings;

/// Rates that differ in no more than their last bits share their landings, which the margin covers.
const IGNORED_BITS: u32 = 6;
/// The landings of so many rates are kept at one state.
const MOST_KEPT: usize = 1000;

#[derive(Default)]
pub struct Union {
    state: Option<State>,
    /// The better states whose time is finite, the most beneficial first.
    order: Vec<State>,
    /// By a rate, the probability that one point is at each of those states or an earlier one.
    tails: HashMap<u64, Vec<f64>>,
}

impl Union {
    fn prepare(&mut self, levels: &Levels, state: State, goal: Goal) {
        if self.state != Some(state) || self.tails.len() > MOST_KEPT {
            self.tails.clear();
            (self.state, self.order) =
                (Some(state), (state + 1).up_to(levels.end()).rev().collect());
            if let Goal::Time(times) = goal {
                self.order.retain(|&to| !times.is_infinite(to, to));
                self.order
                    .sort_by(|&a, &b| times.at(a).partial_cmp(&times.at(b)).unwrap_or(a.cmp(&b)));
            }
        }
    }

    /// Returns the key of the tails of a rate.
    fn add_tails(&mut self, levels: &Levels, state: State, rate: f64) -> u64 {
        let key = if rate < 0.5 {
            (rate.to_bits() >> IGNORED_BITS) << IGNORED_BITS
        } else {
            rate.to_bits()
        };
        self.tails.entry(key).or_insert_with(|| {
            let by_level = landings::bitwise(levels.parent(state), rate);
            let add = |sum: &mut f64, &to: &State| {
                *sum += by_level[levels.level(to).0].float();
                Some(*sum)
            };
            self.order.iter().scan(f64::MIN_POSITIVE, add).collect()
        });
        key
    }

    pub fn at_most<T>(
        &mut self,
        levels: &Levels,
        at: &Objective<T>,
        step: Step,
        rival: Cost,
    ) -> Result<f64> {
        let is_known = match at.goal {
            Goal::Time(times) => rival.is_finite() && !times.is_wide(),
            Goal::Drift => rival.high < 0.0,
        };
        if !is_known || step.rate == 0.0 {
            return Ok(f64::INFINITY);
        }
        at.ticker.tick(10 * levels.count)?;
        self.prepare(levels, at.state, at.goal);
        let keys =
            [step.rate, step.rate * step.bias].map(|rate| self.add_tails(levels, at.state, rate));
        let [of_mutant, of_child] = keys.map(|key| &self.tails[&key]);
        let points = step.mutants as f64 / step.norm();
        let mutants = if step.mutant_competes() { points } else { 0.0 };
        let children = if step.mixes() { points * step.children as f64 } else { 0.0 };
        let benefit = |to: State| match at.goal.remaining().map(|times| times.at(to)) {
            Some((high, low)) => (rival.high - high) + (rival.low - low) + rival.noise,
            None => (levels.value(to) - levels.value(at.state)) / -rival.high,
        };
        let (mut sum, mut before) = (0.0, 0.0);
        for (index, &to) in self.order.iter().enumerate() {
            let tail = (mutants * of_mutant[index] + children * of_child[index]).min(1.0);
            sum += (tail - before) * benefit(to).max(0.0);
            before = tail;
        }
        Ok(EFFICIENCY_MARGIN * sum / step.cost())
    }
}
