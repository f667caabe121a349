//! Where the runs go: which states they visit, how often, and whether they finish.

use omrs_model::{Component, Moves, Query, State};
use omrs_numerics::{Accuracy, Real, Wide};
use omrs_runtime::{Result, require};

use crate::forward::Forward;
use crate::reach::stuck_states;

/// Below this, floats have too few digits to say where a run lands.
const RAREST_EXIT: f64 = 1e-310;

/// What is counted at the states of a block. At a single state, it is the one visit that a run can make.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Count {
    /// Whether a run is ever in each group of so many states.
    FirstVisits(usize),
    Iterations,
}

/// How runs end. A probability is 0 only if no run ends so.
#[derive(Clone, Copy, Debug)]
pub struct Fate {
    pub done: f64,
    pub stuck: f64,
}

/// What a walk with all runs has found.
pub(crate) struct Traffic<R> {
    /// The mean count for each state.
    pub counts: Vec<R>,
    stuck: R,
    /// The first state that runs can leave, but so rarely that their way is not known.
    obscure: Option<State>,
}

/// Takes the number of a group of states, and a share for each of them.
pub type ShowShares<'a> = &'a mut dyn FnMut(usize, &[f64]);

fn show_shares<R: Real>(group: usize, counts: &[R], show: ShowShares) {
    let total = R::sum(counts.iter().copied());
    if total.is_positive() {
        show(group, &Vec::from_iter(counts.iter().map(|&count| (count / total).float())));
    }
}

impl Forward<'_> {
    /// The probability that a run is ever in each group of `width` consecutive states. Every
    /// component consists of whole groups.
    pub fn visits(&mut self, width: usize) -> Result<Vec<f64>> {
        if let Some(visits) = self.over_layers(|ascent| ascent.visits())? {
            return Ok(visits);
        }
        let counts = self.counts(Count::FirstVisits(width))?;
        let (open, finals) = counts.split_at(self.states.first_final.0);
        let open = open.iter().step_by(width).copied();
        let finals = finals.chunks(width).map(|group| group.iter().sum());
        Ok(open.chain(finals).map(|probability: f64| probability.min(1.0)).collect())
    }

    /// Shows groups of `width` consecutive states, each with the share of its iterations that runs
    /// make at each state. It leaves out those that no run gets to, that are final, or in which a run
    /// can stay for ever.
    pub fn shares_of_iterations(&mut self, width: usize, show: ShowShares) -> Result<()> {
        // The rarest starts are what the lowest groups see.
        let labels = &self.states.labels;
        let has_rare_starts = labels.rare_start().len() > labels.start().len();
        self.needs_rare_moves |= has_rare_starts;
        if self.is_wide || has_rare_starts {
            return self.shares_of_iterations_in::<Wide>(width, show);
        }
        let of_layer = |layer, counts: &[f64]| show_shares(layer, counts, show);
        match self.over_layers(|ascent| ascent.iterations(of_layer))? {
            Some(()) => Ok(()),
            None => self.shares_of_iterations_in::<f64>(width, show),
        }
    }

    fn shares_of_iterations_in<R: Real>(&mut self, width: usize, show: ShowShares) -> Result<()> {
        let mut counts = self.known_traffic::<R>(Count::Iterations)?.counts;
        for State(stuck) in self.stuck_states()? {
            counts[stuck / width * width..][..width].fill(R::default());
        }
        counts[self.states.first_final.0..].fill(R::default());
        let cutoff = self.depth.float().max(Accuracy::DEEPEST_CUTOFF);
        for (state, rows) in
            (0..).map(State).zip(&mut counts).filter(|(_, rows)| rows.is_positive())
        {
            *rows = *rows
                * self.chain.iterations(Query { state, cutoff, ticker: &self.ticker }, &())?.into();
        }
        counts.chunks(width).enumerate().for_each(|(group, own)| show_shares(group, own, show));
        Ok(())
    }

    pub fn fate(&mut self) -> Result<Fate> {
        let traffic = self.known_traffic(Count::Iterations)?;
        Ok(self.fate_of(&traffic))
    }

    /// The same, but a state counts as stuck if floats cannot tell where runs go from it.
    pub(crate) fn rough_fate(&mut self) -> Result<Fate> {
        let traffic = self.traffic(Count::Iterations)?;
        Ok(self.fate_of(&traffic))
    }

    fn fate_of(&self, traffic: &Traffic<Wide>) -> Fate {
        let visible = |probability: Wide| match probability.is_positive() {
            true => probability.float().max(f64::MIN_POSITIVE),
            false => 0.0,
        };
        let finals = self.states.first_final.0..;
        Fate {
            done: visible(Wide::sum(traffic.counts[finals].iter().copied())),
            stuck: visible(traffic.stuck),
        }
    }

    /// The states that a run can get to, and from which it never gets beyond their component.
    pub fn stuck_states(&mut self) -> Result<Vec<State>> {
        match self.magnitudes.are_finite {
            true => Ok(vec![]),
            false => stuck_states(self.chain, |_| true, &self.ticker),
        }
    }

    pub(crate) fn counts(&mut self, count: Count) -> Result<Vec<f64>> {
        match self.is_wide {
            true => Ok(self.known_traffic(count)?.counts.into_iter().map(Wide::float).collect()),
            false => Ok(self.known_traffic(count)?.counts),
        }
    }

    fn known_traffic<R: Real>(&mut self, count: Count) -> Result<Traffic<R>> {
        let traffic = self.traffic(count)?;
        require(traffic.obscure.is_none(), || {
            let state = self.states.labels.name(traffic.obscure.unwrap_or_default());
            format!(
                "the visits are unknown, since the probability of leaving {state} is below the \
                 smallest float"
            )
        })?;
        Ok(traffic)
    }

    fn traffic<R: Real>(&mut self, count: Count) -> Result<Traffic<R>> {
        let (states, mut moves) = (self.states.clone(), Moves::new());
        let mut traffic =
            Traffic { counts: self.start::<R>()?, stuck: R::default(), obscure: None };
        for component in states.ascent() {
            self.report_progress(component.first());
            let entering = &traffic.counts[component.first().0..component.end().0];
            match component {
                _ if !entering.iter().any(|runs| runs.is_positive()) => {}
                Component::Single(state) => self.leave_state(state, &mut traffic, &mut moves)?,
                Component::Block(block) => {
                    let (entering, factored) =
                        (entering.to_vec(), self.factored(block.clone(), false)?);
                    traffic.stuck = traffic.stuck + factored.carry(&mut traffic.counts);
                    if let Count::FirstVisits(width) = count {
                        let iterations = &traffic.counts[block.clone()];
                        let hits = factored.hits(&entering, iterations, width, &self.ticker)?;
                        traffic.counts[block].copy_from_slice(&hits);
                    }
                }
            }
        }
        Ok(traffic)
    }

    fn leave_state<R: Real>(
        &mut self,
        state: State,
        traffic: &mut Traffic<R>,
        moves: &mut Moves<R>,
    ) -> Result<()> {
        self.moves(state, moves)?;
        let runs = traffic.counts[state.0];
        let leave = R::sum(moves.iter().map(|&(_, probability)| probability));
        for &(State(to), probability) in moves.iter().filter(|(_, p)| p.is_positive()) {
            traffic.counts[to] = traffic.counts[to] + runs * (probability / leave);
        }
        if !leave.is_positive() {
            traffic.stuck = traffic.stuck + runs;
        }
        let least = if self.states.accuracy.has_any_magnitude() { 0.0 } else { RAREST_EXIT };
        if leave <= least.into() && self.chain.can_leave(state, &())? {
            traffic.obscure.get_or_insert(state);
        }
        Ok(())
    }
}
