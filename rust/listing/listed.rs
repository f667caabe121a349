//! A process with its listing, and the chain that it makes once its parameters are decided.

use omrs_model::{Draws, Parameter, Policy, PolicyChain, RandomChain};
use omrs_optimise::{Searchable, Space};
use omrs_runtime::{Method, Result, require};

use crate::chain::LevelChain;
use crate::listing::{Level, Listing};

/// What sets the parameter of each iteration.
pub enum Decision<'a, T> {
    /// A parameter for each level.
    Policy(&'a [T]),
    /// The same parameter at every level.
    Static(&'a T),
    /// For each level, a distribution over some choices.
    Random { choices: &'a [T], draws: &'a Draws },
}

impl<T> Clone for Decision<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Decision<'_, T> {}

impl<T: Parameter> Decision<'_, T> {
    pub fn check_length(self, length: usize) -> Result<()> {
        let own = match self {
            Self::Policy(policy) => policy.len(),
            Self::Static(_) => length,
            Self::Random { draws, .. } => draws.entries(),
        };
        require(own == length, || format!("a policy needs {length} entries"))
    }

    /// Whether an iteration at a level can have this parameter.
    pub fn may_use(self, Level(level): Level, parameter: &T) -> bool {
        match self {
            Self::Policy(policy) => policy[level] == *parameter,
            Self::Static(own) => own == parameter,
            Self::Random { choices, draws } => {
                draws.at(level).iter().any(|draw| choices[draw.choice] == *parameter)
            }
        }
    }
}

/// A process whose parameters of type `T` are searched in a space `S`, and the shortcuts to take.
pub struct Listed<'a, T, S> {
    pub process: Box<dyn Searchable<T, Space = S> + 'a>,
    pub listing: Listing,
    pub method: &'a Method,
}

impl<T: Parameter, S: Space> Listed<'_, T, S> {
    /// Hands `work` the chain that the process makes under a decision.
    pub fn with_chain<R>(
        &self,
        decision: Decision<T>,
        work: impl FnOnce(LevelChain) -> Result<R>,
    ) -> Result<R> {
        let (process, listing) = (&mut *self.process.fork(), &self.listing);
        decision.check_length(listing.policy_length)?;
        match decision {
            Decision::Policy(policy) => {
                let policy = listing.policy_by_state(policy)?;
                let chain = &mut PolicyChain::new(process, Policy::ByState(&policy));
                work(LevelChain::of_policy(chain, listing, self.method))
            }
            Decision::Static(parameter) => {
                let chain = &mut PolicyChain::new(process, Policy::Static(parameter));
                work(LevelChain::of_policy(chain, listing, self.method))
            }
            Decision::Random { choices, draws } => {
                let draws = &|state| draws.at(listing.level(state).0);
                let chain = &mut RandomChain::new(process, choices, draws);
                work(LevelChain::of_policy(chain, listing, self.method))
            }
        }
    }
}
