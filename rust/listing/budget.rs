//! The best policy for a fixed number of iterations, by level.

use omrs_model::{Parameter, Query};
use omrs_optimise::{Aim, Budgeted, Menu, Space};
use omrs_runtime::{Result, Ticker, Watch};

use crate::listed::Listed;
use crate::listing::Level;

/// As a [`Menu`], but by level, with what is asked of it.
pub struct Budget<'a> {
    pub size: usize,
    pub points: &'a (dyn Fn(Level) -> Vec<f64> + Sync),
    pub shape: &'a [usize],
    pub aim: Aim,
    pub iterations: usize,
}

pub struct Plan {
    /// The best mean for each number of iterations, from 0.
    pub means: Vec<f64>,
    /// The numbers of a parameter for each number of iterations left and each level of a policy.
    /// They are 0 where none is needed.
    pub policy: Vec<f64>,
}

impl<T: Parameter, S: Space> Listed<'_, T, S> {
    /// All rows must have the same cost.
    pub fn optimise_budget(
        &self,
        budget: &Budget,
        parameter_of: fn(&[f64]) -> T,
        watch: &dyn Watch,
    ) -> Result<Plan> {
        let (&Budget { size, shape, aim, iterations, .. }, listing) = (budget, &self.listing);
        let menu = Menu { size, points: &|state| (budget.points)(listing.level(state)), shape };
        let (mut process, width) = (self.process.fork(), listing.policy_length * size);
        let mut policy = vec![0.0; (iterations + 1) * width];
        let means = Budgeted { states: listing, menu, aim, iterations, method: self.method }
            .optimise(
                &mut |query: Query, point: &[f64]| {
                    Ok(process.row(query, &parameter_of(point))?.lists.to_vec())
                },
                &mut |left, state, point| {
                    policy[left * width + listing.level(state).0 * size..][..size]
                        .copy_from_slice(point);
                },
                &Ticker::new(watch),
            )?;
        Ok(Plan { means, policy })
    }
}
