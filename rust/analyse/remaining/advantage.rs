//! Holding another parameter against the policy's own, at a state of a block.
//!
//! A run may collect an advantage at every visit, so one far below the rounding of the times still
//! counts. The times are therefore *centred* on the state: they keep all digits of their differences
//! from its time. Floats do that with their low part.
//!
//! Beyond the floats, the differences themselves are held, as wide numbers. The "time" that a search
//! then gets for a parameter is its *excess* `x` over the policy's own, compressed into a float as
//! `sign(x) ln(1 + |x|)`. That keeps the order, and all digits near 0.

use omrs_model::{RareRow, Row, State};
use omrs_numerics::{Cost, Moments, ROUNDING, Real, Wide};
use twofloat::TwoFloat;

use super::Remaining;

/// In a block, an advantage below this share of an iteration's cost and below the rounding of the
/// time is a tie. All such advantages together are worth no more than this share of the time.
pub const TIED_ADVANTAGE: f64 = 2e-11;
/// A difference from a time this many times the result loses two digits.
pub const FAR_BELOW: f64 = 100.0;

/// For the states that an iteration can lead to from the `centre`: their times less its own.
pub struct Centring {
    pub(crate) centre: State,
    pub(crate) differences: Vec<(State, Wide)>,
}

fn compressed(excess: Wide) -> f64 {
    let size = excess.abs();
    let log = if size.float().is_finite() { size.float().ln_1p() } else { size.ln() };
    if excess.is_positive() { log } else { -log }
}

fn expanded(compressed: f64) -> Wide {
    let size = match compressed.abs().exp_m1() {
        f64::INFINITY => Wide::exp(compressed.abs()),
        size => size.into(),
    };
    if compressed > 0.0 { size } else { Wide::ZERO - size }
}

impl Remaining {
    pub(crate) fn centre(&mut self, Centring { centre, differences }: &Centring) {
        if let Some(wide) = &mut self.wide {
            differences.iter().for_each(|&(to, difference)| wide.times[to.0] = difference);
            wide.is_centred = true;
            return;
        }
        let own = self.high[centre.0];
        for &(to, difference) in differences {
            // A time that is not close has no digits to lose, and keeps those of its own size.
            if (self.high[to.0] - own).abs() < 0.5 * own {
                (self.high[to.0], self.low[to.0]) =
                    TwoFloat::new_add(own, difference.float()).into();
            }
        }
    }

    /// Lends `work` the times, centred if that is needed.
    pub fn centred<R>(&mut self, centring: Option<&Centring>, work: impl FnOnce(&Self) -> R) -> R {
        let Some(centring) = centring else { return work(self) };
        let changed = centring.differences.iter().map(|&(to, _)| to);
        let before = Vec::from_iter(changed.map(|to| (to.0, self.at(to), self.real::<Wide>(to))));
        self.centre(centring);
        let result = work(self);
        for (state, pair, time) in before {
            (self.high[state], self.low[state]) = pair;
            if let Some(wide) = &mut self.wide {
                (wide.times[state], wide.is_centred) = (time, false);
            }
        }
        result
    }

    #[inline]
    pub(super) fn is_centred_wide(&self) -> bool {
        self.wide.as_ref().is_some_and(|wide| wide.is_centred)
    }

    /// [`Self::after`] with the state's own time as the base, unless the result is far below that.
    /// The noise, and so the caution, then varies smoothly with the parameter.
    pub(super) fn after_from_own_time(&self, state: State, row: Row) -> Option<Cost> {
        let (floor, base) = (State(self.states.block(state)?.start), self.at(state));
        let moments = self.moments_of_row(floor, row, base);
        let time = self.time_of_moments(state, base, moments, row.cost);
        (time.high >= base.0 / FAR_BELOW).then_some(time)
    }

    /// The time of a state, from the moments of the next states' times less `base`, and the cost of
    /// its row.
    #[inline(always)]
    pub fn time_of_moments(
        &self,
        state: State,
        base: (f64, f64),
        moments: Moments,
        cost: f64,
    ) -> Cost {
        let time = Cost::of_time(base, moments, cost);
        match self.caution {
            Some(caution) if time.is_finite() && self.states.block(state).is_some() => {
                let tie = (TIED_ADVANTAGE * cost / moments.mass).min(ROUNDING * time.high);
                time.raised_by(tie.max(caution * time.noise) + time.noise)
            }
            _ => time,
        }
    }

    /// The excess of a row over the policy's own, for centred wide times.
    pub(super) fn compressed_excess(&self, row: &RareRow) -> Cost {
        let (mut mass, mut total, mut size) = (Wide::ZERO, row.cost.into(), Wide::from(row.cost));
        for &(to, probability) in &row.moves {
            let term = probability * self.real(to);
            (mass, total, size) = (mass + probability, term + total, size + term.abs());
        }
        if !mass.is_positive() {
            return Cost::INFINITE;
        }
        let noise = size * ROUNDING.into();
        let tie = Wide::from(TIED_ADVANTAGE * row.cost);
        let margin = self.caution.map_or(Wide::ZERO, |caution| tie.max(noise * caution.into()));
        let excess = (total + margin) / mass;
        let blur = compressed(excess.abs() + noise / mass) - compressed(excess.abs());
        Cost::new((0.0, 0.0), compressed(excess), blur / ROUNDING)
    }

    /// Whether a time that was found with caution shows a sure advantage over that of the state.
    pub fn is_improved(&self, state: State, cautious: Cost) -> bool {
        match self.is_centred_wide() {
            true => cautious.high < 0.0,
            // A cautious time is raised by its noise once more than its caution asks. This takes
            // that back.
            false => cautious.minus(Cost::new(self.at(state), 0.0, 0.0)) < cautious.noise,
        }
    }

    /// By how much a finite time that was found for a state exceeds its own. It is zero for a tie.
    pub fn excess(&self, state: State, time: Cost) -> Wide {
        let (excess, tie) = match self.is_centred_wide() {
            true => (time.high, time.noise),
            false => {
                let own = Cost::new(self.at(state), 0.0, 0.0);
                let tie = (TIED_ADVANTAGE / ROUNDING * time.noise).min(ROUNDING * own.high);
                (time.minus(own), tie.max(2.0 * time.noise))
            }
        };
        match excess.abs() > tie {
            true if self.is_centred_wide() => expanded(excess),
            true => excess.into(),
            false => Wide::ZERO,
        }
    }
}
