//! With several offspring a row is slow to cost. So between two looks at all rows, only those around
//! the local minima are costed, and those that no [`Tangent`] rules out.

use omrs_numerics::{Choice, Cost};
use omrs_optimise::{Followable, Objective, Place};
use omrs_runtime::Result;

use super::sums::Look;
use super::sums::StrengthSums;
use super::tangents::Tangent;
use super::{AROUND, PROMISE, TableSearch, base, is_delicate, is_far_below};
use crate::parameters::Point;

/// A tangent takes as long as a few rows. They are given up after so many that ruled out fewer.
const ROWS_FOR_A_TANGENT: usize = 3;
const MOST_IDLE_TANGENTS: usize = 6;

impl TableSearch<'_> {
    /// Costs rows from these on, until each that beats its neighbours has all that it needs to be
    /// refined. A row that is not `known` has an infinite cost.
    fn descend(
        &mut self,
        sums: &StrengthSums,
        mut open: Vec<usize>,
        known: &mut [bool],
    ) -> Result<()> {
        let (table, costs, mut fresh) = (self.table, &mut self.costs, open.clone());
        while let Some(row) = open.pop() {
            for row in fresh.drain(..) {
                (costs[row], known[row]) = (sums.cost(&table.rows[row])?, true);
            }
            let at = |row: usize| Choice { parameter: row, cost: costs[row] };
            if !table.neighbours(row).any(|other| known[other] && at(other).beats(&at(row))) {
                let is_inner = table.neighbours(row).count() == 2;
                match is_inner {
                    true => {
                        fresh.extend(row.saturating_sub(AROUND)..costs.len().min(row + AROUND + 1))
                    }
                    false => fresh.extend(table.neighbours(row)),
                }
                fresh.retain(|&other| !known[other]);
                open.extend(&fresh);
            }
        }
        Ok(())
    }

    /// Makes sure that no row is better than the best that is known, nor a promising local minimum.
    fn rule_out(&mut self, at: Place, sums: &StrengthSums, known: &mut [bool]) -> Result<()> {
        let (table, mut touched, mut idle) = (self.table, self.best_row(), 0);
        // The rows that are left, each with its lowest bound.
        let unknown = (0..known.len()).filter(|&row| !known[row]);
        let mut open = Vec::from_iter(unknown.map(|row| (row, f64::INFINITY)));
        let mut tried = vec![None; known.len()];
        loop {
            if open.len() > ROWS_FOR_A_TANGENT && idle < MOST_IDLE_TANGENTS {
                let best = self.costs[self.best_row()];
                let (tangent, before) =
                    (Tangent::new(at, sums, &table.rows[touched], best), open.len());
                let mut values = vec![None; known.len()];
                let mut value = |row: usize| {
                    *values[row].get_or_insert_with(|| tangent.at(sums, &table.rows[row]))
                };
                open.retain_mut(|(row, bound)| {
                    let here = value(*row);
                    let lowest = table.neighbours(*row).map(&mut value).fold(here, f64::min);
                    *bound = bound.min(here + PROMISE * (here - lowest));
                    *bound >= 1.0
                });
                idle += usize::from(before - open.len() < ROWS_FOR_A_TANGENT);
                at.ticker
                    .tick(ROWS_FOR_A_TANGENT * self.work(&table.rows[touched], self.is_rough))?;
            }
            if let Some(index) = open.iter().position(|&(row, _)| row == touched) {
                open.swap_remove(index);
                // If a neighbour is better, then that one is open too, unless both are hopeless.
                let mut cost = |row: usize| -> Result<Cost> {
                    match tried[row] {
                        _ if known[row] => Ok(self.costs[row]),
                        Some(cost) => Ok(cost),
                        None => Ok(*tried[row].insert(sums.cost(&table.rows[row])?)),
                    }
                };
                let (here, mut is_minimum) = (cost(touched)?, true);
                for other in table.neighbours(touched) {
                    is_minimum = is_minimum && !cost(other)?.beats(here);
                }
                if is_minimum || !self.costs[self.best_row()].beats(here) {
                    self.descend(sums, vec![touched], known)?;
                    open.retain(|&(row, _)| !known[row]);
                }
            }
            match open.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(&(row, _)) => touched = row,
                None => return Ok(()),
            }
        }
    }
}

impl Followable<Point> for TableSearch<'_> {
    fn follow(&mut self, objective: &mut Objective<Point>) -> Result<Option<Choice<Point>>> {
        let at @ Place { state, goal, ticker } = objective.place();
        ticker.look()?;
        let base = base(self.problem, state, goal);
        let is_usual = |cost: Cost| {
            !(cost.is_hopeless()
                || cost.is_certain()
                || is_delicate(goal, cost)
                || is_far_below(goal, cost, base))
        };
        if goal.remaining().is_some_and(|times| times.any_infinite() || times.is_wide()) {
            return Ok(None);
        }
        let minima = self.table.local_minima(&self.costs).into_iter().map(|(row, _)| row);
        let mut starts: Vec<usize> = minima.chain([self.best_row()]).collect();
        starts.sort_unstable();
        starts.dedup();
        let (sums, known) = (
            self.sums(at, Look { rough: self.is_rough, base })?,
            &mut vec![false; self.costs.len()],
        );
        self.costs.fill(Cost::INFINITE);
        self.descend(&sums, starts, known)?;
        if is_usual(self.costs[self.best_row()]) {
            self.rule_out(at, &sums, known)?;
        }
        if !is_usual(self.costs[self.best_row()]) {
            return Ok(None);
        }
        self.refine(&|weights| Ok((sums.cost(weights)?, true)))
    }
}
