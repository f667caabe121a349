//! A problem with a way to vary a string, and the process that the two make.

use omrs_listing::{Listed, Listing};
use omrs_numerics::{Accuracy, Choice};
use omrs_optimise::{Axis, Searchable, Space};
use omrs_runtime::{Error, Method, Result, Watch};

use crate::leading_ones::LeadingOnes;
use crate::levels::Levels;
use crate::mirror::Mirror;
use crate::mixing;
use crate::mixing::Mixtures;
use crate::mutating::Mutating;
use crate::mutation::{Mutation, RLS};
use crate::oll::{Four, FreeSpace, Oll, Step};
use crate::onemax::OneMax;
use crate::parameters::{Distribution, Numbers, Point};
use crate::problem::Problem;
use crate::ranked::Ranked;
use crate::rule::Variations;
use crate::settings::Settings;
use crate::spaces::Searched;
use crate::table::Table;

/// What is optimised.
#[derive(Clone, Copy)]
pub enum Function<'a> {
    OneMax,
    /// OneMax, for the algorithm that keeps the point farthest from the middle.
    MirroredOneMax,
    LeadingOnes,
    /// The value for each number of ones.
    OfOnes(&'a [f64]),
}

/// A function with all settings.
pub enum AnyProblem {
    OneMax(OneMax),
    Mirror(Mirror),
    LeadingOnes(LeadingOnes),
    Ranked(Ranked),
}

impl AnyProblem {
    pub fn new(function: Function, settings: Settings) -> Result<Self> {
        Ok(match function {
            Function::OneMax if settings.selection.is_elitist() => {
                Self::OneMax(OneMax::new(settings))
            }
            Function::OneMax => Self::Ranked(Ranked::of_ones(settings)?),
            Function::MirroredOneMax => Self::Mirror(Mirror::new(settings)?),
            Function::LeadingOnes => {
                Self::LeadingOnes(LeadingOnes::new(settings, Accuracy::Floats)?)
            }
            Function::OfOnes(values) => Self::Ranked(Ranked::new(values, settings)?),
        })
    }

    /// The same problem in a slower form, whose times may be beyond the floats.
    pub fn at_any_magnitude(self) -> Result<Self> {
        match self {
            Self::OneMax(problem) => Ranked::of_ones(problem.levels().settings).map(Self::Ranked),
            Self::LeadingOnes(problem) => {
                LeadingOnes::new(problem.levels().settings, Accuracy::Full).map(Self::LeadingOnes)
            }
            Self::Ranked(_) => Ok(self),
            Self::Mirror(_) => {
                Err(Error::Invalid("the mirror algorithm computes in floats".into()))
            }
        }
    }

    pub fn levels(&self) -> &Levels {
        match self {
            Self::OneMax(problem) => problem.levels(),
            Self::Mirror(mirror) => mirror.levels(),
            Self::LeadingOnes(problem) => problem.levels(),
            Self::Ranked(problem) => problem.levels(),
        }
    }
}

/// How an iteration varies the parent, given a parameter of type `T`.
pub enum Operator<'a, T> {
    Mutation(&'a dyn Mutation<T>),
    /// The (1+(λ,λ)) GA, with the step for `n` and a parameter.
    Genetic(fn(usize, &T) -> Step),
}

/// Everything about a run but its parameters, and the shortcuts to take in computing it.
pub struct Algorithm<'a, T> {
    pub problem: &'a AnyProblem,
    pub operator: Operator<'a, T>,
    pub method: &'a Method,
}

pub type AnyProcess<'a, T> = Box<dyn Searchable<T, Space = <T as Tunable>::Space> + 'a>;

/// A type of parameter, with the space in which it is searched.
pub trait Tunable: Numbers {
    type Space: Space;

    fn process<'a>(algorithm: &Algorithm<'a, Self>) -> Result<AnyProcess<'a, Self>>;

    /// The best static parameter, and its expected time, in a space that no list of points scans.
    fn best_static(
        _algorithm: &Algorithm<Self>,
        _space: &Self::Space,
        _watch: &dyn Watch,
    ) -> Result<Choice<Self>> {
        Err(Error::Invalid("this space is scanned by its points".into()))
    }
}

fn unsuited() -> Error {
    Error::Invalid("this algorithm does not run on this problem".into())
}

impl<'a, T: Tunable> Algorithm<'a, T> {
    pub fn levels(&self) -> &'a Levels {
        self.problem.levels()
    }

    pub fn listed(&self) -> Result<Listed<'a, T, T::Space>> {
        let listing = Listing::clone(self.levels());
        Ok(Listed { process: T::process(self)?, listing, method: self.method })
    }

    fn mutating(&self) -> Result<AnyProcess<'a, T>>
    where
        T: Searched,
        Mutating<'a, OneMax, T>: Searchable<T, Space = T::Space>,
    {
        let (Operator::Mutation(mutation), method) = (&self.operator, self.method) else {
            return Err(unsuited());
        };
        Ok(match self.problem {
            AnyProblem::OneMax(on) => Box::new(Mutating::new(on.clone(), *mutation, method)),
            AnyProblem::LeadingOnes(on) => Box::new(Mutating::new(on.clone(), *mutation, method)),
            AnyProblem::Ranked(on) => Box::new(Mutating::new(on.clone(), *mutation, method)),
            AnyProblem::Mirror(_) => return Err(unsuited()),
        })
    }

    fn genetic(&self) -> Result<Oll<T>> {
        match (&self.operator, self.problem) {
            (Operator::Genetic(step), AnyProblem::OneMax(on)) => {
                Oll::on_onemax(*step, on.levels().settings)
            }
            (Operator::Genetic(step), AnyProblem::Ranked(on)) => Oll::ranked(*step, on.levels()),
            _ => Err(unsuited()),
        }
    }

    /// What each of some parameters does before selection, for a rule that picks among them.
    pub(crate) fn variations(&self, parameters: &[T]) -> Result<Variations<'a>> {
        let (Operator::Mutation(mutation), method) = (&self.operator, self.method) else {
            return Ok(self.genetic()?.variations(parameters));
        };
        let on_ranked = |ranked| Mutating::new(ranked, *mutation, method).variations(parameters);
        Ok(match self.problem {
            // OneMax's own rows know only gains, but a rule also tells a tie from a loss.
            AnyProblem::OneMax(on) => on_ranked(Ranked::of_ones(on.levels().settings)?),
            AnyProblem::Ranked(on) => on_ranked(on.clone()),
            AnyProblem::LeadingOnes(on) => {
                Mutating::new(on.clone(), *mutation, method).variations(parameters)
            }
            AnyProblem::Mirror(_) => {
                return Err(Error::Invalid("the mirror algorithm takes no rule".into()));
            }
        })
    }
}

/// A strength.
impl Tunable for usize {
    type Space = Axis<usize>;

    fn process<'a>(algorithm: &Algorithm<'a, Self>) -> Result<AnyProcess<'a, Self>> {
        match algorithm.problem {
            AnyProblem::Mirror(mirror) => Ok(Box::new(mirror.clone())),
            _ => algorithm.mutating(),
        }
    }
}

/// A rate, or the GA's `lambda`.
impl Tunable for f64 {
    type Space = Axis<f64>;

    fn process<'a>(algorithm: &Algorithm<'a, Self>) -> Result<AnyProcess<'a, Self>> {
        match algorithm.operator {
            Operator::Mutation(_) => algorithm.mutating(),
            Operator::Genetic(_) => Ok(Box::new(algorithm.genetic()?)),
        }
    }

    fn best_static(
        algorithm: &Algorithm<Self>,
        space: &Axis<f64>,
        watch: &dyn Watch,
    ) -> Result<Choice<Self>> {
        algorithm.genetic()?.best_static(space.ends(), algorithm.method, watch)
    }
}

impl Tunable for Point {
    type Space = Table;

    fn process<'a>(algorithm: &Algorithm<'a, Self>) -> Result<AnyProcess<'a, Self>> {
        algorithm.mutating()
    }
}

impl Tunable for Distribution {
    type Space = Mixtures;

    fn process<'a>(algorithm: &Algorithm<'a, Self>) -> Result<AnyProcess<'a, Self>> {
        algorithm.mutating()
    }

    fn best_static(
        algorithm: &Algorithm<Self>,
        space: &Mixtures,
        watch: &dyn Watch,
    ) -> Result<Choice<Self>> {
        let Algorithm { problem, method, .. } = *algorithm;
        let one_strength = Algorithm { problem, operator: Operator::Mutation(RLS), method };
        let problem: &dyn Problem = match problem {
            AnyProblem::OneMax(problem) => problem,
            AnyProblem::LeadingOnes(problem) => problem,
            AnyProblem::Ranked(problem) => problem,
            AnyProblem::Mirror(_) => return Err(unsuited()),
        };
        mixing::best_static(problem, &*one_strength.mutating()?, space, method, watch)
    }
}

impl Tunable for Four {
    type Space = FreeSpace;

    fn process<'a>(algorithm: &Algorithm<'a, Self>) -> Result<AnyProcess<'a, Self>> {
        Ok(Box::new(algorithm.genetic()?))
    }

    fn best_static(
        algorithm: &Algorithm<Self>,
        space: &FreeSpace,
        watch: &dyn Watch,
    ) -> Result<Choice<Self>> {
        let FreeSpace::Product(axes) = space else {
            return Err(Error::Invalid("a list is scanned by its points".into()));
        };
        algorithm.genetic()?.best_static(axes, algorithm.method, watch)
    }
}
