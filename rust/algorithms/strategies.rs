//! The ways to arrive at a policy and to check one, by level.

use omrs_model::{Policy, State};
use omrs_optimise::{
    Check, Goal, Scope, Solution, Solvable, Verdict, Worker, drift_policy, static_times, verify,
};
use omrs_runtime::{Result, Watch, require};

use crate::algorithm::{Algorithm, Tunable};
use crate::level_chain::{LevelChain, LevelTimes};
use crate::levels::Level;

pub struct Solved<T> {
    pub policy: Vec<T>,
    pub times: LevelTimes,
}

impl<T: Tunable> Algorithm<'_, T> {
    /// The policy that minimises the remaining time at every level.
    pub fn optimise(&self, space: &T::Space, scope: Scope, watch: &dyn Watch) -> Result<Solved<T>> {
        let process = &*T::process(self)?;
        let solution = omrs_optimise::optimise(process, space, scope, self.method, watch)?;
        self.solved(process, solution, watch, &|| self.any_policy(space, watch))
    }

    /// The times of a policy. The mirror algorithm derives its lower half from the upper.
    pub fn evaluate(&self, policy: &[T], scope: Scope, watch: &dyn Watch) -> Result<Solved<T>> {
        let (process, by_state) = (&*T::process(self)?, self.levels().policy_by_state(policy)?);
        let given = Policy::ByState(&by_state);
        let solution = omrs_optimise::evaluate(process, given, scope, self.method, watch)?;
        self.solved(process, solution, watch, &|| Ok(policy.to_vec()))
    }

    /// The policy that maximises the expected gain for an evaluation, for [`Self::evaluate`].
    pub fn drift_policy(&self, space: &T::Space, watch: &dyn Watch) -> Result<Vec<T>> {
        let by_state = drift_policy(&*T::process(self)?, space, self.method, watch)?;
        self.levels().policy_by_level(by_state).map_or_else(|| self.any_policy(space, watch), Ok)
    }

    /// The expected time of each static parameter; infinite for one that is given up.
    pub fn static_times(&self, values: &[T], watch: &dyn Watch) -> Result<Vec<f64>> {
        static_times(&*T::process(self)?, values, self.method, watch)
    }

    /// Looks for a better parameter at each of some levels.
    pub fn verify(
        &self,
        space: &T::Space,
        policy: &[T],
        check: Check,
        levels: &[Level],
        watch: &dyn Watch,
    ) -> Result<Verdict<T>> {
        let (policy, states) = (self.levels().policy_by_state(policy)?, self.states_of(levels)?);
        verify(&*T::process(self)?, space, &policy, check, &states, watch)
    }

    pub(crate) fn states_of(&self, levels: &[Level]) -> Result<Vec<State>> {
        let length = self.levels().policy_length();
        let are_valid = levels.iter().all(|level| level.0 < length);
        require(are_valid, || format!("levels must be below {length}"))?;
        Ok(levels.iter().map(|&level| self.levels().state(level)).collect())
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
            LevelChain::of_policy(&mut chain, self.levels(), self.method).listed(times, ticker)?;
        let policy = self.levels().policy_by_level(policy).map_or_else(unused_policy, Ok)?;
        Ok(Solved { policy, times })
    }

    /// A valid policy for a problem on which runs end at every level.
    fn any_policy(&self, space: &T::Space, watch: &dyn Watch) -> Result<Vec<T>> {
        let process = &*T::process(self)?;
        let worker = &mut Worker::new(process, watch);
        let best = process
            .search(space, self.method)
            .best(&mut worker.objective(State(0), Goal::Drift))?;
        Ok(vec![best.parameter; self.levels().policy_length()])
    }
}
