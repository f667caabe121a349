//! The time of one state from its row and the times of the others:
//!
//! ```text
//! (cost + sum_t P(t) time[t]) / sum_t P(t)
//! ```
//!
//! Times are summed as differences from that of a likely next state, the *base*. That keeps the sum
//! small where times are close, and free of cancellation where they are not.

use omrs_model::{Gains, Process, Query, RareRow, Row, State};
use omrs_numerics::{Accuracy, Cost, Moments, Real, Wide, kernels};
use omrs_runtime::{Result, Ticker};

use super::Remaining;
use crate::block::too_long;

impl Remaining {
    /// The time of a state, if a parameter is used until a run leaves it.
    #[inline(always)]
    pub fn time<P: Process + ?Sized>(
        &self,
        process: &mut P,
        state: State,
        parameter: &P::Parameter,
        ticker: &Ticker,
    ) -> Result<Cost> {
        if let Some(cost) = process.certain_cost(state, parameter, self.states.first_final)?
            && !self.is_centred_wide()
        {
            return Ok(Cost::certain(cost));
        }
        if self.is_trapped(process, state, parameter)? {
            return Ok(Cost::INFINITE);
        }
        let query = |cutoff| Query { state, cutoff, ticker };
        if self.is_wide() {
            return self.wide_time(process, query(Accuracy::DEEPEST_CUTOFF), parameter);
        }
        let first_cutoff = self.first_cutoff();
        let time = self.after(state, process.row(query(first_cutoff), parameter)?);
        // A time far below the longest shows that rarer moves matter.
        match Accuracy::cutoff_for(time.high, self.longest) {
            cutoff if cutoff >= first_cutoff => Ok(time),
            cutoff => Ok(self.after(state, process.row(query(cutoff), parameter)?)),
        }
    }

    /// The cutoff that a time is first computed with.
    #[inline]
    pub fn first_cutoff(&self) -> f64 {
        self.states.accuracy.first_cutoff(self.longest)
    }

    /// Whether an iteration can lead to an infinite time.
    #[inline]
    pub(crate) fn is_trapped<P: Process + ?Sized>(
        &self,
        process: &mut P,
        state: State,
        parameter: &P::Parameter,
    ) -> Result<bool> {
        let is_infinite = &mut |first, last| self.is_infinite(first, last);
        Ok(self.any_infinite && process.can_land(state, parameter, is_infinite)?)
    }

    /// The time of a state with this row, whose moves all lead to finite floats.
    #[inline(always)]
    pub fn after(&self, state: State, row: Row) -> Cost {
        if self.caution.is_some()
            && let Some(time) = self.after_from_own_time(state, row)
        {
            return time;
        }
        let floor = self.states.floor(state);
        let [moves] = row.lists else { return self.after_several_lists(state, row) };
        let from = |gain| {
            let base = self.at(floor + gain);
            (base, self.moments(floor, moves, base))
        };
        let (base, moments) = match moves.probabilities[..] {
            [] => return Cost::INFINITE,
            [mass] => (self.at(floor + moves.first), Moments { mass, ..Default::default() }),
            // The smallest gain is usually likely enough, which spares the search for the peak.
            [first, second, ..] => (first >= second)
                .then(|| from(moves.first))
                .filter(|(_, moments)| first * moves.probabilities.len() as f64 >= moments.mass)
                .unwrap_or_else(|| from(moves.likeliest())),
        };
        self.time_of_moments(state, base, moments, row.cost)
    }

    #[cold]
    fn after_several_lists(&self, state: State, row: Row) -> Cost {
        let floor = self.states.floor(state);
        let Some((likeliest, _)) = row.moves(floor).max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Cost::INFINITE;
        };
        let base = self.at(likeliest);
        self.time_of_moments(state, base, self.moments_of_row(floor, row, base), row.cost)
    }

    /// The moments of `time - base` over the states to which a list leads.
    #[inline]
    pub fn moments(&self, floor: State, moves: &Gains, base: (f64, f64)) -> Moments {
        let (high, low) = self.from(floor + moves.first);
        match moves.stride {
            1 => kernels().moments::<1>(&moves.probabilities, high, low, base),
            2 => kernels().moments::<2>(&moves.probabilities, high, low, base),
            stride => {
                let landed = |times: &[f64]| {
                    Vec::from_iter(
                        times.iter().step_by(stride).take(moves.probabilities.len()).copied(),
                    )
                };
                kernels().moments::<1>(&moves.probabilities, &landed(high), &landed(low), base)
            }
        }
    }

    pub(super) fn moments_of_row(&self, floor: State, row: Row, base: (f64, f64)) -> Moments {
        let add = |sum: Moments, list| {
            let Moments { mass, total, size } = self.moments(floor, list, base);
            Moments { mass: sum.mass + mass, total: sum.total + total, size: sum.size + size }
        };
        row.lists.iter().fold(Moments::default(), add)
    }

    #[cold]
    fn wide_time<P: Process + ?Sized>(
        &self,
        process: &mut P,
        query: Query,
        parameter: &P::Parameter,
    ) -> Result<Cost> {
        if !self.is_centred_wide()
            && let Some(time) = self.after_deepest(query.state, process.row(query, parameter)?)
        {
            return Ok(time);
        }
        Ok(self.after_rare(&process.rare_row(query, parameter)?.ok_or_else(too_long)?))
    }

    /// [`Self::after`] for wide times and a row down to the deepest cutoff. None if rarer moves may
    /// matter.
    pub fn after_deepest(&self, state: State, row: Row) -> Option<Cost> {
        let longest = self.wide.as_ref().filter(|wide| !wide.is_centred)?.longest;
        let moves = row.moves(self.states.floor(state)).map(|(to, p)| (to, p.into()));
        let time = self.after_wide(moves, row.cost);
        let range = Accuracy::LONGEST_FLOAT_TIME;
        let suffices = time.wide()? * range.into() > longest && row.total() > 1.0 / range;
        // In a pair of floats, differences keep more digits.
        let pair =
            if longest.float().is_finite() { self.after(state, row) } else { Cost::INFINITE };
        suffices.then_some(if pair.is_finite() { pair } else { time })
    }

    /// [`Self::after`] for wide times and all moves.
    pub fn after_rare(&self, row: &RareRow) -> Cost {
        match self.is_centred_wide() {
            true => self.compressed_excess(row),
            false => self.after_wide(row.moves.iter().copied(), row.cost),
        }
    }

    fn after_wide(&self, moves: impl Iterator<Item = (State, Wide)>, cost: f64) -> Cost {
        let (mut mass, mut total) = (Wide::ZERO, Wide::from(cost));
        for (to, probability) in moves {
            mass = mass + probability;
            total = total + probability * self.real(to);
        }
        if mass.is_positive() { Cost::of_wide(total / mass) } else { Cost::INFINITE }
    }
}
