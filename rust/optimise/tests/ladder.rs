//! The sweep, the searches and the forward passes, on a process that exists only here.

use std::sync::Arc;

use omrs_analyse::{Forward, Magnitudes, Rival, Times, Wanted, stuck_states};
use omrs_model::*;
use omrs_numerics::{Accuracy, Choice};
use omrs_runtime::{Method, Result, Ticker, Unwatched};

use crate::sweep::Sweep;
use crate::*;

/// A ladder of three rungs. With boldness `p`, a try climbs one with probability `(1 - p) / 2`,
/// and two with probability `p (1 - p)` if there are so many.
#[derive(Clone)]
struct Ladder {
    states: States,
    moves: Gains,
}

struct Rungs;

impl Labels for Rungs {
    fn value(&self, state: State) -> f64 {
        state.0 as f64
    }
    fn name(&self, state: State) -> String {
        format!("rung {}", state.0)
    }
    fn start(&self) -> Vec<(State, f64)> {
        vec![(State(0), 1.0)]
    }
}

impl Process for Ladder {
    type Parameter = f64;

    fn states(&self) -> &States {
        &self.states
    }
    fn row(&mut self, query: Query, p: &f64) -> Result<Row<'_>> {
        self.moves.probabilities = vec![(1.0 - p) / 2.0, p * (1.0 - p)];
        self.moves.probabilities.truncate(3 - query.state.0);
        Ok(Row::new(&self.moves, 1.0))
    }
    fn can_land(&mut self, state: State, &p: &f64, test: RangeTest) -> Result<bool> {
        Ok(p < 1.0 && test(state + 1, State(3).min(state + 1 + usize::from(p > 0.0))))
    }
}

impl Solvable<f64> for Ladder {
    fn fork(&self) -> Box<dyn Solvable<f64> + '_> {
        Box::new(self.clone())
    }
}

impl Searchable<f64> for Ladder {
    type Space = Axis<f64>;

    fn search<'a>(&'a self, space: &'a Axis<f64>, _: &Method) -> AnySearch<'a, f64> {
        match space {
            Axis::List(list) => Box::new(List::new(list.iter().copied(), None)),
            Axis::Range(a, b) => Box::new(LineScan::new(vec![*a, a.midpoint(*b), *b], None)),
        }
    }
    fn parts(&self, _: &Axis<f64>) -> Vec<Part> {
        [0..1, 1..3].map(|states| Part { states, step: 1 }).into()
    }
}

const WATCH: &Unwatched = &Unwatched(2);
const FAST: &Method = &Method::Fast;
const BOLD: Policy<f64> = Policy::ByState(&[0.5, 0.5, 0.0]);

fn ladder() -> Ladder {
    let states = States {
        count: 4,
        first_final: State(3),
        blocks: Arc::default(),
        period: 1,
        accuracy: Accuracy::Floats,
        labels: Arc::new(Rungs),
    };
    Ladder { states, moves: Gains::default() }
}

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance;
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
    assert!(agree, "{found:?} is not {expected:?}");
}

#[test]
fn the_times_of_a_policy() {
    let swept = evaluate(&ladder(), BOLD, Scope::EveryState, FAST, WATCH).unwrap().times;
    let (process, ticker) = (&mut ladder(), Ticker::new(WATCH));
    let of_chain = Times::of(&mut PolicyChain::new(process, BOLD), Wanted::Times, &ticker).unwrap();
    for times in [swept, of_chain] {
        assert_eq!(times.remaining.expected(), 4.5);
        assert_eq!(times.remaining.into_floats(), [4.5, 3.0, 2.0, 0.0]);
    }
}

#[test]
fn a_stuck_state_makes_the_times_below_it_infinite() {
    let (process, policy) = (&mut ladder(), Policy::ByState(&[0.5, 1.0, 0.0]));
    let times = evaluate(process, policy, Scope::EveryState, FAST, WATCH).unwrap().times;
    let stuck = stuck_states(&mut PolicyChain::new(process, policy), |_| true, &Ticker::new(WATCH));
    assert_eq!(stuck.unwrap(), [State(1)]);
    assert_eq!(times.remaining.into_floats(), [f64::INFINITY, f64::INFINITY, 2.0, 0.0]);
}

#[test]
fn the_best_of_a_list_and_of_a_line() {
    let best_in =
        |space| optimise(&ladder(), space, Scope::EveryState, FAST, WATCH).unwrap().policy;
    let (list, line) = (Axis::List(vec![0.0, 0.25, 0.5, 1.0]), Axis::Range(0.0, 0.9));
    assert_eq!(best_in(&list), [0.25, 0.5, 0.0]);
    // On the middle rung the time is `(2 - p) / ((1 - p) (1/2 + p))`, and the drift has `1/4 + p`.
    let best = best_in(&line);
    assert_near(&best[1..], &[2.0 - 2.5f64.sqrt(), 0.0], 1e-7);
    let greedy = drift_policy(&ladder(), &line, FAST, WATCH).unwrap();
    assert_near(&greedy, &[0.375, 0.375, 0.0], 1e-7);

    let (states, of_times) =
        ([0, 1, 2].map(State), Check { is_drift: false, is_exhaustive: false });
    let check = |policy| verify(&ladder(), &line, policy, of_times, &states, WATCH).unwrap();
    assert!(check(&best).improvement.is_none() && check(&greedy).improvement.is_some());
}

#[test]
fn static_times_and_regrets() {
    let times = static_times(&ladder(), &[0.0, 0.5, 1.0], &Method::Plain, WATCH).unwrap();
    assert_eq!(times, [6.0, 6.0, f64::INFINITY]);
    let lost = regrets(&ladder(), &[0.5, 0.5, 0.0], &[0.0, 0.5], &[State(1), State(2)], WATCH);
    assert_eq!(lost.unwrap(), [1.0, 2.0]);
}

#[test]
fn a_rewind_leaves_no_trace() {
    /// Picks a stuck and a very slow parameter, and then takes both back.
    struct Hesitant(Vec<f64>);
    impl Search<f64> for Hesitant {
        fn best(&mut self, objective: &mut Objective<f64>) -> Result<Choice<f64>> {
            objective.at(self.0.remove(0))
        }
        fn redo(&mut self) -> Option<State> {
            (self.0.len() == 3).then_some(State(2))
        }
    }
    let (process, search) = (ladder(), Box::new(Hesitant(vec![0.999, 1.0, 0.0, 0.0, 0.5, 0.5])));
    let worker = &mut Worker::new(&process, WATCH);
    let solution =
        Sweep::new(worker, search, None, FAST).run(Scope::EveryState, &mut |_, _| true).unwrap();
    let remaining = solution.times.remaining;
    assert_eq!((remaining.any_infinite(), remaining.longest()), (false, 4.5));
    assert_eq!(solution.policy, [0.5, 0.5, 0.0]);
}

#[test]
fn the_walks_from_the_start() {
    let process = &mut ladder();
    let magnitudes = |times: [f64; 4]| Magnitudes::new(&ladder().states, |at| times[at.0], &times);
    let chain = &mut PolicyChain::new(process, BOLD);
    let forward = &mut Forward::new(chain, magnitudes([4.5, 3.0, 2.0, 0.0]), WATCH);
    assert_eq!(forward.visits(1).unwrap(), [1.0, 0.5, 0.75, 1.0]);
    // A run visits two or three rungs, and waits at each with mean 2 and variance 2.
    let whole = forward.fixed_target(&[3.0]).unwrap()[0];
    assert_near(&[whole.mean, whole.deviation.powi(2)], &[4.5, 2.0 * 2.25 + 4.0 * 0.1875], 1e-14);
    let after = forward.fixed_budget(&[1, 2], FAST).unwrap();
    assert_near(&[after[0].value.mean, after[1].probability_done], &[0.75, 0.1875], 1e-15);
    assert_eq!(forward.quantiles(&[0.1875, 0.19], FAST).unwrap(), [2.0, 3.0]);
    let timid = [6.0, 4.0, 2.0, 0.0];
    let time = &|state: State| (timid[state.0], 0.0);
    let rival = Rival { time, magnitudes: magnitudes(timid), is_fine: false, unit: 1.0 };
    assert_eq!(forward.shares(&rival, 1).unwrap(), [-1.0, -0.5, 0.0]);
}
