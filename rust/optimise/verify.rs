//! What a change of parameter at a single state would bring.

use omrs_analyse::{Remaining, TIED_ADVANTAGE, Times, Wanted};
use omrs_model::{Parameter, Policy, State};
use omrs_numerics::{Accuracy, Choice, Cost, ROUNDING, Real, TIE_SLACK, Wide};
use omrs_runtime::{Method, Result, Watch, in_parallel};

use crate::search::{Goal, RESOLUTION, Space};
use crate::solvable::{AnyProof, Searchable, Worker};

/// A real parameter is placed only so well: a difference within this many times the rounding
/// noise, `2e-10` of the time spent at the state, is not an improvement.
const REAL_SLACK: f64 = 1e4;
/// Beyond this time, probabilities that matter are lost to underflow, and the proof is not tried.
const LONGEST_PROVED: f64 = 1e250;
/// Beyond this time, the tails that a row leaves out can outweigh its rounding.
const TAILS_MATTER: f64 = 1e12;
/// In a block, an advantage below this share of the time may come from the rounding of a tie far
/// away, such as that between two optima.
const EVIDENT: f64 = 1e-12;
/// A proof is quick, so a thread takes so many states at once.
const PROOFS_IN_A_TASK: usize = 64;
/// The states of blocks make up to so many tasks, each of which copies the times.
const TASKS_OF_BLOCKS: usize = 64;

/// What is to be checked.
#[derive(Clone, Copy)]
pub struct Check {
    /// Whether the policy should have the largest drift, and not the least time.
    pub is_drift: bool,
    /// Whether to search even where a proof is possible.
    pub is_exhaustive: bool,
}

pub struct Improvement<T> {
    pub state: State,
    pub parameter: T,
    /// In time, or in drift if that is what counts.
    pub amount: f64,
}

pub struct Verdict<T> {
    /// The largest one beyond the tolerance.
    pub improvement: Option<Improvement<T>>,
    /// The states of blocks at which single changes cannot decide. The policy is optimal there only
    /// if its times are those of the best policy.
    pub undecided: Vec<State>,
    /// Whether every parameter was covered, rather than searched among.
    pub is_proof: bool,
    /// The states that a proof has left to a search which may have missed something.
    pub unproved: Vec<State>,
    /// An improvement counts beyond this share of the terms that a time is summed from.
    pub tolerance: f64,
}

impl<T> Verdict<T> {
    fn largest_amount(&self) -> f64 {
        self.improvement.as_ref().map_or(0.0, |known| known.amount)
    }

    fn note(&mut self, found: Improvement<T>) {
        if found.amount > self.largest_amount() {
            self.improvement = Some(found);
        }
    }
}

/// Looks for a better parameter at each of `states`: by proof if possible, else by the plain search.
pub fn verify<T: Parameter, S: Space>(
    process: &dyn Searchable<T, Space = S>,
    space: &S,
    policy: &[T],
    check: Check,
    states: &[State],
    watch: &dyn Watch,
) -> Result<Verdict<T>> {
    // This worker stays on the calling thread, which is where a plugin's own code runs.
    let (all, worker) = (process.states(), &mut Worker::new(process, watch));
    let (mut chain, ticker) = worker.chain(Policy::ByState(policy));
    let times = &Times::of(&mut chain, Wanted::Differences, ticker)?;
    let slack = if space.is_discrete() { TIE_SLACK } else { REAL_SLACK };
    let verifier = Verifier { process, space, policy, times, check, slack, watch };

    let open = states.iter().copied().filter(|&state| !all.is_final(state));
    let (in_blocks, single): (Vec<State>, Vec<State>) =
        open.partition(|&state| !check.is_drift && all.block(state).is_some());
    // An infinite time has no differences to choose by.
    let (undecided, in_blocks): (Vec<State>, Vec<State>) =
        in_blocks.into_iter().partition(|&state| times.remaining.is_infinite(state, state));
    let least_tolerance = if in_blocks.is_empty() { 0.0 } else { TIED_ADVANTAGE };
    let mut verdict = Verdict {
        improvement: None,
        undecided,
        is_proof: false,
        unproved: vec![],
        tolerance: (slack * ROUNDING).max(least_tolerance),
    };
    verifier.check_blocks(&in_blocks, &mut verdict)?;
    verifier.check_single(worker, &single, &mut verdict)?;
    verdict.is_proof &= verdict.unproved.is_empty();
    Ok(verdict)
}

struct Verifier<'a, T, S> {
    process: &'a dyn Searchable<T, Space = S>,
    space: &'a S,
    policy: &'a [T],
    times: &'a Times,
    check: Check,
    /// An improvement must exceed this many times its rounding noise.
    slack: f64,
    watch: &'a dyn Watch,
}

/// The best parameter at a single state.
struct Best<T> {
    choice: Choice<T>,
    is_proved: bool,
}

impl<'a, T: Parameter, S: Space> Verifier<'a, T, S> {
    fn check_blocks(&self, states: &[State], verdict: &mut Verdict<T>) -> Result<()> {
        let parts = Vec::from_iter(states.chunks(states.len().div_ceil(TASKS_OF_BLOCKS).max(1)));
        let found = in_parallel(parts.len(), self.watch, &|part| {
            let (worker, times) =
                (&mut Worker::new(self.process, self.watch), &mut self.times.remaining.clone());
            parts[part]
                .iter()
                .map(|&state| self.advantage_at(state, worker, times))
                .collect::<Result<Vec<_>>>()
        })?;
        for (&state, found) in states.iter().zip(found.into_iter().flatten()) {
            let Some((parameter, saving)) = found else { continue };
            match saving > self.times.remaining.real::<Wide>(state) * EVIDENT.into() {
                true => verdict.note(Improvement { state, parameter, amount: saving.float() }),
                false => verdict.undecided.push(state),
            }
        }
        Ok(())
    }

    /// A parameter with a sure advantage at a state of a block, and the time that it saves there.
    fn advantage_at(
        &self,
        state: State,
        worker: &mut Worker<T>,
        times: &mut Remaining,
    ) -> Result<Option<(T, Wide)>> {
        let centring = self.times.centring(state, || self.process.landings(state));
        times.caution = Some(self.slack);
        let found = times.centred(centring.as_ref(), |cautious| -> Result<Option<T>> {
            let objective = &mut worker.objective(state, Goal::Time(cautious));
            let parameter =
                self.process.search(self.space, &Method::Plain).best(objective)?.parameter;
            let best = objective.at(parameter)?;
            Ok(cautious.is_improved(state, best.cost).then_some(best.parameter))
        })?;
        let Some(parameter) = found else { return Ok(None) };
        times.caution = None;
        times.centred(centring.as_ref(), |times| {
            let best = worker.objective(state, Goal::Time(times)).at(parameter)?;
            Ok(Some((best.parameter, Wide::ZERO - times.excess(state, best.cost))))
        })
    }

    fn goal(&self) -> Goal<'a> {
        if self.check.is_drift { Goal::Drift } else { Goal::Time(&self.times.remaining) }
    }

    /// By how much a parameter must beat one of this cost, however the two round.
    fn margin(&self, cost: Cost) -> f64 {
        let tails_matter = cost.is_finite() && cost.high > TAILS_MATTER && !self.check.is_drift;
        let tails = Accuracy::SAFE_SPREAD * self.times.remaining.first_cutoff() * cost.high;
        cost.grain() + if tails_matter { tails } else { 0.0 }
    }

    fn proof(&self, own: &[Choice<T>]) -> AnyProof<'a, T> {
        let times = &self.times.remaining;
        let is_in_range = |cost: Cost| cost.is_finite() && cost.high.abs() > 1.0 / LONGEST_PROVED;
        let are_times_in_range = !times.any_infinite() && times.longest() < LONGEST_PROVED;
        let is_provable = own.iter().all(|own| is_in_range(own.cost))
            && (self.check.is_drift || are_times_in_range);
        let is_wanted = is_provable && !self.check.is_exhaustive;
        is_wanted.then(|| self.process.proof(self.space, self.goal())).flatten()
    }

    /// The best parameter at each state, where the policy makes the choices `own`.
    fn best(
        &self,
        states: &[State],
        own: &[Choice<T>],
        proof: &AnyProof<T>,
    ) -> Result<Vec<Best<T>>> {
        let size = if proof.is_some() { PROOFS_IN_A_TASK } else { 1 };
        let found = in_parallel(states.len().div_ceil(size), self.watch, &|task| {
            let (worker, mut found) = (&mut Worker::new(self.process, self.watch), vec![]);
            for (&state, own) in states.iter().zip(own).skip(task * size).take(size) {
                let objective = &mut worker.objective(state, self.goal());
                let proved = match proof {
                    Some(proof) => proof.best(objective, own.clone(), self.margin(own.cost))?,
                    None => None,
                };
                let is_proved = proved.is_some();
                let choice = match proved {
                    Some(choice) => choice,
                    None => self.process.search(self.space, &Method::Plain).best(objective)?,
                };
                found.push(Best { choice, is_proved });
            }
            Ok(found)
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    fn check_single(
        &self,
        worker: &mut Worker<T>,
        states: &[State],
        verdict: &mut Verdict<T>,
    ) -> Result<()> {
        let mut at = |state, parameter| worker.objective(state, self.goal()).at(parameter);
        let own = states.iter().map(|&state| at(state, self.policy[state.0].clone()));
        let own = own.collect::<Result<Vec<_>>>()?;
        let (proof, is_discrete) = (self.proof(&own), self.space.is_discrete());
        verdict.is_proof = proof.is_some();
        let found = self.best(states, &own, &proof)?;
        for ((&state, own), Best { choice: best, is_proved }) in states.iter().zip(own).zip(found) {
            if proof.is_some() && !is_proved && !is_discrete {
                verdict.unproved.push(state);
            }
            // A proof has applied the tolerance itself.
            let noise = self.margin(own.cost).max(self.slack * own.cost.noise.max(best.cost.noise));
            let least = verdict.largest_amount().max(if is_proved { 0.0 } else { noise });
            let is_other =
                is_proved || is_discrete || !best.parameter.is_near(&own.parameter, RESOLUTION);
            if own.cost.minus(best.cost) > least && is_other {
                // A search's own sums may round otherwise than the row of the policy's choice.
                let Choice { parameter, cost } = at(state, best.parameter)?;
                if own.cost.minus(cost) > least {
                    verdict.note(Improvement { state, parameter, amount: own.cost.minus(cost) });
                }
            }
        }
        Ok(())
    }
}
