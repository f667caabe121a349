//! The iterations that a run from a state makes at that same state: the diagonal of `G = (I - P)^-1`.
//!
//! It needs `G` only where the transposed factors are not zero (Erisman and Tinney, Communications
//! of the ACM 18, 1975), so it costs about two eliminations. With `later[i][k]` and `earlier[m][i]`
//! the numbers of the factors, and `i < m`, `i < k`:
//!
//! ```text
//! G[i][m] = sum_k later[i][k] G[k][m]
//! G[k][i] = sum_m G[k][m] earlier[m][i] / pivot[i]
//! G[i][i] = 1 / pivot[i] + sum_k later[i][k] G[k][i]
//! ```
//!
//! No term is negative.

use omrs_runtime::{Result, Ticker};

use super::{Elimination, Row};
use crate::{Line, Real};

impl<R: Real> Elimination<R> {
    /// For each state, the mean iterations there of a run that starts there.
    pub fn iterations_at_own_start(&self, ticker: &Ticker) -> Result<Vec<R>> {
        let zeros = |count| R::Line::of(std::iter::repeat_n(R::default(), count));
        // In the place of `later[i][k]`, the sum for `G[k][i]` so far.
        let mut sums = zeros(self.count);
        // The column of `G` for the state in hand, and otherwise zeros.
        let mut column = zeros(self.rows.len());
        let mut diagonal = vec![R::default(); self.rows.len()];
        let spans = |row: &Row<R>| self.spans[row.later.clone()].iter();
        let through_later = |row: &Row<R>, column: &R::Line| {
            R::sum(
                spans(row)
                    .map(|span| column.dot(span.first as usize, &self.numbers, span.numbers())),
            )
        };
        for (own, row) in self.rows.iter().enumerate().rev() {
            for (state, stored) in spans(row).flat_map(|span| span.states().zip(span.numbers())) {
                column.set(state, sums.get(stored) / row.pivot);
            }
            diagonal[own] = R::from(1.0) / row.pivot + through_later(row, &column);
            column.set(own, diagonal[own]);
            let earlier =
                Vec::from_iter(self.entries(&row.earlier).filter(|at| at.1.is_positive()));
            for &(state, arrivals) in earlier.iter().rev() {
                let passed = &self.rows[state];
                column.set(state, through_later(passed, &column));
                for span in spans(passed) {
                    sums.add_scaled(span.stored as usize, arrivals, &column, span.states());
                }
                ticker.tick(spans(passed).map(|span| span.length as usize / 2).sum())?;
            }
            let written = earlier.into_iter().chain(self.entries(&row.later)).map(|at| at.0);
            written.chain([own]).for_each(|state| column.set(state, R::default()));
        }
        Ok(diagonal)
    }
}
