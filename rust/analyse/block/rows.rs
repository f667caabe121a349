//! The equations of a block: its rows, read from the chain as deeply as they are needed.

use std::ops::Range;

use omrs_model::{Chain, Moves, Query, State};
use omrs_numerics::{Accuracy, Elimination, MAX_FILL, Real, Wide, check_fill};
use omrs_runtime::{Error, Result, Ticker};

/// The moves within a block are judged by so many rows.
const SAMPLES: usize = 8;

pub struct BlockRows<'a> {
    pub chain: &'a mut dyn Chain,
    pub block: Range<usize>,
    /// Rarer moves may be left out.
    pub depth: Wide,
    pub ticker: &'a Ticker<'a>,
}

pub fn too_long() -> Error {
    let longest = Accuracy::LONGEST_FLOAT_TIME;
    Error::Invalid(format!(
        "some runs would take over {longest:.0e} iterations, which is too long to compute here"
    ))
}

impl<'a> BlockRows<'a> {
    /// Whether the moves that are read can be too rare for a float.
    pub fn is_beyond_floats(&self) -> bool {
        self.depth < Accuracy::DEEPEST_CUTOFF.into()
    }

    pub fn query(&self, state: State) -> Query<'a> {
        let cutoff = self.depth.float().max(Accuracy::DEEPEST_CUTOFF);
        Query { state, cutoff, ticker: self.ticker }
    }

    /// Lists the moves from a state, and returns the cost of its row.
    pub fn read<R: Real>(&mut self, state: State, moves: &mut Moves<R>) -> Result<f64> {
        let query = self.query(state);
        moves.clear();
        if self.is_beyond_floats() {
            let row = self.chain.rare_row(query, &())?.ok_or_else(too_long)?;
            // Where costs differ, they are listed by the place of a move in its row.
            let keeps_all = !self.chain.every_cost_is_one();
            let counted = row.moves.into_iter().filter(|(_, p)| keeps_all || *p > self.depth);
            moves.extend(counted.map(|(to, probability)| (to, R::of(probability))));
            return Ok(row.cost);
        }
        let (floor, row) = (self.chain.states().floor(state), self.chain.row(query, &())?);
        for list in row.lists {
            moves.extend(list.iter().map(|(gain, p)| (floor + gain, p.into())));
        }
        Ok(row.cost)
    }

    /// Refuses the block before any work, if its moves alone are above the limit on the fill.
    pub fn check_size(&mut self) -> Result<()> {
        let (size, mut counts, mut moves) = (self.block.len(), vec![], Moves::<Wide>::new());
        for sample in (0..SAMPLES).take_while(|_| size * size > MAX_FILL) {
            self.read(
                State(self.block.start + (2 * sample + 1) * size / (2 * SAMPLES)),
                &mut moves,
            )?;
            counts.push(
                moves.iter().filter(|(to, p)| to.0 < self.block.end && p.is_positive()).count(),
            );
        }
        // By the median, a single state that can move anywhere does not count for all.
        counts.sort_unstable();
        check_fill(size, size * counts.get(SAMPLES / 2 - 1).unwrap_or(&0))
    }

    /// Eliminates the next state, given its moves and a further probability `leak` of leaving the
    /// block. Returns the sum of `worth` times the probability, over the moves that leave it.
    #[inline(always)]
    pub fn eliminate<R: Real>(
        &self,
        elimination: &mut Elimination<R>,
        moves: &[(State, R)],
        leak: R,
        worth: impl Fn(State) -> R,
    ) -> Result<R> {
        let Range { start, end } = self.block;
        let (mut exit, mut total, mut listed) = (leak, R::default(), 0);
        for (index, &(to, probability)) in moves.iter().enumerate() {
            match to.0 < end {
                true => listed = index + 1,
                false => (exit, total) = (exit + probability, total + probability * worth(to)),
            }
        }
        let inside = moves[..listed].iter().filter(|(to, p)| to.0 < end && p.is_positive());
        elimination.push(inside.map(|&(to, p)| (to.0 - start, p)), exit, self.ticker)?;
        Ok(total)
    }
}
