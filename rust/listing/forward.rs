//! The figures of a run from the start, by level and in evaluations.

use omrs_analyse::{Fate, Forward, Magnitudes, MeanAndDeviation, Rival, Snapshot, Truncated};
use omrs_model::State;
use omrs_runtime::{Method, Result, require};

use crate::listing::{Level, Listing, Prices};
use crate::phases::Phases;

pub struct LevelForward<'a> {
    pub(crate) forward: Forward<'a>,
    pub(crate) listing: &'a Listing,
    pub(crate) phases: Phases,
    pub(crate) method: &'a Method,
}

impl LevelForward<'_> {
    /// The probability that a run is ever at each level.
    pub fn visits(&mut self) -> Result<Vec<f64>> {
        Ok(self.listing.by_level(self.forward.visits(self.phases.count)?))
    }

    pub fn fate(&mut self) -> Result<Fate> {
        self.forward.fate()
    }

    /// The phases of a rule in which a run can be stuck at a level.
    pub fn stuck_phases(&mut self, level: Level) -> Result<Vec<usize>> {
        let stuck = self.forward.stuck_states()?.into_iter().map(|state| self.phases.split(state));
        let at_level = stuck.filter(|&(state, _)| self.listing.level(state) == level);
        Ok(at_level.map(|(_, phase)| phase).collect())
    }

    /// For each of some levels and each phase of a rule: its share of the iterations at that level.
    /// They are NaN where no run gets, or where one can stay for ever.
    pub fn phase_shares(&mut self, levels: &[Level]) -> Result<Vec<f64>> {
        let (count, states) = (self.phases.count, self.listing.states_of(levels)?);
        let mut shares = vec![f64::NAN; count * levels.len()];
        self.forward.shares_of_iterations(count, &mut |state, own| {
            let rows = shares.chunks_mut(count).zip(&states).filter(|(_, at)| at.0 == state);
            rows.for_each(|(row, _)| row.copy_from_slice(own));
        })?;
        Ok(shares)
    }

    /// For each level of a policy, the means of some figures under those shares. Each phase has
    /// `width` of the `figures`.
    pub fn phase_means(&mut self, figures: &[f64], width: usize) -> Result<Vec<f64>> {
        let Self { listing, phases, .. } = *self;
        require(width > 0 && figures.len() == width * phases.count, || {
            "each phase needs its figures".into()
        })?;
        let mut means = vec![f64::NAN; width * listing.policy_length];
        self.forward.shares_of_iterations(phases.count, &mut |state, shares| {
            let row = &mut means[width * listing.level(State(state)).0..][..width];
            for (column, mean) in row.iter_mut().enumerate() {
                *mean =
                    shares.iter().zip(figures.chunks(width)).map(|(p, own)| p * own[column]).sum();
            }
        })?;
        Ok(means)
    }

    /// Each level's share of the evaluations that this chain takes beyond a rival, whose remaining
    /// evaluations are given by level. Where huge times differ by little, `lows` holds what their
    /// floats leave out.
    pub fn shares(&mut self, rival: &[f64], lows: Option<&[f64]>) -> Result<Vec<f64>> {
        let Self { listing, phases, .. } = *self;
        let are_whole =
            rival.len() == listing.length && lows.is_none_or(|lows| lows.len() == rival.len());
        require(are_whole, || "a rival needs a time for each level".into())?;
        let level = |state| listing.level(phases.split(state).0).0;
        let time = |state| (rival[level(state)], lows.map_or(0.0, |lows| lows[level(state)]));
        let rival = Rival {
            time: &time,
            magnitudes: Magnitudes::new(listing, |state| rival[listing.level(state).0], rival),
            is_fine: lows.is_some(),
            unit: listing.prices.unit,
        };
        let mut shares = vec![0.0; listing.policy_length];
        for (state, share) in (0..).map(State).zip(self.forward.shares(&rival, phases.count)?) {
            shares[listing.level(state).0] += share;
        }
        Ok(shares)
    }

    fn in_evaluations(&self, time: MeanAndDeviation) -> MeanAndDeviation {
        let Prices { unit, start, .. } = self.listing.prices;
        MeanAndDeviation { mean: start + unit * time.mean, deviation: unit * time.deviation }
    }

    /// The evaluations of a whole run.
    pub fn whole_time(&mut self) -> Result<MeanAndDeviation> {
        self.forward.whole_time().map(|time| self.in_evaluations(time))
    }

    /// The evaluations until the value is at least each of the ascending `targets`.
    pub fn fixed_target(&mut self, targets: &[f64]) -> Result<Vec<MeanAndDeviation>> {
        let times = self.forward.fixed_target(targets)?;
        Ok(times.into_iter().map(|time| self.in_evaluations(time)).collect())
    }

    /// The value after each of the ascending `budgets` of evaluations.
    pub fn fixed_budget(&mut self, budgets: &[u64]) -> Result<Vec<Snapshot>> {
        self.forward.fixed_budget(&self.bought(budgets)?.0, self.method)
    }

    /// The mean of the evaluations, if a run is cut off at each of the ascending `budgets`.
    pub fn truncated_times(&mut self, budgets: &[u64]) -> Result<Vec<f64>> {
        let ((units, left_over), prices) = (self.bought(budgets)?, self.listing.prices);
        let found = self.forward.truncated_times(&units, self.method)?;
        // A run that is not done spends the rest of the budget too.
        let evaluations = |(rest, Truncated { spent, not_done }): (f64, Truncated)| {
            prices.start + prices.unit * spent + rest * not_done
        };
        Ok(left_over.into_iter().zip(found).map(evaluations).collect())
    }

    fn bought(&self, budgets: &[u64]) -> Result<(Vec<u64>, Vec<f64>)> {
        budgets.iter().map(|&budget| self.listing.prices.bought(budget)).collect()
    }

    /// The fewest evaluations after which a run is done with each of the ascending `probabilities`.
    pub fn quantiles(&mut self, probabilities: &[f64]) -> Result<Vec<f64>> {
        let Prices { unit, start, .. } = self.listing.prices;
        let in_units = self.forward.quantiles(probabilities, self.method)?;
        Ok(in_units.into_iter().map(|time| start + unit * time).collect())
    }
}
