//! The chain of a policy or of a rule, and its times by level.

use omrs_analyse::{
    Forward, LayerTimes, Layers, Magnitudes, Remaining, Times, Twins, Wanted, stuck_states,
};
use omrs_model::{Chain, Component, State};
use omrs_numerics::{Real, Wide};
use omrs_runtime::{Method, Result, Ticker, Watch, require};

use crate::forward::LevelForward;
use crate::listing::{Level, Listing};
use crate::phases::Phases;

/// The times of a chain, in the listed unit of its prices. The start is not paid for.
#[derive(Default)]
pub struct LevelTimes {
    pub expected: f64,
    /// Its natural logarithm, which is finite also beyond the floats if the problem has any magnitude.
    pub log_expected: f64,
    pub expected_iterations: f64,
    pub log_expected_iterations: f64,
    /// The highest level at which a run can get stuck.
    pub stuck_at: Option<Level>,
    /// By level; for a rule, the mean over its first phases.
    pub remaining: Vec<f64>,
    /// The same in iterations, unless that is the listed unit.
    pub iterations: Option<Vec<f64>>,
    /// The longest finite time from any state.
    pub longest: f64,
}

pub struct LevelChain<'a> {
    pub chain: &'a mut dyn Chain,
    /// The same with the phases of each state as a layer, if a rule's chain allows that.
    pub layers: Option<&'a Layers<'a>>,
    pub twins: Option<&'a dyn Twins>,
    /// That of the process. The chain has each of its states in each phase.
    pub listing: &'a Listing,
    pub phases: Phases,
    /// The phases in which a run starts, with their probabilities.
    pub initial: &'a [(usize, f64)],
    pub method: &'a Method,
}

impl<'a> LevelChain<'a> {
    pub(crate) fn of_policy(
        chain: &'a mut dyn Chain,
        listing: &'a Listing,
        method: &'a Method,
    ) -> Self {
        Self {
            chain,
            layers: None,
            twins: None,
            listing,
            phases: Phases::ONE,
            initial: &[(0, 1.0)],
            method,
        }
    }

    fn level(&self, state: State) -> Level {
        self.listing.level(self.phases.split(state).0)
    }

    /// For each level, the mean of a figure over the first phases.
    fn over_first_phases(&self, figure: impl Fn(State) -> f64) -> Vec<f64> {
        let mean = |state| {
            self.initial.iter().map(|&(phase, p)| p * figure(self.phases.join(state, phase))).sum()
        };
        self.listing.in_order().map(mean).collect()
    }

    pub fn times(self, watch: &dyn Watch) -> Result<LevelTimes> {
        let ticker = &Ticker::new(watch);
        if let Some(layers) = self.layers
            && let Some(times) = layers.times(self.initial, ticker)?
        {
            return Ok(self.listed_layers(times));
        }
        self.check_rows()?;
        let times = Times::of(self.chain, Wanted::Times, ticker)?;
        self.listed(times, ticker)
    }

    pub(crate) fn check_rows(&self) -> Result<()> {
        self.layers.map_or(Ok(()), Layers::check_rows)
    }

    /// As [`Self::listed`], for the times of its layers.
    fn listed_layers(self, LayerTimes { times, iterations, longest }: LayerTimes) -> LevelTimes {
        let (listing, prices) = (self.listing, self.listing.prices);
        let mean = |times: &[f64]| {
            listing.labels.start().into_iter().map(|(at, p)| p * times[at.0]).sum::<f64>()
        };
        let iterations = iterations.or_else(|| prices.lists_evaluations.then(|| times.clone()));
        let expected_iterations = mean(iterations.as_ref().unwrap_or(&times));
        let listed = Vec::from_iter(times.into_iter().map(|time| time * prices.listed_unit()));
        let expected = mean(&listed);
        LevelTimes {
            expected,
            log_expected: expected.ln(),
            expected_iterations,
            log_expected_iterations: expected_iterations.ln(),
            stuck_at: None,
            longest: longest * prices.listed_unit(),
            remaining: listing.by_level(listed),
            iterations: iterations.map(|iterations| listing.by_level(iterations)),
        }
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
            1 => self.listing.by_level(times.into_floats()),
            _ => self.over_first_phases(|state| times.get(state)),
        };
        let (prices, longest) = (self.listing.prices, remaining.longest());
        let (expected, log_expected) = mean_and_log(&remaining, prices.listed_unit());
        let counted = iterations.as_ref().unwrap_or(&remaining);
        let (expected_iterations, log_expected_iterations) = mean_and_log(counted, 1.0);
        let (remaining, iterations) = match prices.lists_evaluations {
            true => {
                let evaluations = |state| match remaining.is_infinite(state, state) {
                    true => f64::INFINITY,
                    false => (remaining.real::<Wide>(state) * prices.unit.into()).float(),
                };
                let listed = self.over_first_phases(evaluations);
                (listed, Some(iterations.unwrap_or(remaining)))
            }
            false => (by_level(remaining), iterations),
        };
        Ok(LevelTimes {
            expected,
            log_expected,
            expected_iterations,
            log_expected_iterations,
            stuck_at: stuck.into_iter().map(|state| self.level(state)).max(),
            longest: longest * prices.listed_unit(),
            remaining,
            iterations: iterations.map(by_level),
        })
    }

    /// The evaluations left from each level: a float, and what that leaves out.
    pub fn fine_evaluations(self, watch: &dyn Watch) -> Result<(Vec<f64>, Vec<f64>)> {
        self.check_rows()?;
        let times = Times::of(self.chain, Wanted::Differences, &Ticker::new(watch))?.remaining;
        let unit = self.listing.prices.unit;
        let highs = self.over_first_phases(|state| unit * times.get(state));
        let low = |(state, &mean): (State, &f64)| {
            let from = |&(phase, share): &(usize, f64)| {
                let (high, low) = times.at(self.phases.join(state, phase));
                share * (unit.mul_add(high, -mean) + unit * low)
            };
            if mean.is_finite() { self.initial.iter().map(from).sum() } else { 0.0 }
        };
        let lows = self.listing.in_order().zip(&highs).map(low).collect();
        Ok((highs, lows))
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
        require(remaining.len() == self.listing.length, || {
            "a time is needed for each level".into()
        })?;
        let time = |state| remaining[self.level(state).0];
        let listed = Magnitudes::new(self.chain.states(), time, remaining);
        let unit = self.listing.prices.listed_unit();
        let longest = listed.longest.max(longest) / unit;
        require(longest.is_finite() || unit >= 1.0 || !listed.are_finite, || {
            format!("a time in units of the least cost, {unit:e}, is beyond the largest float")
        })?;
        let times = Magnitudes {
            typical: (listed.typical / unit).max(1.0),
            longest: longest.clamp(1.0, f64::MAX),
            are_finite: listed.are_finite && longest.is_finite(),
        };
        let Self { chain, layers, twins, listing, phases, method, .. } = self;
        let forward = Forward::new(chain, times, watch).with_layers(layers).with_twins(twins);
        Ok(LevelForward { forward, listing, phases, method })
    }
}

/// The mean of some times from the start, times a factor, and the natural logarithm of that.
fn mean_and_log(times: &Remaining, factor: f64) -> (f64, f64) {
    match times.expected() * factor {
        f64::INFINITY => {
            let log = times.log_expected() + factor.ln();
            (if factor < 1.0 { log.exp() } else { f64::INFINITY }, log)
        }
        mean => (mean, mean.ln()),
    }
}
