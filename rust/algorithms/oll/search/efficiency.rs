//! A parameter's benefit for each evaluation against a rival, or a bound of it, on each problem.

use omrs_model::{Parameter, Query};
use omrs_numerics::Cost;
use omrs_optimise::{Goal, Objective};
use omrs_runtime::Result;

use super::bounds::OneMaxBounds;
use super::union::Union;
use crate::oll::process::Oll;

pub enum Efficiency {
    OneMax(Box<OneMaxBounds>),
    Ranked { union: Union, is_sharp: bool },
}

/// The efficiency itself.
fn exact<T: Parameter>(at: &mut Objective<T>, parameter: &T, rival: Cost) -> Result<f64> {
    let cost = at.at(parameter.clone())?.cost;
    Ok(match at.goal {
        _ if !cost.is_finite() => 0.0,
        Goal::Drift => cost.high / rival.high,
        Goal::Time(times) => {
            let query = Query { state: at.state, cutoff: times.first_cutoff(), ticker: at.ticker };
            let row = at.process.row(query, parameter)?;
            1.0 + rival.minus(cost) * row.total() / row.cost
        }
    })
}

impl Efficiency {
    /// If it `is_sharp`, more work goes into a quick bound that leaves enough.
    pub fn new<T>(oll: &Oll<T>, is_sharp: bool) -> Self {
        match oll.is_on_onemax() {
            true => Self::OneMax(Box::new(OneMaxBounds::new(is_sharp))),
            false => Self::Ranked { union: Union::default(), is_sharp },
        }
    }

    /// As [`super::costs::Costs::efficiency`].
    pub fn at_most<T: Parameter>(
        &mut self,
        oll: &Oll<T>,
        at: &mut Objective<T>,
        parameter: &T,
        rival: Cost,
        enough: f64,
    ) -> Result<f64> {
        let step = oll.step(parameter);
        match self {
            Self::OneMax(bounds) => bounds.at_most(at, step, rival, enough),
            Self::Ranked { union, is_sharp } => {
                let quick = union.at_most(oll.levels(), at, step, rival)?;
                let is_comparable = rival.is_finite() && rival.high != 0.0;
                let is_worth = *is_sharp && is_comparable && quick >= enough && enough.is_finite();
                if is_worth { exact(at, parameter, rival) } else { Ok(quick) }
            }
        }
    }

    /// The same against `enough` of 1, without the work of a row.
    pub fn without_row<T>(
        &mut self,
        oll: &Oll<T>,
        at: &Objective<T>,
        parameter: &T,
        rival: Cost,
    ) -> Result<f64> {
        match self {
            Self::OneMax(bounds) => bounds.at_most(at, oll.step(parameter), rival, 1.0),
            Self::Ranked { union, .. } => {
                union.at_most(oll.levels(), at, oll.step(parameter), rival)
            }
        }
    }
}
