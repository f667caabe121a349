//! The cost to come, if later iterations count less and there may be a last one.
//!
//! ```text
//! to_come[s] = cost + discount * sum_t P(t) to_come[t]
//! ```
//!
//! Here `t` includes `s` itself, and the right side has one iteration less to go.

use omrs_model::{Chain, Gains, Process, Query, RangeTest, Row, State, States};
use omrs_numerics::{Accuracy, Cost, ROUNDING, Real, Wide};
use omrs_runtime::{MAX_NUMBERS, Result, Ticker, require};

use crate::block::{Wanted, too_long};
use crate::remaining::Remaining;
use crate::times::Times;

/// The most iterations times moves that are summed for a horizon: a few minutes.
const MAX_HORIZON_WORK: f64 = 1e11;
/// Below this, a probability of staying has lost digits if it is taken from 1.
const RARE_STAY: f64 = 1e-3;

/// How the iterations to come count.
#[derive(Clone, Copy)]
pub struct Outlook {
    /// Iteration `t`, from 0, counts `discount^t` times.
    pub discount: f64,
    /// The most iterations, at least 1.
    pub horizon: Option<u64>,
}

impl Outlook {
    /// The cost to come from each state of a chain, once a first iteration is over.
    pub fn after_first(self, chain: &mut dyn Chain, ticker: &Ticker) -> Result<Remaining> {
        let Self { discount, horizon } = self;
        require(0.0 < discount && discount <= 1.0 && horizon != Some(0), || {
            "a discount lies in (0, 1], and a horizon is at least 1".into()
        })?;
        Ok(match horizon {
            Some(horizon) => self.within(chain, horizon - 1, ticker)?,
            None if discount == 1.0 => Times::of(chain, Wanted::Times, ticker)?.remaining,
            None => {
                Times::of(
                    &mut Discounted { chain, discount, lists: vec![] },
                    Wanted::Times,
                    ticker,
                )?
                .remaining
            }
        })
    }

    /// The cost to come from a state, if its first iteration is that of `first`, and `later` follows.
    pub fn to_come(
        self,
        first: &mut dyn Chain,
        state: State,
        later: &Remaining,
        ticker: &Ticker,
    ) -> Result<f64> {
        if later.states.is_final(state) {
            return Ok(0.0);
        }
        if later.is_trapped(first, state, &())? {
            return Ok(f64::INFINITY);
        }
        let query = Query { state, cutoff: Accuracy::cutoff_for(1.0, later.longest()), ticker };
        let row = first.row(query, &())?;
        let (cost, mut leave, mut moving) = (row.cost, 0.0, 0.0);
        for (to, probability) in row.moves(later.states.floor(state)) {
            leave += probability;
            moving += probability * later.at(to).0;
        }
        let stay = stay(first, query, leave)?;
        if later.is_infinite(state, state) && stay > 0.0 {
            return Ok(f64::INFINITY);
        }
        if !later.is_wide() {
            return Ok(cost + self.discount * (moving + stay * later.at(state).0));
        }
        let moves = first.rare_row(query, &())?.ok_or_else(too_long)?.moves;
        let terms =
            moves.into_iter().chain([(state, stay.into())]).map(|(to, p)| p * later.real(to));
        Ok(cost + self.discount * Wide::sum(terms).float())
    }

    /// The cost of up to so many iterations from each state, by adding one after the other.
    fn within(self, chain: &mut dyn Chain, iterations: u64, ticker: &Ticker) -> Result<Remaining> {
        let states = chain.states().clone();
        let (mut rows, mut moves) = (vec![], 0);
        for state in states.open() {
            // A cost to come differs from another by at most what all iterations cost.
            let row = chain.row(
                Query { state, cutoff: Accuracy::cutoff_for(1.0, iterations as f64), ticker },
                &(),
            )?;
            moves += 1 + row.moves(state).count();
            require(
                moves <= MAX_NUMBERS && moves as f64 * iterations as f64 <= MAX_HORIZON_WORK,
                || {
                    format!(
                        "the horizon times the moves of all states is above the limit of \
                     {MAX_HORIZON_WORK:.0e}: take a shorter horizon, or none"
                    )
                },
            )?;
            let stay = (1.0 - row.total()).max(0.0);
            rows.push(HeldRow {
                floor: states.floor(state),
                lists: row.lists.to_vec(),
                stay,
                cost: row.cost,
            });
        }
        let (mut to_come, mut next) = (vec![0.0; states.count], vec![0.0; states.count]);
        for done in 0..iterations {
            for (state, row) in rows.iter().enumerate() {
                let moving = row.lists.iter().map(|list| {
                    list.dot(to_come.get(row.floor.0 + list.first..).unwrap_or_default())
                });
                next[state] =
                    row.cost + self.discount * (moving.sum::<f64>() + row.stay * to_come[state]);
            }
            ticker.report_progress(done as f64 / iterations as f64);
            ticker.tick(moves)?;
            if next == to_come {
                break;
            }
            std::mem::swap(&mut to_come, &mut next);
        }
        let mut remaining = Remaining::at_final_states(&states);
        states.open().rev().for_each(|state| remaining.push(state, Cost::of(to_come[state.0])));
        Ok(remaining)
    }
}

/// The probability that an iteration stays, given that of its moves.
fn stay(chain: &mut dyn Chain, query: Query, leave: f64) -> Result<f64> {
    let rest = 1.0 - leave;
    if rest > RARE_STAY {
        return Ok(rest);
    }
    Ok(chain.stay(query, &())?.unwrap_or(if rest > ROUNDING { rest } else { 0.0 }))
}

struct HeldRow {
    floor: State,
    lists: Vec<Gains>,
    stay: f64,
    cost: f64,
}

/// A chain whose runs go on after each iteration only with the probability `discount`. Its times
/// are the discounted costs.
struct Discounted<'a> {
    chain: &'a mut dyn Chain,
    discount: f64,
    lists: Vec<Gains>,
}

impl Process for Discounted<'_> {
    type Parameter = ();

    fn states(&self) -> &States {
        self.chain.states()
    }

    fn row(&mut self, query: Query, (): &()) -> Result<Row<'_>> {
        let first = self.states().first_final.0 - self.states().floor(query.state).0;
        let row = self.chain.row(query, &())?;
        self.lists = row.lists.iter().map(|list| list.scaled(self.discount)).collect();
        self.lists.push(Gains { first, stride: 1, probabilities: vec![1.0 - self.discount] });
        Ok(Row { lists: &self.lists, cost: row.cost })
    }

    fn can_land(&mut self, state: State, (): &(), test: RangeTest) -> Result<bool> {
        let end = self.states().first_final;
        Ok(test(end, end) || self.chain.can_land(state, &(), test)?)
    }

    fn every_cost_is_one(&self) -> bool {
        self.chain.every_cost_is_one()
    }
}
