//! What is computed on the chain of a policy or of a rule, by level.
//!
//! Curves and shares are in evaluations, of which the first string takes one.

use omrs_analyse::{
    Fate, Forward, Magnitudes, MeanAndDeviation, Remaining, Rival, Snapshot, Times, Truncated,
    Wanted, stuck_states,
};
use omrs_model::{Chain, Component, Draws, Policy, PolicyChain, RandomChain, State};
use omrs_optimise::Scope;
use omrs_runtime::{Method, Result, Ticker, Watch, require};

use crate::algorithm::{Algorithm, Tunable};
use crate::levels::{Level, Levels};
use crate::rule::{Live, Phases, Rule, RuleChain};
use crate::shortcuts::LIVE_STATES;

/// What sets the parameter of each iteration.
pub enum Decision<'a, T> {
    /// A parameter for each level.
    Policy(&'a [T]),
    /// The same parameter at every level.
    Static(&'a T),
    /// For each level, a distribution over some choices.
    Random { choices: &'a [T], draws: &'a Draws },
    /// A rule with the parameters that it picks among, and its live states if those are known.
    Rule { rule: &'a Rule, parameters: &'a [T], live: Option<&'a [f32]> },
}

/// The times of a chain, in its unit of cost.
#[derive(Default)]
pub struct LevelTimes {
    pub expected: f64,
    /// Its natural logarithm, which is finite also beyond the floats if the problem has any magnitude.
    pub log_expected: f64,
    pub expected_iterations: f64,
    /// The highest level at which a run can get stuck.
    pub stuck_at: Option<Level>,
    /// By level; for a rule, from its first phase.
    pub remaining: Vec<f64>,
    /// The same in iterations, unless every iteration costs 1.
    pub iterations: Option<Vec<f64>>,
    /// The longest finite time from any state.
    pub longest: f64,
}

pub struct LevelChain<'a> {
    pub(crate) chain: &'a mut dyn Chain,
    levels: &'a Levels,
    phases: Phases,
    method: &'a Method,
}

impl<T: Tunable> Algorithm<'_, T> {
    /// Hands `work` the chain that this algorithm makes under a decision.
    pub fn with_chain<R>(
        &self,
        decision: Decision<T>,
        work: impl FnOnce(LevelChain) -> Result<R>,
    ) -> Result<R> {
        match decision {
            Decision::Policy(policy) => {
                let (mut process, policy) =
                    (T::process(self)?, self.levels().policy_by_state(policy)?);
                let chain = &mut PolicyChain::new(&mut *process, Policy::ByState(&policy));
                work(LevelChain::of_policy(chain, self.levels(), self.method))
            }
            Decision::Static(parameter) => {
                let mut process = T::process(self)?;
                let chain = &mut PolicyChain::new(&mut *process, Policy::Static(parameter));
                work(LevelChain::of_policy(chain, self.levels(), self.method))
            }
            Decision::Random { choices, draws } => {
                let (mut process, levels) = (T::process(self)?, self.levels());
                let length = levels.policy_length();
                require(draws.entries() == length, || format!("a policy needs {length} entries"))?;
                let draws = &|state| draws.at(levels.level(state).0);
                let chain = &mut RandomChain::new(&mut *process, choices, draws);
                work(LevelChain::of_policy(chain, levels, self.method))
            }
            Decision::Rule { rule, parameters, live } => {
                let chain =
                    &mut RuleChain::new(rule, self.variations(parameters)?)?.with_live(live)?;
                let (levels, phases) = (&chain.levels().clone(), chain.phases());
                work(LevelChain { chain, levels, phases, method: self.method })
            }
        }
    }

    /// The states of a rule that matter to the times from every level, or to the expected time
    /// alone. None if no state may be left out.
    pub fn live_states(
        &self,
        rule: &Rule,
        parameters: &[T],
        scope: Scope,
        watch: &dyn Watch,
    ) -> Result<Option<Live>> {
        if !self.method.uses(LIVE_STATES) {
            return Ok(None);
        }
        RuleChain::new(rule, self.variations(parameters)?)?.live_states(scope, &Ticker::new(watch))
    }
}

impl<'a> LevelChain<'a> {
    pub(crate) fn of_policy(
        chain: &'a mut dyn Chain,
        levels: &'a Levels,
        method: &'a Method,
    ) -> Self {
        Self { chain, levels, phases: Phases::ONE, method }
    }

    fn level(&self, state: State) -> Level {
        self.levels.level(self.phases.split(state).0)
    }

    /// The state of each level in the first phase.
    fn first_states(&self) -> impl Iterator<Item = State> {
        let all = (0..=self.levels.settings.n).map(Level);
        all.map(|level| self.phases.first(self.levels.state(level)))
    }

    pub fn times(self, watch: &dyn Watch) -> Result<LevelTimes> {
        let ticker = &Ticker::new(watch);
        let times = Times::of(self.chain, Wanted::Times, ticker)?;
        self.listed(times, ticker)
    }

    /// The chain's own times, by level.
    pub(crate) fn listed(self, times: Times, ticker: &Ticker) -> Result<LevelTimes> {
        let Times { remaining, iterations, .. } = times;
        let mut stuck = vec![];
        if remaining.any_infinite() {
            // Only a state of infinite time leads to one that is stuck.
            let last = |component: &Component| State(component.end().0 - 1);
            let is_suspect = |each: &Component| remaining.is_infinite(each.first(), last(each));
            stuck = stuck_states(self.chain, is_suspect, ticker)?;
        }
        let by_level = |times: Remaining| match self.phases.count {
            1 => self.levels.by_level(times.into_floats()),
            _ => self.first_states().map(|state| times.get(state)).collect(),
        };
        let expected = remaining.expected();
        Ok(LevelTimes {
            expected,
            log_expected: if expected.is_finite() {
                expected.ln()
            } else {
                remaining.log_expected()
            },
            expected_iterations: iterations.as_ref().map_or(expected, Remaining::expected),
            stuck_at: stuck.into_iter().map(|state| self.level(state)).max(),
            longest: remaining.longest(),
            remaining: by_level(remaining),
            iterations: iterations.map(by_level),
        })
    }

    /// The evaluations left from each level: a float, and what that leaves out.
    pub fn fine_evaluations(self, watch: &dyn Watch) -> Result<(Vec<f64>, Vec<f64>)> {
        let times = Times::of(self.chain, Wanted::Differences, &Ticker::new(watch))?.remaining;
        let unit = self.levels.settings.unit();
        let pair = |state| match unit * times.get(state) {
            f64::INFINITY => (f64::INFINITY, 0.0),
            product => {
                let (high, low) = times.at(state);
                (product, unit.mul_add(high, -product) + unit * low)
            }
        };
        Ok(self.first_states().map(pair).unzip())
    }

    fn magnitudes(&self, by_level: &[f64]) -> Result<Magnitudes> {
        require(by_level.len() == self.levels.count, || "a time is needed for each level".into())?;
        Ok(Magnitudes::new(self.chain.states(), |state| by_level[self.level(state).0], by_level))
    }

    /// Gets ready for the walks from the start, given `remaining` and `longest` of its [`LevelTimes`].
    pub fn forward<'w>(
        self,
        remaining: &[f64],
        longest: f64,
        watch: &'w dyn Watch,
    ) -> Result<LevelForward<'w>>
    where
        'a: 'w,
    {
        let mut times = self.magnitudes(remaining)?;
        times.longest = times.longest.max(longest);
        let Self { chain, levels, phases, method } = self;
        Ok(LevelForward { forward: Forward::new(chain, times, watch), levels, phases, method })
    }
}

pub struct LevelForward<'a> {
    forward: Forward<'a>,
    levels: &'a Levels,
    phases: Phases,
    method: &'a Method,
}

impl LevelForward<'_> {
    /// The probability that a run is ever at each level.
    pub fn visits(&mut self) -> Result<Vec<f64>> {
        Ok(self.levels.by_level(self.forward.visits(self.phases.count)?))
    }

    pub fn fate(&mut self) -> Result<Fate> {
        self.forward.fate()
    }

    /// The phases of a rule in which a run can be stuck at a level.
    pub fn stuck_phases(&mut self, level: Level) -> Result<Vec<usize>> {
        let stuck = self.forward.stuck_states()?.into_iter().map(|state| self.phases.split(state));
        let at_level = stuck.filter(|&(state, _)| self.levels.level(state) == level);
        Ok(at_level.map(|(_, phase)| phase).collect())
    }

    /// For each level of a policy and each phase of a rule: its share of the iterations at that
    /// level. They are NaN where no run gets, or where one can stay for ever.
    pub fn phase_shares(&mut self) -> Result<Vec<f64>> {
        let (count, shares) =
            (self.phases.count, self.forward.shares_of_iterations(self.phases.count)?);
        let of_level = |level| &shares[self.levels.state(Level(level)).0 * count..][..count];
        Ok((0..self.levels.policy_length()).flat_map(of_level).copied().collect())
    }

    /// Each level's share of the evaluations that this chain takes beyond a rival, whose remaining
    /// evaluations are given by level. Where huge times differ by little, `lows` holds what their
    /// floats leave out.
    pub fn shares(&mut self, rival: &[f64], lows: Option<&[f64]>) -> Result<Vec<f64>> {
        let Self { levels, phases, .. } = *self;
        let are_whole =
            rival.len() == levels.count && lows.is_none_or(|lows| lows.len() == rival.len());
        require(are_whole, || "a rival needs a time for each level".into())?;
        let level = |state| levels.level(phases.split(state).0).0;
        let time = |state| (rival[level(state)], lows.map_or(0.0, |lows| lows[level(state)]));
        let by_state = self.forward.shares(&Rival {
            time: &time,
            magnitudes: Magnitudes::new(levels, |state| rival[levels.level(state).0], rival),
            is_fine: lows.is_some(),
            unit: levels.settings.unit(),
        })?;
        let mut shares = vec![0.0; levels.policy_length()];
        (0..).map(State).zip(by_state).for_each(|(state, share)| shares[level(state)] += share);
        Ok(shares)
    }

    /// The evaluations until the value is at least each of the ascending `targets`.
    pub fn fixed_target(&mut self, targets: &[f64]) -> Result<Vec<MeanAndDeviation>> {
        let unit = self.levels.settings.unit();
        let in_evaluations = |MeanAndDeviation { mean, deviation }| MeanAndDeviation {
            mean: 1.0 + unit * mean,
            deviation: unit * deviation,
        };
        Ok(self.forward.fixed_target(targets)?.into_iter().map(in_evaluations).collect())
    }

    /// The value after each of the ascending `budgets` of evaluations.
    pub fn fixed_budget(&mut self, budgets: &[u64]) -> Result<Vec<Snapshot>> {
        self.forward.fixed_budget(&self.in_units(budgets)?, self.method)
    }

    /// The mean of the evaluations, if a run is cut off at each of the ascending `budgets`.
    pub fn truncated_times(&mut self, budgets: &[u64]) -> Result<Vec<f64>> {
        let (in_units, unit) = (self.in_units(budgets)?, self.levels.settings.unit() as u64);
        let found = self.forward.truncated_times(&in_units, self.method)?;
        // A run that is not done spends the rest of the budget too.
        let evaluations = |(budget, Truncated { spent, not_done }): (&u64, Truncated)| {
            1.0 + unit as f64 * spent + ((budget - 1) % unit) as f64 * not_done
        };
        Ok(budgets.iter().zip(found).map(evaluations).collect())
    }

    /// The whole units of cost that each budget leaves after the first string.
    fn in_units(&self, budgets: &[u64]) -> Result<Vec<u64>> {
        require(!budgets.contains(&0), || "a budget must be at least 1".into())?;
        let unit = self.levels.settings.unit() as u64;
        Ok(budgets.iter().map(|budget| (budget - 1) / unit).collect())
    }

    /// The fewest evaluations after which a run is done with each of the ascending `probabilities`.
    pub fn quantiles(&mut self, probabilities: &[f64]) -> Result<Vec<f64>> {
        let in_units = self.forward.quantiles(probabilities, self.method)?;
        Ok(in_units.into_iter().map(|time| 1.0 + self.levels.settings.unit() * time).collect())
    }
}
