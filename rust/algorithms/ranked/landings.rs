//! Where one mutant lands, by state. Losing ones is gaining them in the complement.

use omrs_model::{Gains, Parameter, State};
use omrs_numerics::{Accuracy, total};
use omrs_runtime::{Result, Ticker};

use super::Ranked;
use crate::levels::Level;
use crate::mutating::Mutator;
use crate::transitions::Parent;

/// Cutoffs are relative to the likeliest landing place, which may be worse than the parent. The
/// first try takes the better ones to have this share of the probability.
pub const LIKELY_SHARE: f64 = 0.1;

/// Given a parent and a cutoff, it hands its third argument the gains in ones of a mutant.
pub trait Rises: FnMut(Parent, f64, &mut dyn FnMut(&Gains)) -> Result<()> {}

impl<F: FnMut(Parent, f64, &mut dyn FnMut(&Gains)) -> Result<()>> Rises for F {}

/// Those of a mutation with a parameter.
pub fn rises<'a, T: Parameter>(
    mutator: &'a mut Mutator<T>,
    parameter: &'a T,
    ticker: &'a Ticker,
) -> impl Rises {
    move |parent: Parent, cutoff: f64, add: &mut dyn FnMut(&Gains)| {
        mutator.rise(parent, parameter, cutoff, ticker)?;
        add(&mutator.moves);
        ticker.tick(3 * mutator.moves.probabilities.len())
    }
}

/// Whether a mutant gains ones or loses them.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Up,
    Down,
}

impl Direction {
    /// The string whose gains in ones are moves of the parent in this direction, if it has a zero.
    fn seen(self, parent: Parent) -> Option<Parent> {
        let ones = if self == Self::Up { parent.ones } else { parent.zeros() };
        (ones < parent.n).then_some(Parent { ones, ..parent })
    }

    #[inline]
    fn level(self, parent: Parent, gain: usize) -> Level {
        Level(if self == Self::Up { parent.ones + gain } else { parent.ones - gain })
    }

    /// Writes some gains among the landings by level.
    fn enter(self, parent: Parent, gains: &Gains, by_level: &mut Gains) {
        let Some(last) = gains.probabilities.len().checked_sub(1) else { return };
        let lowest = self.level(parent, gains.gain(if self == Self::Up { 0 } else { last })).0;
        by_level.cover(lowest, lowest + gains.stride * last + 1);
        let places = &mut by_level.probabilities[lowest - by_level.first..][..=gains.stride * last];
        gains.spread(1.0, places);
        if self == Self::Down {
            places.reverse();
        }
    }
}

impl Ranked {
    /// The landings as far as selection may take them, counted from the floor of the state.
    pub(super) fn landings(
        &self,
        state: State,
        cutoff: f64,
        moves: &mut Gains,
        rises: impl Rises,
    ) -> Result<()> {
        match self.levels.block(state) {
            Some(block) => self.landings_from(State(block.start), state, cutoff, moves, rises),
            None => self.better_landings(state, cutoff, moves, rises),
        }
    }

    /// The landings from `floor` on, the parent's own state included.
    pub(super) fn landings_from(
        &self,
        floor: State,
        state: State,
        cutoff: f64,
        moves: &mut Gains,
        mut rises: impl Rises,
    ) -> Result<()> {
        let (parent, mut away) = (self.levels.parent(state), 0.0);
        moves.set_single(state.0 - floor.0, 0.0);
        for direction in [Direction::Up, Direction::Down] {
            let Some(seen) = direction.seen(parent) else { continue };
            let place =
                |gain| self.levels.state(direction.level(parent, gain)).0.checked_sub(floor.0);
            rises(seen, cutoff, &mut |gains| {
                if self.is_rising && floor == State(0) {
                    away += total(&gains.probabilities);
                    return direction.enter(parent, gains, moves);
                }
                let places = gains.iter().filter_map(|(gain, _)| place(gain));
                let (first, last) =
                    places.fold((moves.first, 0), |ends, at| (ends.0.min(at), ends.1.max(at)));
                moves.cover(first, last + 1);
                for (gain, probability) in gains.iter() {
                    if let Some(at) = place(gain) {
                        moves.probabilities[at - moves.first] = probability;
                    }
                }
                away += gains.total();
            })?;
        }
        moves.probabilities[state.0 - floor.0 - moves.first] = (1.0 - away).max(0.0);
        Ok(())
    }

    /// The landings on better states. They are read again more deeply if they turn out to be rare.
    fn better_landings(
        &self,
        state: State,
        cutoff: f64,
        moves: &mut Gains,
        mut rises: impl Rises,
    ) -> Result<()> {
        let (parent, mut share) = (self.levels.parent(state), LIKELY_SHARE);
        let can_gain_by_losing = self.better[state.0].fewest_ones < parent.ones;
        let directions = [Some(Direction::Up), can_gain_by_losing.then_some(Direction::Down)];
        loop {
            let deep = (cutoff * share).max(Accuracy::LAST_CUTOFF);
            let mut sums = Shares::default();
            moves.reset(1, 1);
            for direction in directions.into_iter().flatten() {
                let Some(seen) = direction.seen(parent) else { continue };
                rises(seen, deep, &mut |gains| {
                    sums = self.add_better(state, direction, gains, moves, sums)
                })?;
            }
            if sums.better >= 0.5 * share * sums.all || deep == Accuracy::LAST_CUTOFF {
                let end = moves.probabilities.iter().rposition(|&probability| probability > 0.0);
                moves.probabilities.truncate(end.map_or(0, |last| last + 1));
                return Ok(());
            }
            share = sums.better / sums.all;
        }
    }

    /// Enters those of some gains that lead to a better state, and adds all to the sums.
    #[inline(always)]
    fn add_better(
        &self,
        state: State,
        direction: Direction,
        gains: &Gains,
        moves: &mut Gains,
        mut sums: Shares,
    ) -> Shares {
        let (parent, first_better) = (self.levels.parent(state), self.better[state.0].first);
        for (gain, probability) in gains.iter() {
            let to = self.levels.state(direction.level(parent, gain));
            sums.all += probability;
            if to >= first_better {
                let index = to.0 - state.0 - 1;
                if index >= moves.probabilities.len() {
                    moves.probabilities.resize((index + 64).min(parent.n - state.0), 0.0);
                }
                moves.probabilities[index] = probability;
                sums.better += probability;
            }
        }
        sums
    }
}

/// The probability of the landings that were read, and of the better ones among them.
#[derive(Clone, Copy, Default)]
struct Shares {
    all: f64,
    better: f64,
}
