//! The expected times of a chain, down from its final states.

use std::borrow::Cow;
use std::ops::Range;

use omrs_model::{Chain, Component, Process, Query, RareRow, Row, State};
use omrs_numerics::{Accuracy, Cost, Fine, LONGEST_PAIR, Real, Wide};
use omrs_runtime::{Result, Ticker};

use crate::block::{BlockTimes, Solver, Wanted};
use crate::remaining::{Centring, Remaining};

pub struct Times {
    pub remaining: Remaining,
    /// The same in iterations, unless every iteration costs 1.
    pub iterations: Option<Remaining>,
    /// For each state of a block whose differences were wanted: its time with all digits. Empty
    /// until there is one.
    fine: Vec<Option<Fine>>,
}

impl Times {
    /// Before the walk, when only the times of the final states are known.
    pub fn at_final_states(process: &(impl Process + ?Sized)) -> Self {
        let unknown = || Remaining::at_final_states(process.states());
        let iterations = (!process.every_cost_is_one()).then(unknown);
        Self { remaining: unknown(), iterations, fine: vec![] }
    }

    /// The times of all states of a chain.
    pub fn of(chain: &mut dyn Chain, wanted: Wanted, ticker: &Ticker) -> Result<Self> {
        let (mut times, states) = (Self::at_final_states(chain), chain.states().clone());
        for component in states.descent(State(0)) {
            ticker.report_progress(1.0 - component.end().0 as f64 / states.first_final.0 as f64);
            match component {
                Component::Single(state) => times.solve_state(chain, state, ticker)?,
                Component::Block(block) => times.solve_block(chain, block, wanted, ticker)?,
            }
        }
        Ok(times)
    }

    fn solve_state(&mut self, chain: &mut dyn Chain, state: State, ticker: &Ticker) -> Result<()> {
        let mut time = self.remaining.time(chain, state, &(), ticker)?;
        if self.widen_if_needed(chain, state, &(), time)? {
            time = self.remaining.time(chain, state, &(), ticker)?;
        }
        self.record(chain, state, &(), time, ticker)
    }

    /// Turns to wide numbers if this time of the next state down needs them. It then returns true,
    /// and the time must be found again.
    #[inline]
    pub fn widen_if_needed<P: Process + ?Sized>(
        &mut self,
        process: &mut P,
        state: State,
        parameter: &P::Parameter,
        time: Cost,
    ) -> Result<bool> {
        let remaining = &self.remaining;
        if time.high < Accuracy::LONGEST_FLOAT_TIME
            || remaining.is_wide()
            || !remaining.states.accuracy.has_any_magnitude()
        {
            return Ok(false);
        }
        let is_truly_infinite = !time.is_finite()
            && (remaining.is_trapped(process, state, parameter)?
                || !process.can_leave(state, parameter)?);
        if !is_truly_infinite {
            self.all().for_each(|times| times.turn_wide(state));
        }
        Ok(!is_truly_infinite)
    }

    /// Records the time that a parameter has at the next state down.
    #[inline]
    pub fn record<P: Process + ?Sized>(
        &mut self,
        process: &mut P,
        state: State,
        parameter: &P::Parameter,
        time: Cost,
        ticker: &Ticker,
    ) -> Result<()> {
        if let Some(iterations) = &mut self.iterations {
            // Where costs may differ by any factor, a long time can be a single iteration.
            let cutoff = Accuracy::cutoff_for(time.high, self.remaining.longest());
            let cutoff = match iterations.states.accuracy.has_any_magnitude() {
                true => cutoff.min(Accuracy::cutoff_for(1.0, iterations.longest())),
                false => cutoff,
            };
            let count = match time.is_known() {
                true => count_iterations(
                    iterations,
                    process,
                    Query { state, cutoff, ticker },
                    parameter,
                )?,
                false => Cost::INFINITE,
            };
            iterations.push(state, count);
        }
        self.remaining.push(state, time);
        ticker.tick(0)
    }

    /// Records the times of the next block down.
    pub fn solve_block(
        &mut self,
        chain: &mut dyn Chain,
        block: Range<usize>,
        wanted: Wanted,
        ticker: &Ticker,
    ) -> Result<()> {
        let solved = Solver::new(chain, block.clone(), self, wanted, ticker).solve()?;
        self.record_block(&block, solved);
        Ok(())
    }

    /// Records the times of a block anew, with their differences, after its policy has changed.
    ///
    /// `is_infinite` marks the states from which that policy may never finish. The times are refined
    /// from `guess`, so the rounding of a state that has not changed stays as it is there.
    pub fn solve_block_again(
        &mut self,
        chain: &mut dyn Chain,
        block: Range<usize>,
        is_infinite: &[bool],
        guess: Vec<Fine>,
        ticker: &Ticker,
    ) -> Result<()> {
        self.rewind(State(block.end - 1));
        let solver = Solver::new(chain, block.clone(), self, Wanted::Differences, ticker);
        let solved = solver.solve_from(is_infinite.to_vec(), guess)?;
        self.record_block(&block, solved);
        Ok(())
    }

    fn record_block(&mut self, block: &Range<usize>, solved: BlockTimes) {
        if solved.is_wide {
            self.all().for_each(|times| times.turn_wide(State(block.end - 1)));
        }
        if !solved.fine.is_empty() {
            self.fine.resize(self.remaining.states.count, None);
        }
        for (index, state) in block.clone().map(State).enumerate().rev() {
            if solved.is_infinite[index] {
                self.all().for_each(|times| times.push(state, Cost::INFINITE));
                self.fine.get_mut(state.0).map(Option::take);
                continue;
            }
            if let Some(iterations) = &mut self.iterations {
                iterations.push_wide(state, solved.iterations[index]);
            }
            match solved.fine.get(index) {
                Some(fine) => self.record_fine(state, fine.clone()),
                None => self.remaining.push_wide(state, solved.times[index]),
            }
        }
    }

    fn record_fine(&mut self, state: State, time: Fine) {
        match time.pair().0.is_finite() {
            true => self.remaining.push(state, Cost::new(time.pair(), 0.0, 0.0)),
            false => self.remaining.push_wide(state, time.wide()),
        }
        self.fine[state.0] = Some(time);
    }

    /// Adds a negative `excess` to the time of a state whose differences are known, until its block is
    /// solved again.
    pub fn lower(&mut self, state: State, excess: Wide) {
        if let Some(time) = self.fine_at(state).filter(|_| excess < Wide::ZERO) {
            self.record_fine(state, time.plus(&Fine::of(excess)));
        }
    }

    fn all(&mut self) -> impl Iterator<Item = &mut Remaining> {
        self.iterations.iter_mut().chain([&mut self.remaining])
    }

    /// Takes back all that was recorded for `state` and below.
    pub fn rewind(&mut self, state: State) {
        self.all().for_each(|times| times.rewind(state));
    }

    /// The times of a block with all their digits, or zero where those are not known.
    pub fn fine_times(&self, block: &Range<usize>) -> Vec<Fine> {
        block.clone().map(|state| self.fine_at(State(state)).cloned().unwrap_or_default()).collect()
    }

    fn fine_at(&self, state: State) -> Option<&Fine> {
        self.fine.get(state.0)?.as_ref()
    }

    /// Whether [`Self::seen_from`] makes a copy for some state.
    pub fn needs_centring(&self) -> bool {
        !self.fine.is_empty() && self.remaining.wide_longest() > LONGEST_PAIR.into()
    }

    /// What centres the times on a state of a block, if they are too long to do without.
    /// `landings` gives the states that an iteration can lead to from there, if those are few.
    pub fn centring(
        &self,
        centre: State,
        landings: impl FnOnce() -> Option<Vec<State>>,
    ) -> Option<Centring> {
        let states = &self.remaining.states;
        let is_long = |own: &&Fine| self.remaining.is_wide() || own.pair().0 > LONGEST_PAIR;
        let (own, block) = (self.fine_at(centre).filter(is_long)?, states.block(centre)?);
        let difference = |to: State| match self.fine_at(to).filter(|_| block.contains(&to.0)) {
            Some(inside) => inside.minus(own),
            None => as_fine(&self.remaining, to).minus(own),
        };
        let reached =
            landings().unwrap_or_else(|| State(block.start).up_to(states.end()).collect());
        let differences = reached.into_iter().chain([centre]).map(|to| (to, difference(to)));
        Some(Centring { centre, differences: differences.collect() })
    }

    /// The remaining times for a choice at one state, as a copy if they must be centred.
    pub fn seen_from(&self, state: State) -> Cow<'_, Remaining> {
        let mut times = Cow::Borrowed(&self.remaining);
        if let Some(centring) = self.centring(state, || None) {
            times.to_mut().centre(&centring);
        }
        times
    }
}

/// The time of a state as the blocks below it take it, or zero if it is infinite.
pub(crate) fn as_fine(times: &Remaining, state: State) -> Fine {
    match times.real::<Wide>(state) {
        time if time.float().is_finite() => Fine::of_pair(times.at(state)),
        time => Fine::of(time),
    }
}

/// The iterations that are left from a state, given those that are left from the states above.
fn count_iterations<P: Process + ?Sized>(
    iterations: &Remaining,
    process: &mut P,
    query: Query,
    parameter: &P::Parameter,
) -> Result<Cost> {
    let cost = process.iterations(query, parameter)?;
    if iterations.is_wide()
        && let Some(row) = process.rare_row(query, parameter)?
    {
        return Ok(iterations.after_rare(&RareRow { cost, ..row }));
    }
    Ok(iterations.after(query.state, Row { cost, ..process.row(query, parameter)? }))
}
