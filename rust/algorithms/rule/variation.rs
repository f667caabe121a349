//! The first stage of an iteration by itself: what one mutant is, before selection.
//!
//! A rule needs it, since it also sees a mutant that is not taken, and may mix several parameters.

use omrs_model::{CostMoments, Gains, Outcome, Parameter, Query, State};
use omrs_runtime::Result;

use crate::levels::Levels;
use crate::mutating::{Mutable, Mutating, Mutator};
use crate::mutation::Independent;
use crate::problem::ITERATION;
use omrs_numerics::Wide;

/// One mutant. For the GA it is the best point of an iteration.
#[derive(Default)]
pub struct Mutant {
    /// The probability of each state, counted from the first of all.
    pub landings: Gains,
    /// That of something worse than all these and the parent, which selection never takes.
    pub worse: f64,
    pub cost: f64,
    /// It is kept for later mutants, which have the same parameter.
    independent: Option<Independent>,
}

impl Mutant {
    /// As [`crate::Mutation::independent`].
    #[inline]
    pub fn independent<T>(&mut self, mutator: &Mutator<T>, parameter: &T) -> Option<Independent> {
        self.independent =
            self.independent.or_else(|| mutator.mutation.independent(mutator.n, parameter));
        self.independent
    }
}

/// A test of the state that a mutant is at. None stands for one that is only known to be worse.
pub type LandingTest<'a> = &'a mut dyn FnMut(Option<State>) -> bool;

/// An operator with one parameter. The methods on costs are those of a [`omrs_model::Process`].
pub trait Variation: Send {
    fn levels(&self) -> &Levels;

    /// Probabilities below the cutoff may be left out.
    fn vary(&mut self, query: Query, mutant: &mut Mutant) -> Result<()>;

    /// The same where no loss is taken. All losses may count as `worse`. If there is a `slide`, every
    /// gain is listed as one of 1.
    fn vary_upward(&mut self, query: Query, mutant: &mut Mutant) -> Result<()> {
        self.vary(query, mutant)
    }

    /// If every gain is one state, and then one more for as long as a coin says so: its probability.
    fn slide(&self) -> Option<f64> {
        None
    }

    /// The probability that a mutant is at each state, however small. Times of any magnitude need it.
    fn vary_rarely(&mut self, _query: Query) -> Result<Option<Vec<Wide>>> {
        Ok(None)
    }

    /// Whether `test` holds for some state that a mutant can be at, however rarely.
    fn can_land(&mut self, state: State, test: LandingTest) -> Result<bool>;

    fn every_cost_is_one(&self) -> bool {
        true
    }

    fn cost_moments(&mut self, _query: Query) -> Result<Option<CostMoments>> {
        Ok(None)
    }

    fn outcomes(&mut self, _query: Query) -> Result<Option<Vec<Outcome>>> {
        Ok(None)
    }

    /// Whether it is proved that no state is harder to leave than the last.
    fn is_hardest_last(&self) -> bool {
        false
    }
}

pub type Variations<'a> = Vec<Box<dyn Variation + 'a>>;

/// A problem on which a tie can be told from a loss.
pub trait Observed: Mutable {
    /// As [`Variation::slide`].
    const SLIDE: Option<f64> = None;

    /// Sets the landings of one mutant, and the probability of a worse one that they leave out.
    fn vary<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
        mutant: &mut Mutant,
    ) -> Result<()>;

    /// As [`Variation::vary_upward`].
    fn vary_upward<T: Parameter>(
        &mut self,
        mutator: &mut Mutator<T>,
        query: Query,
        parameter: &T,
        mutant: &mut Mutant,
    ) -> Result<()>;

    /// As [`Variation::vary_rarely`].
    fn vary_rarely<T: Parameter>(
        &self,
        _mutator: &mut Mutator<T>,
        _query: Query,
        _parameter: &T,
    ) -> Result<Option<Vec<Wide>>> {
        Ok(None)
    }

    /// As [`Variation::can_land`], for so many flips.
    fn can_flip_to(&self, state: State, strength: usize, test: LandingTest) -> bool;
}

/// Each parameter has its own copy of the process, which keeps its weights.
struct FixedMutation<'m, F, T> {
    process: Mutating<'m, F, T>,
    parameter: T,
}

impl<F: Observed, T: Parameter> Variation for FixedMutation<'_, F, T> {
    fn levels(&self) -> &Levels {
        self.process.levels()
    }

    fn vary(&mut self, query: Query, mutant: &mut Mutant) -> Result<()> {
        let Mutating { problem, mutator } = &mut self.process;
        mutant.cost = ITERATION;
        problem.vary(mutator, query, &self.parameter, mutant)?;
        query.ticker.tick(mutant.landings.probabilities.len())
    }

    fn vary_upward(&mut self, query: Query, mutant: &mut Mutant) -> Result<()> {
        let Mutating { problem, mutator } = &mut self.process;
        mutant.cost = ITERATION;
        problem.vary_upward(mutator, query, &self.parameter, mutant)?;
        query.ticker.tick(mutant.landings.probabilities.len())
    }

    fn slide(&self) -> Option<f64> {
        F::SLIDE
    }

    fn vary_rarely(&mut self, query: Query) -> Result<Option<Vec<Wide>>> {
        let Mutating { problem, mutator } = &mut self.process;
        problem.vary_rarely(mutator, query, &self.parameter)
    }

    fn can_land(&mut self, state: State, test: LandingTest) -> Result<bool> {
        let Mutating { problem, mutator } = &mut self.process;
        mutator.any_strength(&self.parameter, |k| problem.can_flip_to(state, k, test))
    }
}

impl<'m, F: Observed + 'm, T: Parameter> Mutating<'m, F, T> {
    pub fn variations(&self, parameters: &[T]) -> Variations<'m> {
        let fixed =
            |parameter: &T| FixedMutation { process: self.clone(), parameter: parameter.clone() };
        parameters.iter().map(|parameter| Box::new(fixed(parameter)) as _).collect()
    }
}
