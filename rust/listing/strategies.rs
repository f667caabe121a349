//! The ways to arrive at a policy and to check one, by level.

use omrs_model::{Parameter, Policy, State};
use omrs_optimise::{
    Check, Goal, Scope, Solution, Solvable, Space, Verdict, Worker, drift_policy, static_times,
    verify,
};
use omrs_runtime::{Result, Watch};

use crate::chain::{LevelChain, LevelTimes};
use crate::listed::Listed;
use crate::listing::Level;

pub struct Solved<T> {
    pub policy: Vec<T>,
    pub times: LevelTimes,
}

impl<T: Parameter, S: Space> Listed<'_, T, S> {
    /// The policy that minimises the remaining time at every level.
    pub fn optimise(&self, space: &S, scope: Scope, watch: &dyn Watch) -> Result<Solved<T>> {
        let process = &*self.process;
        let solution = omrs_optimise::optimise(process, space, scope, self.method, watch)?;
        self.solved(process, solution, watch, &|| self.any_policy(space, watch))
    }

    /// The times of a policy.
    pub fn evaluate(&self, policy: &[T], scope: Scope, watch: &dyn Watch) -> Result<Solved<T>> {
        let (process, by_state) = (&*self.process, self.listing.policy_by_state(policy)?);
        let given = Policy::ByState(&by_state);
        let solution = omrs_optimise::evaluate(process, given, scope, self.method, watch)?;
        self.solved(process, solution, watch, &|| Ok(policy.to_vec()))
    }

    /// The policy that maximises the expected gain for an evaluation, for [`Self::evaluate`].
    pub fn drift_policy(&self, space: &S, watch: &dyn Watch) -> Result<Vec<T>> {
        let by_state = drift_policy(&*self.process, space, self.method, watch)?;
        self.listing.policy_by_level(by_state).map_or_else(|| self.any_policy(space, watch), Ok)
    }

    /// The expected time of each static parameter; infinite for one that is given up.
    pub fn static_times(&self, values: &[T], watch: &dyn Watch) -> Result<Vec<f64>> {
        static_times(&*self.process, values, self.method, watch)
    }

    /// Looks for a better parameter at each of some levels. An amount is in the listed unit.
    pub fn verify(
        &self,
        space: &S,
        policy: &[T],
        check: Check,
        levels: &[Level],
        watch: &dyn Watch,
    ) -> Result<Verdict<T>> {
        let (policy, states) =
            (self.listing.policy_by_state(policy)?, self.listing.states_of(levels)?);
        let mut verdict = verify(&*self.process, space, &policy, check, &states, watch)?;
        if let Some(better) = &mut verdict.improvement {
            let unit = self.listing.prices.listed_unit();
            better.amount =
                if check.is_drift { better.amount / unit } else { better.amount * unit };
        }
        Ok(verdict)
    }

    /// `unused_policy` is asked for if runs end at every level.
    fn solved(
        &self,
        process: &dyn Solvable<T>,
        Solution { policy, times }: Solution<T>,
        watch: &dyn Watch,
        unused_policy: &dyn Fn() -> Result<Vec<T>>,
    ) -> Result<Solved<T>> {
        let worker = &mut Worker::new(process, watch);
        let (mut chain, ticker) = worker.chain(Policy::ByState(&policy));
        let times =
            LevelChain::of_policy(&mut chain, &self.listing, self.method).listed(times, ticker)?;
        let policy = self.listing.policy_by_level(policy).map_or_else(unused_policy, Ok)?;
        Ok(Solved { policy, times })
    }

    /// A valid policy for a problem on which runs end at every level.
    fn any_policy(&self, space: &S, watch: &dyn Watch) -> Result<Vec<T>> {
        let process = &*self.process;
        let worker = &mut Worker::new(process, watch);
        let best = process
            .search(space, self.method)
            .best(&mut worker.objective(State(0), Goal::Drift))?;
        Ok(vec![best.parameter; self.listing.policy_length])
    }
}
