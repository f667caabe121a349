//! With several offspring a row is slow to cost. So between two looks at all rows, only those around
//! the local minima are costed, and those that no [`Tangent`] rules out.

use super::sums::Sums;
use super::tangents::Tangent;
use super::{AROUND, TableSearch, base, is_delicate, is_far_below};
use crate::error::Result;
use crate::model::Point;
use crate::numerics::{Choice, Cost};
use crate::search::minima::Followable;
use crate::search::objective::{Objective, Place};

/// A tangent takes as long as a few rows. They are given up after so many that ruled out fewer.
const ROWS_FOR_A_TANGENT: usize = 3;
const MOST_IDLE_TANGENTS: usize = 6;

impl TableSearch<'_> {
    /// Costs rows from these on, until each that beats its neighbours has all that it needs to be
    /// refined. A row that is not `known` has an infinite cost.
    fn descend(&mut self, sums: &Sums, mut open: Vec<usize>, known: &mut [bool]) {
        let (table, costs, mut fresh) = (self.table, &mut self.costs, open.clone());
        while let Some(row) = open.pop() {
            for row in fresh.drain(..) {
                (costs[row], known[row]) = (sums.cost(&table.rows[row]), true);
            }
            let at = |row: usize| Choice { parameter: row, cost: costs[row] };
            if !table.neighbours(row).any(|other| known[other] && at(other).beats(&at(row))) {
                let is_inner = table.shape.len() == 1 && table.neighbours(row).count() == 2;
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
    }

    /// Makes sure that no row is better than the best that is known.
    fn rule_out(&mut self, at: Place, sums: &Sums, known: &mut [bool]) -> Result<()> {
        let (rows, mut idle) = (&self.table.rows, 0);
        let (mut touched, mut best) = (self.best_row(), self.costs[self.best_row()]);
        // The rows that are left, each with its lowest bound.
        let mut open = Vec::from_iter((0..rows.len()).map(|row| (row, f64::INFINITY)));
        loop {
            open.retain(|&(row, _)| !known[row]);
            if open.len() > ROWS_FOR_A_TANGENT && idle < MOST_IDLE_TANGENTS {
                let (tangent, before) = (Tangent::new(at, sums, &rows[touched], best), open.len());
                open.retain_mut(|(row, bound)| {
                    *bound = bound.min(tangent.at(sums, &rows[*row]));
                    *bound >= 1.0
                });
                idle += usize::from(before - open.len() < ROWS_FOR_A_TANGENT);
            }
            let highest = (0..open.len()).max_by(|&a, &b| open[a].1.total_cmp(&open[b].1));
            let Some(highest) = highest else { return Ok(()) };
            touched = open.swap_remove(highest).0;
            at.2.tick(self.work(&rows[touched], self.is_rough))?;
            if !best.beats(sums.cost(&rows[touched])) {
                self.descend(sums, vec![touched], known);
                (touched, best) = (self.best_row(), self.costs[self.best_row()]);
            }
        }
    }
}

impl Followable<Point> for TableSearch<'_> {
    fn follow(&mut self, objective: &mut Objective<Point>) -> Result<Option<Choice<Point>>> {
        let at @ (state, goal, ticker) = (objective.state, objective.goal, objective.ticker);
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
        let (sums, known) =
            (self.sums(at, (self.is_rough, base))?, &mut vec![false; self.costs.len()]);
        self.costs.fill(Cost::INFINITE);
        self.descend(&sums, starts, known);
        if is_usual(self.costs[self.best_row()]) {
            self.rule_out(at, &sums, known)?;
        }
        if !is_usual(self.costs[self.best_row()]) {
            return Ok(None);
        }
        self.refine(&|weights| (sums.cost(weights), true))
    }
}
