//! What the walks up from the start share: how deeply they read the rows, and in which numbers.

use omrs_model::{Chain, CostMoments, Moves, Query, State, States};
use omrs_numerics::{Accuracy, Real, Wide};
use omrs_runtime::{Result, Ticker, Watch};

use crate::layers::Layers;
use crate::statistics::Runs;

/// How long the remaining times of a chain are. That decides which moves can matter.
#[derive(Clone, Copy)]
pub struct Magnitudes {
    /// The time from a start in the middle of their range, which is at least 1.
    pub typical: f64,
    /// The longest time that is a finite float.
    pub longest: f64,
    /// Whether every time is a finite float.
    pub are_finite: bool,
}

impl Magnitudes {
    /// `time` gives that of a state where a run can start. `all` holds the longest, and an infinite
    /// one if there is any.
    pub fn new(states: &States, time: impl Fn(State) -> f64, all: &[f64]) -> Self {
        let start = states.labels.start();
        Self {
            typical: time(start[(start.len() - 1) / 2].0).max(1.0),
            longest: all.iter().copied().filter(|time| time.is_finite()).fold(1.0, f64::max),
            are_finite: all.iter().all(|time| time.is_finite()),
        }
    }
}

/// Copies of a chain whose rows are costly, and of which it is known where its runs go.
pub trait Twins: Sync {
    /// Ascending.
    fn likely_states(&self) -> Vec<State>;
    fn twin(&self) -> Result<Box<dyn Chain + '_>>;
}

/// A chain whose times are known, ready for the walks up from its start.
pub struct Forward<'a> {
    pub(crate) chain: &'a mut dyn Chain,
    /// The same chain, if its components are layers.
    pub(crate) layers: Option<&'a Layers<'a>>,
    pub(crate) twins: Option<&'a dyn Twins>,
    pub(crate) states: States,
    pub(crate) ticker: Ticker<'a>,
    pub(crate) magnitudes: Magnitudes,
    /// The cutoff for the row of a single state, and the depth for those of a block.
    pub(crate) cutoff: f64,
    pub(crate) depth: Wide,
    /// Whether squares of times may overflow.
    pub(crate) is_wide: bool,
    /// Whether moves too rare for a float may matter.
    pub(crate) needs_rare_moves: bool,
    /// Whether the time is so nearly certain that its variance comes from what rounds away in 1.
    pub(crate) is_nearly_certain: bool,
}

/// The cost of an iteration at one state, by where it leads.
pub(crate) enum RowCost {
    /// It is always the same. `stay` is the probability of making no move.
    Certain {
        cost: f64,
        stay: f64,
    },
    Random(CostMoments),
}

impl RowCost {
    pub fn is_certain(&self) -> bool {
        matches!(self, Self::Certain { .. })
    }

    /// The sums of probability times cost, and times its square, over the ways to stay.
    #[inline]
    pub fn of_staying<R: Real>(&self) -> (R, R) {
        match *self {
            Self::Certain { cost, stay } => {
                let first = R::from(stay) * cost.into();
                (first, first * cost.into())
            }
            Self::Random(CostMoments { stay: (first, second), .. }) => {
                (first.into(), second.into())
            }
        }
    }

    /// The runs that make the move of this index with this probability, and what it costs them.
    #[inline]
    pub fn of_move<R: Real>(&self, index: usize, mass: R) -> Runs<R> {
        match self {
            Self::Certain { cost, .. } => Runs::at(mass, *cost),
            Self::Random(moments) => {
                let (mean, deviation) = moments.by_move[index];
                Runs { mass, mean: mean.into(), variance: R::from(deviation) * deviation.into() }
            }
        }
    }
}

impl<'a> Forward<'a> {
    pub fn new(chain: &'a mut dyn Chain, times: Magnitudes, watch: &'a dyn Watch) -> Self {
        let (states, Magnitudes { longest, are_finite, .. }) = (chain.states().clone(), times);
        let (accuracy, typical) = (states.accuracy, times.typical.min(longest));
        let cutoff = Accuracy::cutoff_for_variance(typical, longest);
        // A block sums squares of times over the iterations that runs make in it.
        let highest_power = if states.has_blocks() { 3 } else { 2 };
        Self {
            chain,
            layers: None,
            twins: None,
            states,
            ticker: Ticker::new(watch),
            magnitudes: Magnitudes { typical, ..times },
            cutoff,
            depth: accuracy.depth_for_variance(typical, longest, are_finite),
            is_wide: !are_finite || longest.powi(highest_power) > Accuracy::LONGEST_FLOAT_TIME,
            needs_rare_moves: accuracy.has_any_magnitude()
                && (!are_finite
                    || longest > Accuracy::LONGEST_FLOAT_TIME
                    || cutoff <= Accuracy::DEEPEST_CUTOFF),
            is_nearly_certain: false,
        }
    }

    pub fn with_layers(self, layers: Option<&'a Layers<'a>>) -> Self {
        Self { layers, ..self }
    }

    pub fn with_twins(self, twins: Option<&'a dyn Twins>) -> Self {
        Self { twins, ..self }
    }

    /// Refuses a walk that holds figures for every state, if only layers can serve so many.
    pub(crate) fn check_rows(&self) -> Result<()> {
        self.layers.map_or(Ok(()), Layers::check_rows)
    }

    /// Reports that the walk has got to this state.
    pub(crate) fn report_progress(&self, state: State) {
        self.ticker.report_progress(state.0 as f64 / self.states.first_final.0 as f64);
    }

    /// Lists the moves from a single state, and returns the cost of its row.
    pub(crate) fn moves<R: Real>(&mut self, state: State, moves: &mut Moves<R>) -> Result<f64> {
        let query = Query { state, cutoff: self.cutoff, ticker: &self.ticker };
        moves.clear();
        if self.needs_rare_moves
            && let Some(row) = self.chain.rare_row(query, &())?
        {
            moves.extend(row.moves.into_iter().map(|(to, probability)| (to, R::of(probability))));
            return Ok(row.cost);
        }
        let row = self.chain.row(query, &())?;
        for list in row.lists {
            moves.extend(list.iter().map(|(gain, p)| (state + gain, p.into())));
        }
        Ok(row.cost)
    }

    /// For a row that was read with this cutoff, has this mean cost, and moves with the probability
    /// `leave`.
    pub(crate) fn row_cost(
        &mut self,
        state: State,
        cutoff: f64,
        cost: f64,
        leave: f64,
    ) -> Result<RowCost> {
        let query = Query { state, cutoff, ticker: &self.ticker };
        let moments = match self.states.block(state).is_some()
            && self.depth < Accuracy::DEEPEST_CUTOFF.into()
        {
            true => self.chain.rare_cost_moments(query, &())?,
            false => self.chain.cost_moments(query, &())?,
        };
        if let Some(moments) = moments {
            return Ok(RowCost::Random(moments));
        }
        let is_delicate = self.is_nearly_certain && leave > 0.5;
        let exact = if is_delicate { self.chain.stay(query, &())? } else { None };
        Ok(RowCost::Certain { cost, stay: exact.unwrap_or((1.0 - leave).max(0.0)) })
    }

    /// The probability of starting in each state.
    pub(crate) fn start<R: Real>(&self) -> Result<Vec<R>> {
        self.check_rows()?;
        let (labels, mut runs) = (&self.states.labels, vec![R::default(); self.states.count]);
        if self.needs_rare_moves {
            labels.rare_start().into_iter().for_each(|(at, p)| runs[at.0] = R::of(p));
        } else {
            labels.start().into_iter().for_each(|(at, p)| runs[at.0] = p.into());
        }
        Ok(runs)
    }
}
