//! The choice where rounding makes every parameter look as bad as being stuck.

use super::{Method, Search, Space, Trial};
use crate::error::Result;
use crate::numerics::cost::Choice;

/// Where all times overflow, or all drifts underflow, the smallest parameter that can leave the
/// state beats those that cannot.
pub struct Unstuck<'a, S>(pub Space<'a>, pub S);

impl<S: Search> Search for Unstuck<'_, S> {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        let best = self.1.best(trial)?;
        if best.cost.is_finite() && best.cost.high != 0.0 {
            return Ok(best);
        }
        for (row, parameter) in self.0.points(trial.process, Method::Fast).into_iter().enumerate() {
            if let Space::Grid(grid, _) = self.0 {
                trial.process.offer_weights(parameter, grid.row(row));
            }
            trial.ticker.tick(trial.process.settings().n)?;
            if trial.process.can_leave(trial.state, parameter)? {
                return Ok(Choice { parameter, ..best });
            }
        }
        Ok(best)
    }

    fn revisit(&mut self) -> Option<usize> {
        self.1.revisit()
    }
}
