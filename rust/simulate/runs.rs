//! Many independent runs.

use omrs_algorithms::mutation::Generator;
use omrs_algorithms::{Draws, Level, Levels, Rule};
use omrs_runtime::{Error, Result, Ticker, Watch, in_parallel};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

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
    pub count: usize,
    pub seed: u64,
    /// The most evaluations of a run. Only whole iterations count.
    pub budget: u64,
    pub traced: bool,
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

/// Each run has a generator of its own, so the result does not depend on the threads.
pub fn run_all<S: Strings>(
    levels: &Levels,
    operator: &impl Vary,
    runs: Runs,
    watch: &dyn Watch,
) -> Result<Vec<Run>> {
    let mut seeder = Generator::seed_from_u64(runs.seed);
    let seeds: Vec<u64> = (0..runs.count).map(|_| seeder.random()).collect();
    let run = |&seed: &u64| {
        let generator = Generator::seed_from_u64(seed);
        run_one(Walk::<S>::new(levels, generator, Ticker::new(watch), runs.traced)?, operator, runs)
    };
    let batches: Vec<&[u64]> = seeds.chunks(runs.count.div_ceil(BATCHES).max(1)).collect();
    let done = in_parallel(batches.len(), watch, &|index| {
        batches[index].iter().map(run).collect::<Result<Vec<Run>>>()
    })?;
    let mut all = Vec::with_capacity(runs.count);
    done.into_iter().for_each(|batch| all.extend(batch));
    Ok(all)
}

fn run_one<S: Strings>(mut walk: Walk<S>, operator: &impl Vary, runs: Runs) -> Result<Run> {
    let (levels, settings) = (walk.levels, walk.levels.settings);
    let mut scratch = Scratch { positions: (0..settings.n as u32).collect(), kept: vec![] };
    let mut phase = runs.rule.map_or(0, |rule| rule.initial);
    while !levels.ends_at(Level(walk.level))
        && runs.budget - walk.evaluations() >= settings.offspring as u64
    {
        if let Some(rule) = runs.rule {
            for (number, group) in rule.groups_of(phase, settings.offspring).enumerate() {
                walk.group = (rule.groups > 1).then_some(number);
                operator.vary(group.parameter, group.size, &mut walk, &mut scratch)?;
            }
        } else {
            let parameter = match runs.draws {
                Some(draws) => {
                    let drawn = draws
                        .at(walk.level)
                        .choose_weighted(&mut walk.generator, |draw| draw.probability);
                    drawn
                        .map_err(|cause| {
                            Error::Invalid(format!("cannot draw a parameter: {cause}"))
                        })?
                        .choice
                }
                None => walk.level,
            };
            operator.vary(parameter, settings.offspring, &mut walk, &mut scratch)?;
        }
        if walk.evaluations() > runs.budget {
            break;
        }
        let (verdict, group) = walk.select();
        if let Some(rule) = runs.rule {
            phase = match rule.next(phase, group, verdict) {
                [(only, _)] => *only,
                next => {
                    next.choose_weighted(&mut walk.generator, |to| to.1).map_or(phase, |to| to.0)
                }
            };
        }
    }
    Ok(walk.finish())
}
