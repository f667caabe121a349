//! Standard bit mutation, with no flip turned into one.

use super::binomial::{Bitwise, Fallback, Idle};
use super::{Domain, Generator, Plugin};
use crate::numerics::jet::Number;
use crate::transitions::bitwise::{self, none_and_some};
use crate::transitions::{Gains, Level};

pub const PLUGIN: Plugin = Plugin {
    name: "shift-binomial",
    summary: "Flip each bit with probability p, and one bit if none flips.",
    domain: Domain::Rate,
    mutation: &Bitwise(Shift),
};

struct Shift;

impl Fallback for Shift {
    const LEAST: usize = 1;

    fn adjust_weights(chances: &mut [f64]) {
        chances[1] += std::mem::take(&mut chances[0]);
    }

    fn gains<T: Number>(level: Level, rate: f64, cutoff: f64, gains: &mut Gains<T>) {
        bitwise::gains(level, rate, cutoff, gains);
        // If a gain of 1 is below the cutoff, then so is the chance that no bit flips.
        if let (1, Some(chance)) = (gains.first, gains.chances.first_mut()) {
            let hit = level.distance() as f64 / level.n as f64;
            *chance = *chance + none_and_some::<T>(level.n, rate).0 * hit;
        }
    }

    fn adjust_hope(level: Level, rate: f64, hope: f64) -> f64 {
        hope + none_and_some::<f64>(level.n, rate).0
    }

    fn adjust_extends(n: usize, rate: f64, chance: f64) -> f64 {
        chance + none_and_some::<f64>(n, rate).0 / n as f64
    }

    fn draw(n: usize, rate: f64, generator: &mut Generator) -> usize {
        Idle::draw(n, rate, generator).max(1)
    }
}
