//! Proved bounds that rule out most strengths and rates on a function of the ones.
//!
//! The benefit of a level is a rival's time less that of the level, or for the drift its gain. A
//! parameter beats the rival only if the mean benefit of an iteration exceeds its unit of time, or the
//! rival's drift. Take any *base* that is no more than 0, and is 0 if selection can refuse a mutant.
//! That mean is then at most the base, and `offspring` times the mean excess of one mutant over it.

use omrs_model::State;
use omrs_numerics::{Cost, TIE_SLACK, kernels};
use omrs_optimise::{Bounds, Goal, Objective};
use omrs_runtime::{Result, Ticker};

use crate::levels::{Level, Levels};
use crate::mutation::{Independent, Mutation};
use crate::rate_grid::PLAIN_RATE_STEP;
use crate::transitions::Parent;
use crate::transitions::products::{LOWEST_PRODUCT, Products};

/// The tails that are left out add at most this share of what is needed, and so does rounding.
const UNSUMMED: f64 = 1e-5;
/// With a lower variance of the strength, trying a rate takes less than a bound would save.
const LEAST_VARIANCE: f64 = 4.0;

pub struct BenefitBounds<'a, T> {
    levels: &'a Levels,
    mutation: &'a dyn Mutation<T>,
    products: Products,
    /// The state and the rival that the rest is for.
    known: Option<(State, f64, f64)>,
    /// The excesses of the even and of the odd levels, as shares of what one mutant must bring.
    excesses: [Vec<f64>; 2],
    /// The ascending levels that have one, and the largest if that is above 1.
    beneficial: Vec<usize>,
    most: f64,
    /// A probability that brings no more than its part of the margin. 0 if nothing can be said.
    floor: f64,
}

impl<'a, T> BenefitBounds<'a, T> {
    pub fn new(levels: &'a Levels, mutation: &'a dyn Mutation<T>) -> Self {
        let (products, known, excesses, beneficial, most, floor) = Default::default();
        Self { levels, mutation, products, known, excesses, beneficial, most, floor }
    }

    /// Returns whether anything can be said.
    fn prepare(&mut self, state: State, goal: Goal, rival: Cost) -> bool {
        let asked = Some((state, rival.high, rival.low));
        if self.known != asked {
            (self.known, self.floor) = (asked, 0.0);
            self.find_excesses(state, goal, rival);
        }
        self.floor >= LOWEST_PRODUCT
    }

    fn find_excesses(&mut self, state: State, goal: Goal, rival: Cost) {
        let (levels, slack) = (self.levels, TIE_SLACK * rival.noise);
        let needed =
            if goal.remaining().is_some() { 1.0 } else { -rival.high - slack - rival.grain() };
        if needed <= 0.0 || goal.remaining().is_some_and(|times| times.is_wide()) {
            return;
        }
        // An infinite time reads as 0, which only raises the bound.
        let benefit = |to: State| match goal.remaining().map(|times| times.at(to)) {
            _ if to == state => 0.0,
            Some((high, low)) => {
                let rounding = 16.0 * f64::EPSILON * (rival.low.abs() + low.abs());
                (rival.high - high) + (rival.low - low) + slack + rounding
            }
            None => levels.value(to) - levels.value(state),
        };
        // Where every loss is taken, a step down sets the scale of what is worth a risk.
        let lowest = levels.floor(state);
        let takes_all =
            lowest == State(0) && levels.settings.selection.log_acceptance(f64::MIN) == 0.0;
        let base =
            if takes_all && state > lowest { benefit(State(state.0 - 1)).min(0.0) } else { 0.0 };
        let scale = levels.settings.offspring as f64 / (needed - base);
        self.excesses = [0, 1].map(|_| vec![0.0; levels.count / 2 + 1]);
        self.beneficial.clear();
        self.most = 1.0;
        for level in 0..levels.count {
            let to = levels.state(Level(level));
            let excess = if to < lowest { 0.0 } else { scale * (benefit(to) - base) };
            if excess > 0.0 {
                self.excesses[level % 2][level / 2] = excess;
                self.beneficial.push(level);
                self.most = self.most.max(excess);
            }
        }
        self.floor = UNSUMMED / self.most / levels.count as f64;
    }

    fn may_strength_beat(&mut self, parent: Parent, k: usize, ticker: &Ticker) -> Result<bool> {
        let (Some(&first), Some(&last)) = (self.beneficial.first(), self.beneficial.last()) else {
            return Ok(false);
        };
        let terms = self.products.terms(parent, k, first..=last, self.floor);
        ticker.tick(terms.as_ref().map_or(0, |terms| terms.tables[0].len() / 4))?;
        Ok(terms.is_some_and(|terms| {
            let excesses = &self.excesses[terms.first % 2][terms.first / 2..];
            terms.factor * kernels().dot_of_products(terms.tables, excesses) >= 1.0 - 4.0 * UNSUMMED
        }))
    }

    /// By Bernstein's inequality. It holds for all rates up to the next points of a scan, so no minimum
    /// between two points is lost.
    fn may_rate_beat(&self, Parent { n, ones }: Parent, flips: Independent) -> bool {
        let (spread, imbalance) = (flips.rate * (1.0 - flips.rate), n as f64 - 2.0 * ones as f64);
        // The logarithm of the spread changes no more quickly than the logit.
        let spread = spread * (2.0 * PLAIN_RATE_STEP).exp();
        let (mean, shift) = (
            ones as f64 + flips.rate * imbalance,
            2.0 * PLAIN_RATE_STEP * spread * imbalance.abs(),
        );
        let next = self.beneficial.partition_point(|&level| (level as f64) < mean);
        let tail = |&level: &usize| {
            let distance = ((level as f64 - mean).abs() - shift).max(0.0);
            (-0.5 * distance * distance / (n as f64 * spread + distance / 3.0)).exp()
        };
        let nearest = self.beneficial[next.saturating_sub(1)..].iter().take(2);
        let reaching = 2.0 * flips.standard * nearest.map(tail).sum::<f64>();
        // Over that range, `standard` less than doubles, and `single` stays below its root.
        self.most * (reaching + flips.single.sqrt()) >= 1.0
    }
}

impl<T> Bounds<T> for BenefitBounds<'_, T> {
    fn may_beat(&mut self, objective: &Objective<T>, parameter: &T, rival: Cost) -> Result<bool> {
        let Objective { state, goal, ticker, .. } = *objective;
        let parent @ Parent { n, .. } = self.levels.parent(state);
        if let Some(strengths) =
            self.mutation.support(n, parameter).filter(|all| all.start() == all.end())
        {
            return Ok(!self.prepare(state, goal, rival)
                || self.may_strength_beat(parent, *strengths.start(), ticker)?);
        }
        let is_wide =
            |flips: &Independent| n as f64 * flips.rate * (1.0 - flips.rate) >= LEAST_VARIANCE;
        let Some(flips) = self.mutation.independent(n, parameter).filter(is_wide) else {
            return Ok(true);
        };
        Ok(!self.prepare(state, goal, rival) || self.may_rate_beat(parent, flips))
    }

    fn favours_small(&self, state: State) -> bool {
        self.levels.parent(state).is_upper()
    }
}
