//! A rule as a table of its phases.

use std::cmp::Ordering;
use std::ops::Range;

use omrs_runtime::{Result, require};

use crate::selection::Selection;
use crate::settings::{MAX_OFFSPRING, Settings};

/// How the best mutant can compare with the parent, in the order of the table.
pub const VERDICTS: [Ordering; 3] = [Ordering::Less, Ordering::Equal, Ordering::Greater];

/// Some phases, each with its probability.
pub type NextPhases = Vec<(usize, f64)>;

/// What an iteration does in one phase.
pub struct Phase {
    /// The numbers of its draws, one of which is made for each iteration.
    pub draws: Range<usize>,
    /// Unless they are those of the settings.
    pub offspring: Option<usize>,
    pub selection: Option<Selection>,
    /// The phase is left after an improvement, or after so many iterations without one.
    pub patience: f64,
}

pub struct Rule {
    pub initial: NextPhases,
    /// The offspring are split into so many groups, each with a parameter of its own.
    pub groups: usize,
    pub phases: Vec<Phase>,
    /// For each draw, its probability; and for each draw and group, the number of its parameter.
    pub probabilities: Vec<f64>,
    pub uses: Vec<usize>,
    /// For each phase, group and verdict.
    pub next: Vec<NextPhases>,
    /// Whether its times are listed in evaluations, beside their iterations.
    pub lists_evaluations: bool,
}

/// The offspring that share a parameter.
#[derive(Clone, Copy)]
pub struct GroupOf {
    /// The number of the parameter.
    pub parameter: usize,
    pub size: usize,
}

impl Rule {
    /// `parameters` is the length of the list that `uses` refers to.
    pub fn checked(self, parameters: usize) -> Result<Self> {
        let Self { initial, groups, phases, probabilities, uses, next, .. } = &self;
        let are_phases =
            |to: &NextPhases| !to.is_empty() && to.iter().all(|each| each.0 < phases.len());
        let is_phase = |phase: &Phase| {
            !phase.draws.is_empty()
                && phase.draws.end <= probabilities.len()
                && phase.offspring.is_none_or(|count| (*groups..=MAX_OFFSPRING).contains(&count))
                && (1.0..f64::INFINITY).contains(&phase.patience)
        };
        let is_valid = *groups > 0
            && uses.len() == probabilities.len() * groups
            && next.len() == VERDICTS.len() * phases.len() * groups
            && uses.iter().all(|&index| index < parameters)
            && phases.iter().all(is_phase)
            && next.iter().chain([initial]).all(are_phases);
        require(is_valid, || "the table of this rule is damaged".into())?;
        Ok(self)
    }

    #[inline]
    pub fn offspring(&self, phase: usize, settings: &Settings) -> usize {
        self.phases[phase].offspring.unwrap_or(settings.offspring)
    }

    #[inline]
    pub fn selection(&self, phase: usize, settings: &Settings) -> Selection {
        self.phases[phase].selection.unwrap_or(settings.selection)
    }

    /// The groups of a draw, the larger ones last.
    #[inline]
    pub fn groups_of(&self, draw: usize, offspring: usize) -> impl Iterator<Item = GroupOf> {
        let uses = self.uses[draw * self.groups..][..self.groups].iter().enumerate();
        uses.map(move |(group, &parameter)| GroupOf {
            parameter,
            size: (offspring + group) / self.groups,
        })
    }

    /// The next phases, if the best mutant is from this group and compares so with the parent.
    #[inline]
    pub fn next(&self, phase: usize, group: usize, verdict: Ordering) -> &[(usize, f64)] {
        &self.next[VERDICTS.len() * (phase * self.groups + group) + (verdict as isize + 1) as usize]
    }
}
