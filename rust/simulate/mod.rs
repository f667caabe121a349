//! The real algorithm on real bit strings. It uses none of the transitions, so it checks them.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::{RngExt, SeedableRng};

use crate::error::{Error, Result, require};
use crate::mutation::Generator;
use crate::process::Model;
use crate::watch::{Ticker, Watch, in_parallel};

/// The most weights kept for a mutation that cannot draw by itself: 2 GB.
const MAX_WEIGHTS: usize = 250_000_000;

#[derive(Clone, Copy)]
pub struct Runs {
    pub count: usize,
    pub seed: u64,
    /// The most evaluations of a run. Only whole iterations are made.
    pub budget: u64,
    pub traced: bool,
}

pub struct Run {
    pub evaluations: u64,
    pub fitness: usize,
    /// If traced, `(evaluation, fitness)` of the first evaluation, of each better than all
    /// before it, and of the last.
    pub trace: Vec<(u64, usize)>,
    /// If traced, the first point evaluated with the best fitness.
    pub best_point: Vec<bool>,
}

/// For each parameter, by its bits: the least strength, and the distribution of the excess.
type Lotteries = HashMap<u64, (usize, WeightedIndex<f64>)>;

/// Each run has a generator of its own, so the result does not depend on the threads.
pub fn simulate(model: Model, policy: &[f64], runs: Runs, watch: &dyn Watch) -> Result<Vec<Run>> {
    model.problem.check_policy(policy)?;
    let lotteries = lotteries(model, policy, watch)?;
    let mut seeder = Generator::seed_from_u64(runs.seed);
    let seeds: Vec<u64> = (0..runs.count).map(|_| seeder.random()).collect();
    in_parallel(runs.count, watch, |index| {
        let generator = Generator::seed_from_u64(seeds[index]);
        run(model, policy, &lotteries, runs, generator, Ticker::new(watch))
    })
}

fn lotteries(model: Model, policy: &[f64], watch: &dyn Watch) -> Result<Lotteries> {
    let (n, mut lotteries, mut kept) = (model.problem.n, Lotteries::new(), 0);
    if model.mutation.draw(n, policy[0], &mut Generator::seed_from_u64(0)).is_some() {
        return Ok(lotteries);
    }
    for &parameter in policy {
        if let Entry::Vacant(entry) = lotteries.entry(parameter.to_bits()) {
            Ticker::new(watch).look()?;
            let weights = model.mutation.weights(n, parameter)?;
            kept += weights.bulk().len();
            require(kept <= MAX_WEIGHTS, || "the weights of this policy need over 2 GB".into())?;
            let lottery = WeightedIndex::new(weights.of(weights.bulk()))
                .map_err(|cause| Error::Invalid(cause.to_string()))?;
            entry.insert((weights.bulk().start, lottery));
        }
    }
    Ok(lotteries)
}

fn flip(bits: &mut [bool], positions: &[u32]) {
    positions.iter().for_each(|&position| bits[position as usize] ^= true);
}

fn run(
    Model { mutation, problem }: Model,
    policy: &[f64],
    lotteries: &Lotteries,
    runs: Runs,
    mut generator: Generator,
    mut ticker: Ticker,
) -> Result<Run> {
    let n = problem.n;
    let mut bits: Vec<bool> = (0..n).map(|_| generator.random()).collect();
    let mut fitness = bits.iter().filter(|&&bit| bit).count();
    let mut positions: Vec<u32> = (0..n as u32).collect();
    let mut best_flips: Vec<u32> = vec![];
    // What selection maximises. The optimum outranks its complement, which is one inversion away.
    let merit = |fitness: usize| match problem.mirror {
        true => (2 * fitness).abs_diff(n) + usize::from(fitness == n),
        false => fitness,
    };
    let (mut evaluations, mut record, mut latest) = (1, fitness, fitness);
    let (mut trace, mut best_point) =
        if runs.traced { (vec![(1, fitness)], bits.clone()) } else { Default::default() };
    ticker.tick(n)?;

    while fitness < problem.target && runs.budget - evaluations >= problem.offspring as u64 {
        let (parameter, mut best) = (policy[fitness], None);
        for _ in 0..problem.offspring {
            let strength = mutation.draw(n, parameter, &mut generator).unwrap_or_else(|| {
                let (least, lottery) = &lotteries[&parameter.to_bits()];
                least + lottery.sample(&mut generator)
            });
            // The front of a partly shuffled list is a uniform set of distinct positions.
            latest = fitness;
            for index in 0..strength {
                positions.swap(index, generator.random_range(index as u32..n as u32) as usize);
                latest = latest + 1 - 2 * usize::from(bits[positions[index] as usize]);
            }
            evaluations += 1;
            if runs.traced && latest > record {
                record = latest;
                trace.push((evaluations, latest));
                best_point.copy_from_slice(&bits);
                flip(&mut best_point, &positions[..strength]);
            }
            // An equal fitness is accepted. The mirror algorithm changes sides only for a gain.
            let rival = best.unwrap_or(fitness);
            if latest == rival || merit(latest) > merit(rival) {
                best = Some(latest);
                best_flips.clear();
                best_flips.extend_from_slice(&positions[..strength]);
            }
            ticker.tick(4 * strength)?;
        }
        if let Some(best) = best {
            flip(&mut bits, &best_flips);
            fitness = best;
        }
    }
    if trace.last().is_some_and(|&(last, _)| last < evaluations) {
        trace.push((evaluations, latest));
    }
    Ok(Run { evaluations, fitness, trace, best_point })
}
