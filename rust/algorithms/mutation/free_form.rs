//! Any distribution of the strength.

use omrs_model::Gains;
use omrs_runtime::{Result, require};

use super::{Domain, Mutation, Plugin};
use crate::parameters::Distribution;
use crate::transitions::{Parent, Weights, flips};

pub const PLUGIN: Plugin = Plugin {
    name: "free-form",
    summary: "Draw the strength from any distribution.",
    mutation: Domain::Distribution(&FreeForm),
};

/// With more strengths than this, most of them add nothing, which the general sum finds out.
const FEW_STRENGTHS: usize = 16;

struct FreeForm;

impl Mutation<Distribution> for FreeForm {
    fn weights(&self, n: usize, Distribution(pairs): &Distribution) -> Result<Weights> {
        let most = pairs.iter().map(|&(strength, _)| strength).max().unwrap_or(0);
        require(most <= n, || format!("a strength is above {n}"))?;
        let mut weights = vec![0.0; most + 1];
        pairs.iter().for_each(|&(strength, probability)| weights[strength] += probability);
        Weights::new(n, &weights)
    }

    fn gains(
        &self,
        parent: Parent,
        Distribution(pairs): &Distribution,
        cutoff: f64,
        gains: &mut Gains,
    ) -> bool {
        let mut part = Gains::default();
        gains.reset(1, 1);
        for &(strength, probability) in pairs.iter().filter(|_| pairs.len() <= FEW_STRENGTHS) {
            flips::gains(parent, strength, cutoff, &mut part);
            gains.mix_in(probability, &part);
        }
        pairs.len() <= FEW_STRENGTHS
    }
}
