//! The search for the best static distribution: the best of the local optima from a few starts.

use std::collections::BTreeSet;

use omrs_numerics::Choice;
use omrs_optimise::{Solvable, static_times};
use omrs_runtime::{Method, Result, Ticker, Watch, require};

use super::Mixtures;
use super::descend;
use super::whole::{LONGEST_MIXED, Whole};
use crate::parameters::Distribution;
use crate::problem::Problem;
use crate::shortcuts::COARSE_SCAN;

/// So many starts are spread over the strengths, in a coarse search and in the plain one.
const COARSE_STARTS: usize = 3;
const PLAIN_STARTS: usize = 9;

/// The distribution, and its expected time. `one_strength` is the process of `rls` on the problem.
pub fn best_static(
    problem: &dyn Problem,
    one_strength: &dyn Solvable<usize>,
    space: &Mixtures,
    method: &Method,
    watch: &dyn Watch,
) -> Result<Choice<Distribution>> {
    let allowed = space.within(1..=usize::MAX);
    let times = allowed.iter().zip(static_times(one_strength, &allowed, method, watch)?);
    let alone = times.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(1, |(&strength, _)| strength);

    let ticker = &Ticker::new(watch);
    let whole = &mut Whole::new(problem, space, method, ticker);
    let cover = whole.cover()?;
    let evenly = |extra: usize| {
        let strengths = BTreeSet::from_iter(cover.iter().copied().chain([extra]));
        Distribution(strengths.iter().map(|&k| (k, 1.0 / strengths.len() as f64)).collect())
    };
    let count = if method.uses(COARSE_SCAN) { COARSE_STARTS } else { PLAIN_STARTS };
    let mut starts = Vec::from_iter(space.spread(count).into_iter().map(evenly));
    starts.push(Distribution::only(alone));
    starts.dedup();

    let mut best = Choice::untried(starts[0].clone());
    for (index, start) in starts.iter().enumerate() {
        ticker.report_progress(index as f64 / starts.len() as f64);
        let found = descend(whole, start.clone())?.0;
        best = if found.cost.beats(best.cost) { found } else { best };
    }
    let is_stuck = |state| !allowed.iter().any(|&k| problem.lands(state, k, &mut |_, _| true));
    require(best.cost.is_finite() || problem.levels().open().rev().any(is_stuck), || {
        format!(
            "every static distribution takes over {LONGEST_MIXED:.0e} iterations, which is too long \
             to search"
        )
    })?;
    Ok(best)
}
