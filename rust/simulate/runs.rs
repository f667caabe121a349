//! Many independent runs.

use omrs_algorithms::mutation::Generator;
use omrs_algorithms::{Draws, Level, Levels, Rule};
use omrs_runtime::{Error, Result, Ticker, Watch, in_parallel};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::control::Control;
use crate::strings::Strings;
use crate::walk::{Run, Walk};

/// The runs are shared out in at most so many tasks.
const BATCHES: usize = 4096;

#[derive(Clone, Copy)]
pub struct Runs<'a> {
    /// What picks among the parameters, unless the level does.
    pub rule: Option<&'a Rule>,
    /// For a random policy: how each level draws one.
    pub draws: Option<&'a Draws>,
    pub schedule: Option<Schedule<'a>>,
    pub count: usize,
    pub seed: u64,
    /// The most evaluations of a run. Only whole iterations count.
    pub budget: u64,
    pub traced: bool,
}

/// A policy for a fixed budget: the number of a parameter for each number of iterations left, from
/// 0, and each level.
#[derive(Clone, Copy)]
pub struct Schedule<'a> {
    pub numbers: &'a [u32],
    pub levels: usize,
}

/// One run's memory.
pub struct Scratch {
    /// Every position, in any order.
    pub positions: Vec<u32>,
    pub kept: Vec<u32>,
}

/// An operator with all the parameters that a run may use.
pub trait Vary: Sync {
    /// Makes so many offspring with the parameter of this number, pays for them and offers them to
    /// selection.
    fn vary<S: Strings>(
        &self,
        parameter: usize,
        offspring: usize,
        walk: &mut Walk<S>,
        scratch: &mut Scratch,
    ) -> Result<()>;
}

impl Runs<'_> {
    /// Each run has a generator of its own, so the result does not depend on the threads.
    pub(crate) fn each<T: Send>(
        self,
        watch: &dyn Watch,
        run: impl Fn(Generator) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut seeder = Generator::seed_from_u64(self.seed);
        let seeds: Vec<u64> = (0..self.count).map(|_| seeder.random()).collect();
        let batches: Vec<&[u64]> = seeds.chunks(self.count.div_ceil(BATCHES).max(1)).collect();
        let done = in_parallel(batches.len(), watch, &|index| {
            let generators = batches[index].iter().map(|&seed| Generator::seed_from_u64(seed));
            generators.map(&run).collect::<Result<Vec<T>>>()
        })?;
        let mut all = Vec::with_capacity(self.count);
        done.into_iter().for_each(|batch| all.extend(batch));
        Ok(all)
    }

    /// The number of the parameter at a level after so many iterations, unless a rule picks it.
    #[inline]
    pub(crate) fn parameter_at(
        self,
        level: usize,
        done: usize,
        generator: &mut Generator,
    ) -> Result<usize> {
        if let Some(Schedule { numbers, levels }) = self.schedule {
            return Ok(numbers[numbers.len().saturating_sub((done + 1) * levels) + level] as usize);
        }
        let Some(draws) = self.draws else { return Ok(level) };
        let drawn = draws.at(level).choose_weighted(generator, |draw| draw.probability);
        Ok(drawn
            .map_err(|cause| Error::Invalid(format!("cannot draw a parameter: {cause}")))?
            .choice)
    }
}

pub fn run_all<S: Strings>(
    levels: &Levels,
    operator: &impl Vary,
    runs: Runs,
    watch: &dyn Watch,
) -> Result<Vec<Run>> {
    runs.each(watch, |generator| {
        run_one(Walk::<S>::new(levels, generator, Ticker::new(watch), runs.traced)?, operator, runs)
    })
}

fn run_one<S: Strings>(mut walk: Walk<S>, operator: &impl Vary, runs: Runs) -> Result<Run> {
    let (levels, settings) = (walk.levels, &walk.levels.settings);
    let mut scratch = Scratch { positions: (0..settings.n as u32).collect(), kept: vec![] };
    let mut control = runs.rule.map(|rule| Control::new(rule, &mut walk.generator));
    for done in 0.. {
        if levels.ends_at(Level(walk.level)) {
            break;
        }
        let (offspring, selection) = match &control {
            Some(Control { rule, phase, .. }) => {
                (rule.offspring(*phase, settings), rule.selection(*phase, settings))
            }
            None => (settings.offspring, settings.selection),
        };
        if runs.budget - walk.evaluations() < offspring as u64 {
            break;
        }
        if let Some(control @ Control { rule, .. }) = &control {
            for (number, group) in
                rule.groups_of(control.draw(&mut walk.generator), offspring).enumerate()
            {
                walk.group = (rule.groups > 1).then_some(number);
                operator.vary(group.parameter, group.size, &mut walk, &mut scratch)?;
            }
        } else {
            let parameter = runs.parameter_at(walk.level, done, &mut walk.generator)?;
            operator.vary(parameter, offspring, &mut walk, &mut scratch)?;
        }
        if walk.evaluations() > runs.budget {
            break;
        }
        let (verdict, group) = walk.select(selection);
        if let Some(control) = &mut control {
            control.update(verdict, group, &mut walk.generator);
        }
    }
    Ok(walk.finish())
}
