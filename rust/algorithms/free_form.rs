//! The best static distribution of the strength on a problem.

use super::mutating::{Mutable, Mutating};
use crate::algorithms::mutation::RLS;
use crate::model::Distribution;
use crate::numerics::Choice;
use crate::optimise::search::{Method, Mixtures, best_static};
use crate::optimise::{Solvable, static_times};
use crate::runtime::error::Result;
use crate::runtime::watch::{Ticker, Watch};

pub fn best_mixture<F: Mutable>(
    problem: F,
    space: &Mixtures,
    method: Method,
    watch: &dyn Watch,
) -> Result<Choice<Distribution>>
where
    Mutating<'static, F, usize>: Solvable<usize>,
{
    let (strengths, process) = (space.within(1..=usize::MAX), Mutating::new(problem, RLS));
    let times = strengths.iter().zip(static_times(&process, &strengths, method, watch)?);
    let alone = times.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(1, |(&strength, _)| strength);
    best_static(&process.problem, space, (alone, method), &Ticker::new(watch))
}
