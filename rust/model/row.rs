//! What one iteration does, and what it costs.

use omrs_numerics::Wide;
use omrs_runtime::{Result, Ticker, require};

use super::gains::Gains;
use super::process::Process;
use super::states::State;

/// Runs in the middle of an iteration are held by the cost that they have spent, up to so much.
const MAX_WHOLE_COST: f64 = 1e7;

/// A request for the row of one state.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub state: State,
    /// Probabilities below this times the largest may be left out. A cutoff below the usual one
    /// also asks for relative accuracy in the smallest.
    pub cutoff: f64,
    pub ticker: &'a Ticker<'a>,
}

/// One iteration from one state. It borrows the memory of its process, so it costs no allocation.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The moves, most often in a single list. What they leave of 1 stays at the state. Only the row
    /// of a state in a block may list that state itself.
    pub lists: &'a [Gains],
    /// The mean cost. A process chooses its unit so that no row costs less than 1.
    pub cost: f64,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn new(moves: &'a Gains, cost: f64) -> Self {
        Self { lists: std::slice::from_ref(moves), cost }
    }

    /// Each state that it leads to from a state with this floor, and the probability of that.
    #[inline]
    pub fn moves(self, floor: State) -> impl Iterator<Item = (State, f64)> + 'a {
        self.lists.iter().flat_map(Gains::iter).map(move |(gain, p)| (floor + gain, p))
    }

    /// The probability of any of its moves.
    #[inline]
    pub fn total(self) -> f64 {
        self.lists.iter().map(Gains::total).sum()
    }
}

/// States that an iteration can lead to, each with its probability.
pub type Moves<R> = Vec<(State, R)>;

/// A row with all its moves, however rare.
pub struct RareRow {
    pub moves: Moves<Wide>,
    pub cost: f64,
}

/// A cost that is random, and may depend on where the iteration leads.
pub struct CostMoments {
    /// The sums of probability times cost, and times its square, over the ways to stay.
    pub stay: (f64, f64),
    /// The mean and the standard deviation of the cost, for each move of the row in turn.
    pub by_move: Vec<(f64, f64)>,
}

/// The ways in which an iteration can have one whole cost.
pub struct Outcome {
    pub cost: usize,
    /// The probability that it has this cost and stays.
    pub stay: f64,
    /// The probabilities that it has this cost and moves.
    pub lists: Vec<Gains>,
}

impl Outcome {
    /// The only one of an iteration that always has the cost of its row.
    pub fn of_certain_cost<P: Process + ?Sized>(
        process: &mut P,
        query: Query,
        parameter: &P::Parameter,
    ) -> Result<Self> {
        let row @ Row { cost, .. } = process.row(query, parameter)?;
        let outcome = Self {
            cost: cost as usize,
            stay: (1.0 - row.total()).max(0.0),
            lists: row.lists.to_vec(),
        };
        require(cost.fract() == 0.0 && cost <= MAX_WHOLE_COST, || {
            format!(
                "budgets and quantiles need whole costs up to {MAX_WHOLE_COST:.0e}, but an \
                 iteration at {} costs {cost:e}",
                process.states().labels.name(query.state)
            )
        })?;
        Ok(outcome)
    }
}
