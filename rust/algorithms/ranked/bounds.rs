//! A proved bound that rules out most strengths on a function of the ones.
//!
//! The benefit of a level is a rival's time less that of the level, or for the drift its gain. A
//! strength beats the rival only if the mean benefit of an iteration exceeds its unit of time, or the
//! rival's drift. That mean is at most `offspring` times the mean positive benefit of one mutant.

use std::ops::RangeInclusive;

use omrs_model::State;
use omrs_numerics::{Cost, TIE_SLACK, kernels};
use omrs_optimise::{Bounds, Goal, Objective};
use omrs_runtime::Result;

use crate::levels::{Level, Levels};
use crate::mutation::Mutation;
use crate::transitions::Parent;
use crate::transitions::products::{LOWEST_PRODUCT, Products};

/// The tails that are left out add at most this share of what is needed, and so does rounding.
const UNSUMMED: f64 = 1e-5;

pub struct BenefitBounds<'a, T> {
    levels: &'a Levels,
    mutation: &'a dyn Mutation<T>,
    products: Products,
    /// The state and the rival that the rest is for.
    known: Option<(State, f64, f64)>,
    /// The benefits of the even and of the odd levels, as shares of what one mutant must bring.
    benefits: [Vec<f64>; 2],
    /// The levels from the first with a benefit to the last.
    beneficial: RangeInclusive<usize>,
    /// A probability that brings no more than its part of the margin. 0 if nothing can be said.
    floor: f64,
}

impl<'a, T> BenefitBounds<'a, T> {
    pub fn new(levels: &'a Levels, mutation: &'a dyn Mutation<T>) -> Self {
        let (products, known, benefits, floor) = Default::default();
        Self { levels, mutation, products, known, benefits, beneficial: 0..=0, floor }
    }

    fn prepare(&mut self, state: State, goal: Goal, rival: Cost) {
        let (levels, slack) = (self.levels, TIE_SLACK * rival.noise + rival.grain());
        let needed = if goal.remaining().is_some() { 1.0 } else { -rival.high - slack };
        self.floor = 0.0;
        if needed <= 0.0
            || levels.block(state).is_some()
            || goal.remaining().is_some_and(|times| times.is_wide())
        {
            return;
        }
        let (scale, mut most) = (levels.settings.offspring as f64 / needed, 1f64);
        let (mut first, mut last) = (usize::MAX, 0);
        self.benefits = [0, 1].map(|_| vec![0.0; levels.count / 2 + 1]);
        for to in (state + 1).up_to(State(levels.count)) {
            let benefit = match goal.remaining().map(|times| times.at(to)) {
                Some((high, low)) => (rival.high - high) + (rival.low - low) + slack,
                None => levels.value(to) - levels.value(state),
            };
            if benefit > 0.0 {
                let Level(level) = levels.level(to);
                self.benefits[level % 2][level / 2] = scale * benefit;
                (first, last, most) =
                    (first.min(level), last.max(level), most.max(scale * benefit));
            }
        }
        (self.beneficial, self.floor) =
            (first.min(last)..=last, UNSUMMED / most / levels.count as f64);
    }
}

impl<T> Bounds<T> for BenefitBounds<'_, T> {
    fn may_beat(&mut self, objective: &Objective<T>, parameter: &T, rival: Cost) -> Result<bool> {
        let (Objective { state, goal, ticker, .. }, n) = (objective, self.levels.settings.n);
        let strengths = self.mutation.support(n, parameter);
        let Some(k) = strengths.filter(|all| all.start() == all.end()).map(|all| *all.start())
        else {
            return Ok(true);
        };
        if self.known.replace((*state, rival.high, rival.low)) != self.known {
            self.prepare(*state, *goal, rival);
        }
        if self.floor < LOWEST_PRODUCT {
            return Ok(true);
        }
        let parent = Parent { n, ones: self.levels.level(*state).0 };
        let terms = self.products.terms(parent, k, self.beneficial.clone(), self.floor);
        ticker.tick(terms.as_ref().map_or(0, |terms| terms.tables[0].len() / 4))?;
        Ok(terms.is_some_and(|terms| {
            let benefits = &self.benefits[terms.first % 2][terms.first / 2..];
            terms.factor * kernels().dot_of_products(terms.tables, benefits) >= 1.0 - 4.0 * UNSUMMED
        }))
    }
}
