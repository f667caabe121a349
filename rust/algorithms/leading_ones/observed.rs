//! What a rule sees of a mutant on LeadingOnes: a loss, a tie or a gain.

use omrs_model::{Parameter, Query, State};
use omrs_numerics::Accuracy;
use omrs_runtime::{Result, Ticker};

use super::{LeadingOnes, free_riders};
use crate::mutating::Mutator;
use crate::mutation::Independent;
use crate::problem::Problem;
use crate::rule::{LandingTest, Mutant, Observed};
use crate::transitions::{Parent, Weights, flips, mixture};

/// The probabilities that the first flipped bit is a leading one, behind the first zero or none, and
/// the first zero.
struct Verdicts {
    loss: f64,
    tie: f64,
    gain: f64,
}

/// `e^log` and its complement, each with all its digits.
#[inline]
fn with_complement(log: f64) -> (f64, f64) {
    match log < -0.5 {
        true => (log.exp(), 1.0 - log.exp()),
        false => (1.0 + log.exp_m1(), -log.exp_m1()),
    }
}

impl Verdicts {
    #[inline]
    fn of_independent(parent: Parent, flips: Independent) -> Self {
        let Independent { rate, log_keep, standard, single, idle } = flips;
        let (ones, behind, each) =
            (parent.ones as f64, (parent.zeros() - 1) as f64, single / parent.n as f64);
        let (spared, hit) = with_complement(ones * log_keep);
        let hit_behind = with_complement(behind * log_keep).1;
        Self {
            loss: standard * hit + each * ones,
            tie: idle + standard * spared * (1.0 - rate) * hit_behind + each * behind,
            gain: standard * spared * rate + each,
        }
    }

    fn of_weights(parent: Parent, weights: &Weights, decay: f64, ticker: &Ticker) -> Result<Self> {
        let idle = if weights.support().start == 0 { weights.of(0..1)[0] } else { 0.0 };
        let (mut tie, mut gain, zeros) = (0.0, 0.0, parent.zeros() as f64);
        // A tie is up to `n` times as likely as a gain.
        mixture::each_strength(
            weights,
            decay,
            Accuracy::CUTOFF / zeros,
            ticker,
            |k, weight, _| {
                let term = weight * flips::extends(parent, k);
                (tie, gain) = (tie + term * (zeros - k as f64) / k.max(1) as f64, gain + term);
                (term, 1)
            },
        )?;
        let loss = if parent.ones == 0 { 0.0 } else { (1.0 - idle - tie - gain).max(0.0) };
        Ok(Self { loss, tie: idle + tie, gain })
    }
}

impl Observed for LeadingOnes {
    const SLIDE: Option<f64> = Some(0.5);

    fn vary<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
        mutant: &mut Mutant,
    ) -> Result<()> {
        self.vary_upward(mutator, query, parameter, mutant)?;
        let landings = &mut mutant.landings.probabilities;
        let gain = landings.pop().unwrap_or_default();
        free_riders(self.parent(query.state), gain, query.cutoff, &mut mutator.moves);
        landings.extend(&mutator.moves.probabilities);
        Ok(())
    }

    #[inline]
    fn vary_upward<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        Query { state, ticker, .. }: Query,
        parameter: &T,
        mutant: &mut Mutant,
    ) -> Result<()> {
        let parent = self.parent(state);
        let Verdicts { loss, tie, gain } = match mutant.independent(mutator, parameter) {
            Some(flips) => Verdicts::of_independent(parent, flips),
            None => Verdicts::of_weights(
                parent,
                mutator.weights(parameter)?,
                self.decay(state),
                ticker,
            )?,
        };
        mutant.landings.reset(state.0, 1);
        mutant.landings.probabilities.extend([tie, gain]);
        mutant.worse = loss;
        Ok(())
    }

    fn can_flip_to(&self, state: State, k: usize, test: LandingTest) -> bool {
        let zeros = self.parent(state).zeros();
        self.lands(state, k, &mut |first, last| first.up_to(last + 1).any(|to| test(Some(to))))
            || k < zeros && test(Some(state))
            || k > 0 && state > State(0) && test(None)
    }
}
