//! A distribution over parameters for each state, and the chain that a process makes with them.

use omrs_numerics::Wide;
use omrs_runtime::{Result, require};

use super::gains::Gains;
use super::process::{Process, RangeTest};
use super::row::{CostMoments, Outcome, Query, RareRow, Row};
use super::states::{State, States};

/// Lists of moves are merged if that takes at most this many times their entries.
const MOST_PADDING: usize = 2;

/// A parameter, by its number in a list of choices, and its probability.
#[derive(Clone, Copy)]
pub struct Draw {
    pub choice: usize,
    pub probability: f64,
}

/// A process that draws one of `choices` anew for each iteration.
pub struct RandomChain<'a, P: Process + ?Sized> {
    process: &'a mut P,
    choices: &'a [P::Parameter],
    /// Those of a state. Each probability is positive, and they add up to 1.
    draws: &'a dyn Fn(State) -> &'a [Draw],
    /// The lists of the last row, and the same as one list.
    lists: Vec<Gains>,
    merged: Gains,
}

impl<'a, P: Process + ?Sized> RandomChain<'a, P> {
    pub fn new(
        process: &'a mut P,
        choices: &'a [P::Parameter],
        draws: &'a dyn Fn(State) -> &'a [Draw],
    ) -> Self {
        Self { process, choices, draws, lists: vec![], merged: Gains::default() }
    }

    /// Each parameter that can be drawn at a state, with its probability.
    fn drawn(&self, state: State) -> impl Iterator<Item = (&'a P::Parameter, f64)> + use<'a, P> {
        let choices = self.choices;
        (self.draws)(state).iter().map(move |draw| (&choices[draw.choice], draw.probability))
    }

    /// Whether the lists of the last row are better held as one. Moves of unequal cost stay apart.
    fn should_merge(&self) -> bool {
        let first = self.lists.iter().map(|list| list.first).min().unwrap_or(0);
        let end = self.lists.iter().map(Gains::end).max().unwrap_or(0);
        let entries: usize = self.lists.iter().map(|list| list.probabilities.len()).sum();
        self.lists.len() != 1 && self.every_cost_is_one() && end - first <= MOST_PADDING * entries
    }

    fn stay_with(&mut self, query: Query, parameter: &P::Parameter) -> Result<f64> {
        Ok(match self.process.stay(query, parameter)? {
            Some(stay) => stay,
            None => (1.0 - self.process.row(query, parameter)?.total()).max(0.0),
        })
    }
}

impl<P: Process + ?Sized> Process for RandomChain<'_, P> {
    type Parameter = ();

    fn states(&self) -> &States {
        self.process.states()
    }

    fn row(&mut self, query: Query, (): &()) -> Result<Row<'_>> {
        let mut cost = 0.0;
        self.lists.clear();
        for (parameter, probability) in self.drawn(query.state) {
            let row = self.process.row(query, parameter)?;
            cost += probability * row.cost;
            let moving = row.lists.iter().filter(|list| !list.probabilities.is_empty());
            self.lists.extend(moving.map(|list| list.scaled(probability)));
        }
        // The probabilities add up to 1 only within rounding.
        let cost = if self.every_cost_is_one() { 1.0 } else { cost };
        if !self.should_merge() {
            return Ok(Row { lists: &self.lists, cost });
        }
        self.merged.reset(1, 1);
        self.lists.iter().for_each(|list| self.merged.mix_in(1.0, list));
        Ok(Row::new(&self.merged, cost))
    }

    fn can_land(&mut self, state: State, (): &(), test: RangeTest) -> Result<bool> {
        for (parameter, _) in self.drawn(state) {
            if self.process.can_land(state, parameter, test)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn rare_row(&mut self, query: Query, (): &()) -> Result<Option<RareRow>> {
        let mut all = RareRow { moves: vec![], cost: 0.0 };
        for (parameter, probability) in self.drawn(query.state) {
            let Some(row) = self.process.rare_row(query, parameter)? else { return Ok(None) };
            all.cost += probability * row.cost;
            all.moves
                .extend(row.moves.into_iter().map(|(to, p)| (to, p * Wide::from(probability))));
        }
        // Moves of unequal cost keep the order of the row.
        if self.every_cost_is_one() {
            all.moves.sort_by_key(|&(to, _)| to);
        }
        Ok(Some(all))
    }

    fn stay(&mut self, query: Query, (): &()) -> Result<Option<f64>> {
        let terms = self
            .drawn(query.state)
            .map(|(parameter, probability)| Ok(probability * self.stay_with(query, parameter)?));
        terms.sum::<Result<f64>>().map(Some)
    }

    fn every_cost_is_one(&self) -> bool {
        self.process.every_cost_is_one()
    }

    fn cost_moments(&mut self, query: Query, (): &()) -> Result<Option<CostMoments>> {
        if self.every_cost_is_one() {
            return Ok(None);
        }
        let mut all = CostMoments { stay: (0.0, 0.0), by_move: vec![] };
        for (parameter, probability) in self.drawn(query.state) {
            let own = match self.process.cost_moments(query, parameter)? {
                Some(moments) => moments,
                None => {
                    let stay = self.stay_with(query, parameter)?;
                    let row @ Row { cost, .. } = self.process.row(query, parameter)?;
                    let by_move = vec![(cost, 0.0); row.moves(query.state).count()];
                    CostMoments { stay: (stay * cost, stay * cost * cost), by_move }
                }
            };
            all.stay.0 += probability * own.stay.0;
            all.stay.1 += probability * own.stay.1;
            all.by_move.extend(own.by_move);
        }
        Ok(Some(all))
    }

    fn outcomes(&mut self, query: Query, (): &()) -> Result<Option<Vec<Outcome>>> {
        let mut all = vec![];
        for (parameter, probability) in self.drawn(query.state) {
            let own = match self.process.outcomes(query, parameter)? {
                Some(outcomes) => outcomes,
                None => vec![Outcome::of_certain_cost(self.process, query, parameter)?],
            };
            all.extend(own.into_iter().map(|Outcome { cost, stay, lists }| Outcome {
                cost,
                stay: probability * stay,
                lists: lists.iter().map(|list| list.scaled(probability)).collect(),
            }));
        }
        Ok(Some(all))
    }
}

/// The draws of each entry of a policy, in one piece.
pub struct Draws {
    draws: Vec<Draw>,
    /// Where those of each entry begin, and where the last end.
    starts: Vec<usize>,
}

impl Draws {
    /// Each entry has `width` choices below `count`, and as many probabilities, of which some may be 0.
    pub fn new(
        choices: &[usize],
        probabilities: &[f64],
        width: usize,
        count: usize,
    ) -> Result<Self> {
        let is_valid = width > 0
            && choices.len() == probabilities.len()
            && choices.iter().all(|&choice| choice < count)
            && probabilities.chunks(width).all(|row| row.iter().any(|&p| p > 0.0));
        require(is_valid, || "the table of this random policy is damaged".into())?;
        let (mut draws, mut starts) = (vec![], vec![0]);
        for (choices, probabilities) in choices.chunks(width).zip(probabilities.chunks(width)) {
            let row = choices
                .iter()
                .zip(probabilities)
                .map(|(&choice, &probability)| Draw { choice, probability });
            draws.extend(row.filter(|draw| draw.probability > 0.0));
            starts.push(draws.len());
        }
        Ok(Self { draws, starts })
    }

    pub fn entries(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn at(&self, entry: usize) -> &[Draw] {
        &self.draws[self.starts[entry]..self.starts[entry + 1]]
    }
}
