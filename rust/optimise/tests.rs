//! The sweep, the searches and the forward passes, on a process that exists only here.

use std::ops::Range;

use super::*;
use crate::algorithms::settings::Settings;
use crate::algorithms::transitions::Gains;
use crate::analyse::{Forward, Times};
use crate::model::*;
use crate::numerics::{Choice, Wide};
use crate::optimise::search::*;
use crate::runtime::error::Result;
use crate::runtime::watch::{Ticker, Unwatched};

/// A ladder of three rungs. With boldness `p`, a try climbs one with probability `(1 - p) / 2`,
/// and two with probability `p (1 - p)` if there are so many.
#[derive(Clone)]
struct Ladder(States, Gains);

impl Process for Ladder {
    type Parameter = f64;

    fn states(&self) -> &States {
        &self.0
    }
    fn iteration(&mut self, query: Query, p: &f64) -> Result<Iteration<'_>> {
        self.1.probabilities = vec![(1.0 - p) / 2.0, p * (1.0 - p)];
        self.1.probabilities.truncate(3 - query.state.0);
        Ok(Iteration::new(&self.1, 1.0))
    }
    fn wide_moves(&mut self, _: Query, _: &f64) -> Result<Option<Moves<Wide>>> {
        Ok(None)
    }
    fn can_land(&mut self, state: State, &p: &f64, test: RangeTest) -> Result<bool> {
        Ok(p < 1.0 && test(state + 1, State(3).min(state + 1 + usize::from(p > 0.0))))
    }
    fn is_certain(&mut self, _: State, _: &f64, _: State) -> Result<bool> {
        Ok(false)
    }
    fn drift(&mut self, state: State, p: &f64, ticker: &Ticker) -> Result<f64> {
        Ok(self.iteration(Query { state, cutoff: 0.0, ticker }, p)?.moves.mean())
    }
    fn varying_cost(&mut self) -> Option<&mut dyn VaryingCost<f64>> {
        None
    }
}

impl Solvable<f64> for Ladder {}

impl Searchable<f64> for Ladder {
    type Space = Axis<f64>;

    fn search<'a>(&'a self, space: &'a Axis<f64>, _: Method) -> AnySearch<'a, f64> {
        match space {
            Axis::List(list) => Box::new(List::new(list.iter().copied(), None)),
            Axis::Range(a, b) => Box::new(RateScan::new(vec![*a, a.midpoint(*b), *b], None)),
        }
    }
    fn parts(&self, _: &Axis<f64>) -> Vec<Range<usize>> {
        vec![0..1, 1..3]
    }
}

const WATCH: &Unwatched = &Unwatched(2);
const HOW: (Method, Scope) = (Method::FAST, Scope::Levels);

fn ladder() -> Ladder {
    let settings = Settings::new(3, 1, 3).unwrap().with_start(Some(0)).unwrap();
    Ladder(States::new(settings, 1), Gains::default())
}

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance;
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
    assert!(agree, "{found:?} is not {expected:?}");
}

#[test]
fn the_times_of_a_policy() {
    let swept = evaluate(&ladder(), &[0.5, 0.5, 0.0], HOW, WATCH).unwrap().times;
    let (process, policy) = (&mut ladder(), Policy::ByLevel(&[0.5, 0.5, 0.0]));
    let of_chain =
        Times::of(&mut Decided(process, policy), crate::Aim::Times, &Ticker::new(WATCH)).unwrap();
    for times in [swept, of_chain] {
        assert_eq!(times.remaining.expected(), 4.5);
        assert_eq!(times.remaining.into_levels(), [4.5, 3.0, 2.0, 0.0]);
    }
}

#[test]
fn a_stuck_state_makes_the_times_below_it_infinite() {
    let solution = evaluate(&ladder(), &[0.5, 1.0, 0.0], HOW, WATCH).unwrap();
    let (process, ticker) = (&mut ladder(), Ticker::new(WATCH));
    let chain = &mut Decided(process, Policy::ByLevel(&solution.policy));
    assert_eq!(solution.times.stuck_at(chain, &ticker).unwrap(), Some(Level(1)));
    assert_eq!(solution.times.remaining.into_levels(), [f64::INFINITY, f64::INFINITY, 2.0, 0.0]);
}

#[test]
fn the_best_of_a_list_and_of_a_line() {
    let list = Axis::List(vec![0.0, 0.25, 0.5, 1.0]);
    assert_eq!(optimise(&ladder(), &list, HOW, WATCH).unwrap().policy, [0.25, 0.5, 0.0]);
    // On the middle rung the time is `(2 - p) / ((1 - p) (1/2 + p))`, and the drift has `1/4 + p`.
    let line = Axis::Range(0.0, 0.9);
    let best = optimise(&ladder(), &line, HOW, WATCH).unwrap().policy;
    assert_near(&best[1..], &[2.0 - 2.5f64.sqrt(), 0.0], 1e-7);
    let greedy = drift_policy(&ladder(), &line, Method::FAST, WATCH).unwrap();
    assert_near(&greedy, &[0.375, 0.375, 0.0], 1e-7);

    let levels = [0, 1, 2].map(Level);
    let check = |policy| verify(&ladder(), &line, policy, (false, false), &levels, WATCH).unwrap();
    assert!(check(&best).improvement.is_none() && check(&greedy).improvement.is_some());
}

#[test]
fn static_times_and_regrets() {
    let times = static_times(&ladder(), &[0.0, 0.5, 1.0], Method::PLAIN, WATCH).unwrap();
    assert_eq!(times, [6.0, 6.0, f64::INFINITY]);
    let lost = regrets(&ladder(), &[0.5, 0.5, 0.0], &[0.0, 0.5], &[Level(1), Level(2)], WATCH);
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
    let search = &mut Hesitant(vec![0.999, 1.0, 0.0, 0.0, 0.5, 0.5]);
    let worker = &mut Worker::new(&ladder(), WATCH);
    let solution =
        sweep::sweep(worker, Scope::Levels, (search, sweep::Blocks::Searched), |_, _| true)
            .unwrap();
    let remaining = solution.times.remaining;
    assert_eq!((remaining.any_infinite(), remaining.longest()), (false, 4.5));
    assert_eq!(solution.policy, [0.5, 0.5, 0.0]);
}

#[test]
fn the_forward_passes() {
    let (process, remaining) = (&mut ladder(), [4.5, 3.0, 2.0, 0.0]);
    let chain = &mut Decided(process, Policy::ByLevel(&[0.5, 0.5, 0.0]));
    let forward = &mut Forward::new(chain, &remaining, WATCH);
    assert_eq!(forward.visits().unwrap(), [1.0, 0.5, 0.75, 1.0]);
    // A run visits two or three rungs, and waits at each with mean 2 and variance 2.
    let whole = forward.fixed_target(&[3.0]).unwrap()[0];
    assert_near(&[whole.0, whole.1.powi(2)], &[5.5, 2.0 * 2.25 + 4.0 * 0.1875], 1e-14);
    let after = forward.fixed_budget(&[2, 3]).unwrap();
    assert_near(&[after[0].fitness.0, after[1].probability_done], &[0.75, 0.1875], 1e-15);
    assert_eq!(forward.quantiles(&[0.1875, 0.19]).unwrap(), [3.0, 4.0]);
    // Against the timid policy, whose times are 6, 4 and 2.
    assert_eq!(forward.shares(&[6.0, 4.0, 2.0, 0.0], None).unwrap(), [-1.0, -0.5, 0.0]);
}
