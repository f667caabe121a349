//! The value after a given budget, and the budget that finishes with a given probability.

mod delays;
mod flow;
mod goal;
mod kept_row;
mod leap;
mod linger;
mod steps;
mod stretches;
mod supply;
mod timing;

use flow::Flow;
pub(crate) use goal::Split;
pub use leap::LEAPS;
pub(crate) use leap::SPAN;
use omrs_numerics::{Accuracy, Real, Wide};
use omrs_runtime::{Method, Result, require};

pub use stretches::STRETCHES;

use crate::forward::Forward;
use crate::layers::LayerFlow;
use crate::statistics::{MeanAndDeviation, Runs};

/// Below this, a probability is not far enough above what the usual cutoffs leave out.
const SMALL_QUANTILE: f64 = 1e-9;
/// The longest time that a quantile may take.
const MAX_STEPS: u128 = 1 << 120;
/// The most steps times states that are made one by one: hours of work.
const MAX_WORK: f64 = 1e12;

#[derive(Clone, Copy, Debug)]
pub struct Snapshot {
    pub value: MeanAndDeviation,
    pub probability_done: f64,
}

impl Snapshot {
    /// From the probabilities of some values, the `others` of the runs, and the runs that are done.
    pub(crate) fn of(
        values: impl Iterator<Item = (f64, f64)> + Clone,
        mut others: Runs<Wide>,
        done: f64,
    ) -> Self {
        let (mass, total) =
            values.clone().fold((0.0, 0.0), |sum, (p, x)| (sum.0 + p, sum.1 + p * x));
        let mean = total / mass;
        // In units of the largest difference, the squares stay in range.
        let unit = values.clone().map(|(_, x)| (x - mean).abs()).fold(f64::MIN_POSITIVE, f64::max);
        let square: f64 = values.map(|(p, x)| p * ((x - mean) / unit).powi(2)).sum();
        let variance = Wide::from(square / mass) * unit.into() * unit.into();
        others.absorb(Runs { variance, ..Runs::at(mass.into(), mean) });
        Self {
            value: others.mean_and_deviation(),
            probability_done: (done / others.mass.float()).min(1.0),
        }
    }
}

/// Runs that are cut off at a budget.
#[derive(Clone, Copy, Debug)]
pub struct Truncated {
    /// The mean of the time or the budget, whichever is less.
    pub spent: f64,
    /// The probability that a run is cut off.
    pub not_done: f64,
}

/// The distribution of the state after each number of *steps*. A step is one unit of cost.
pub(crate) trait Course {
    /// Goes on until `until` steps, a probability `goal` of being done, or nothing moves any more.
    fn advance(&mut self, until: u128, goal: Option<f64>) -> Result<()>;
    fn steps(&self) -> u128;
    /// The mean of the steps that a run has made before it was done, if that was asked for.
    fn spent(&self) -> f64;
    fn split(&self) -> Split;
    fn snapshot(&self) -> Snapshot;
}

/// What a course is needed for.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// The most steps.
    pub until: u128,
    /// States are dropped below this probability.
    pub negligible: f64,
    pub tracks_spent: bool,
}

impl Forward<'_> {
    /// Hands `work` the quickest course that this chain allows.
    fn along<T>(
        &mut self,
        request: Request,
        method: &Method,
        work: impl Fn(&mut dyn Course) -> Result<T>,
    ) -> Result<T> {
        if let Some(layers) = self.layers
            && let Some(mut flow) = LayerFlow::new(self, layers, request)?
        {
            return work(&mut flow);
        }
        if method.uses(STRETCHES)
            && let Some(found) = stretches::attempt(self, request, &work)?
        {
            return Ok(found);
        }
        work(&mut Flow::new(self, request, method)?)
    }

    fn request_for(&self, budgets: &[u64]) -> Result<Request> {
        require(budgets.is_sorted(), || "budgets must ascend".into())?;
        let until = budgets.last().copied().unwrap_or(0).into();
        Ok(Request {
            until,
            negligible: self.states.accuracy.negligible_probability(),
            tracks_spent: false,
        })
    }

    /// Reports the progress of a course that has made this share of the steps that it expects.
    pub(crate) fn report_steps(&self, share: f64) {
        self.ticker.report_progress(if share < 1.0 { 0.9 * share } else { 1.0 - 0.1 / share });
    }

    /// About so many steps a course will make.
    pub(crate) fn horizon(&self, request: Request) -> f64 {
        (1.3 * self.magnitudes.typical).min(request.until as f64)
    }

    /// About so many it will make if runs get to the slowest state.
    pub(crate) fn most_steps(&self, request: Request) -> f64 {
        (request.until as f64).min(self.magnitudes.longest)
    }

    /// Whether every run ends, and following all states step by step takes less than hours.
    pub(crate) fn can_step(&self, request: Request) -> bool {
        self.magnitudes.are_finite
            && self.most_steps(request) * self.states.count as f64 <= MAX_WORK
    }

    /// The runs that are cut off at each of the ascending `budgets`.
    pub fn truncated_times(&mut self, budgets: &[u64], method: &Method) -> Result<Vec<Truncated>> {
        self.along(Request { tracks_spent: true, ..self.request_for(budgets)? }, method, |course| {
            let truncated = |&budget: &u64| {
                course.advance(budget.into(), None)?;
                // If the course has ended early, what is not done is stuck.
                let (not_done, left) =
                    (course.split().not_done, u128::from(budget) - course.steps());
                Ok(Truncated { spent: course.spent() + not_done * left as f64, not_done })
            };
            budgets.iter().map(truncated).collect()
        })
    }

    /// The value after each of the ascending `budgets`. Only whole iterations count.
    pub fn fixed_budget(&mut self, budgets: &[u64], method: &Method) -> Result<Vec<Snapshot>> {
        let request = self.request_for(budgets)?;
        self.along(request, method, |course| {
            let snapshot = |&budget: &u64| {
                course.advance(budget.into(), None)?;
                let mut snapshot = course.snapshot();
                // What was dropped on the way may be far more than that.
                if snapshot.probability_done < request.negligible {
                    snapshot.probability_done = 0.0;
                }
                Ok(snapshot)
            };
            budgets.iter().map(snapshot).collect()
        })
    }

    /// The least budget within which a run is done with each of the ascending `probabilities`;
    /// infinite if too many runs get stuck.
    pub fn quantiles(&mut self, probabilities: &[f64], method: &Method) -> Result<Vec<f64>> {
        let mut negligible = self.states.accuracy.negligible_probability();
        if let Some(least) = probabilities.first().filter(|&&least| least < SMALL_QUANTILE) {
            negligible = negligible.min(least * Accuracy::CUTOFF);
            self.cutoff = self.cutoff.min(negligible);
        }
        let are_beyond = self.are_never_reached(probabilities)?;
        let always_finishes = self.magnitudes.are_finite;
        self.along(
            Request { until: MAX_STEPS, negligible, tracks_spent: false },
            method,
            |course| {
                let quantile = |(&probability, &is_beyond): (&f64, &bool)| match is_beyond {
                    true => Ok(f64::INFINITY),
                    false => quantile(course, probability, always_finishes),
                };
                probabilities.iter().zip(&are_beyond).map(quantile).collect()
            },
        )
    }
}

fn quantile(course: &mut dyn Course, probability: f64, always_finishes: bool) -> Result<f64> {
    course.advance(MAX_STEPS, Some(probability))?;
    let is_reached = course.split().reaches(Some(probability));
    // Runs that seem stuck, though all finish, wait for a move that is too rare for a float.
    require(course.steps() < MAX_STEPS && (is_reached || !always_finishes), || {
        format!("the {probability} quantile is beyond the limit of {MAX_STEPS:.0e} iterations")
    })?;
    Ok(if is_reached { course.steps() as f64 } else { f64::INFINITY })
}
