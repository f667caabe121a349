//! A self-adjusting rule, as a table, and what it needs of a process.

use std::cmp::Ordering;

use super::iteration::{CostMoments, Outcome, Query};
use super::process::Process;
use super::states::{State, States};
use crate::algorithms::transitions::Gains;
use crate::runtime::error::{Result, require};

/// The rule's own states are its *phases* here, to tell them from those of a chain.
pub struct Rule {
    pub initial: usize,
    pub groups: usize,
    /// For each phase and group, the number of its parameter in some list.
    uses: Vec<usize>,
    /// For each phase, group and verdict, the next phases with their probabilities.
    next: Vec<Vec<(usize, f64)>>,
}

/// How the best mutant can compare with the parent, in the order of the table.
pub const VERDICTS: [Ordering; 3] = [Ordering::Less, Ordering::Equal, Ordering::Greater];

impl Rule {
    pub fn new(
        (initial, groups): (usize, usize),
        uses: Vec<usize>,
        next: Vec<Vec<(usize, f64)>>,
        parameters: usize,
    ) -> Result<Self> {
        let phases = uses.len() / groups.max(1);
        let is_valid = initial < phases
            && (phases * groups, VERDICTS.len() * uses.len()) == (uses.len(), next.len())
            && uses.iter().all(|&index| index < parameters)
            && next.iter().all(|to| !to.is_empty() && to.iter().all(|each| each.0 < phases));
        require(is_valid, || "the table of this rule is damaged".into())?;
        Ok(Self { initial, groups, uses, next })
    }

    pub fn phases(&self) -> usize {
        self.uses.len() / self.groups
    }

    /// For each group: its parameter, and its share of the offspring, the larger ones last.
    pub fn groups_of(
        &self,
        phase: usize,
        offspring: usize,
    ) -> impl Iterator<Item = (usize, usize)> {
        let uses = self.uses[phase * self.groups..][..self.groups].iter().enumerate();
        uses.map(move |(group, &index)| (index, (offspring + group) / self.groups))
    }

    pub fn next(&self, phase: usize, group: usize, verdict: Ordering) -> &[(usize, f64)] {
        &self.next[VERDICTS.len() * (phase * self.groups + group) + (verdict as isize + 1) as usize]
    }
}

/// What one mutant is, before selection. For the GA it is the best point of an iteration.
#[derive(Default)]
pub struct Offer {
    /// The probability of each state, counted from the first of all.
    pub landings: Gains,
    /// That of something worse than all these and the parent, which selection never takes.
    pub worse: f64,
    pub cost: f64,
    /// What the problem keeps for later offers with this parameter.
    pub memory: Vec<f64>,
}

/// A process with one parameter, as a rule sees it.
pub trait Offering: Send {
    fn states(&self) -> &States;

    /// Probabilities below the cutoff may be left out.
    fn offer(&mut self, _: Query, _: &mut Offer) -> Result<()>;

    /// Whether `test` holds for some state that can be offered, however rarely. None is "worse".
    fn can_offer(&mut self, _: State, test: &mut dyn FnMut(Option<State>) -> bool) -> Result<bool>;

    /// None if every iteration takes one unit of time.
    fn priced(&mut self) -> Option<&mut dyn Priced> {
        None
    }

    /// Whether it is proved that no state is harder to leave than the last.
    fn is_hardest_last(&self) -> bool {
        false
    }
}

/// As [`super::VaryingCost`], for the landings of an offer.
pub trait Priced {
    fn moments(&mut self, _: Query) -> Result<CostMoments>;
    fn outcomes(&mut self, _: Query) -> Result<Vec<Outcome>>;
}

pub type Offerings<'a> = Vec<Box<dyn Offering + 'a>>;

/// A process whose parameter a rule can set.
pub trait Adjustable: Process {
    fn offerings(&self, parameters: Vec<Self::Parameter>) -> Result<Offerings<'_>>;
}
