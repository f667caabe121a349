//! The cost of a parameter that is given, not searched.

use super::{Method, Trial};
use crate::error::Result;
use crate::numerics::cost::Choice;
use crate::process::onemax::interpolation::Survey;
use crate::transitions::weights::Weights;

/// Interpolates over the strength where a mutation has many and no shortcut of its own.
pub struct Given {
    method: Method,
    survey: Survey,
    /// The parameter of the level above, and its weights.
    last: Option<(f64, [Weights; 1])>,
}

impl Given {
    pub fn new(method: Method) -> Self {
        Self { method, survey: Survey::default(), last: None }
    }

    #[inline]
    pub fn choose(&mut self, trial: &mut Trial, parameter: f64) -> Result<Choice> {
        if self.method == Method::Fast {
            match trial.process.flips().filter(|flips| flips.is_mixture()) {
                None => self.method = Method::Plain,
                Some(flips) => {
                    let rows = match &mut self.last {
                        Some((known, rows)) if *known == parameter => rows,
                        last => {
                            self.survey.forget_rows();
                            let weights =
                                flips.mutation().weights(flips.settings().n, parameter)?;
                            &last.insert((parameter, [weights])).1
                        }
                    };
                    let place = (flips, trial.state, trial.objective);
                    if Survey::suits(place, rows) {
                        self.survey.make(place, rows, trial.ticker)?;
                        if let (cost, true) = self.survey.of_row(rows, 0) {
                            return Ok(Choice { parameter, cost });
                        }
                    }
                    trial.process.offer_weights(parameter, &rows[0]);
                }
            }
        }
        trial.choose(parameter)
    }
}
