//! A rule as a table of its phases.

use std::cmp::Ordering;

use omrs_runtime::{Result, require};

pub struct Rule {
    pub initial: usize,
    /// The offspring are split into so many groups, each with a parameter of its own.
    pub groups: usize,
    /// For each phase and group, the number of its parameter in some list.
    uses: Vec<usize>,
    /// For each phase, group and verdict, the next phases with their probabilities.
    next: Vec<Vec<(usize, f64)>>,
}

/// How the best mutant can compare with the parent, in the order of the table.
pub const VERDICTS: [Ordering; 3] = [Ordering::Less, Ordering::Equal, Ordering::Greater];

/// The offspring that share a parameter.
#[derive(Clone, Copy)]
pub struct GroupOf {
    /// The number of the parameter.
    pub parameter: usize,
    pub size: usize,
}

impl Rule {
    /// `parameters` is the length of the list that `uses` refers to.
    pub fn new(
        initial: usize,
        groups: usize,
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

    /// The groups of a phase, the larger ones last.
    #[inline]
    pub fn groups_of(&self, phase: usize, offspring: usize) -> impl Iterator<Item = GroupOf> {
        let uses = self.uses[phase * self.groups..][..self.groups].iter().enumerate();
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
