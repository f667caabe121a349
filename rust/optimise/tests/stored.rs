//! Every strategy and every analysis of a process with stored rows, against exact fractions.

use num_traits::{Signed, Zero};
use omrs_analyse::{Forward, Magnitudes, Rival, Times, Wanted};
use omrs_model::{Policy, PolicyChain, Process, State, Stored, StoredRows};
use omrs_numerics::{ROUNDING, Real, TIE_SLACK, Wide};
use omrs_runtime::{Method, Ticker, Unwatched};

use super::fractions::{
    Exact, ExactChain, GivenRow, GivenState, exact, is_near, policies, rounded,
};
use crate::*;

/// A maze with unequal costs, two cycles and certain moves. Its gate opens with the probability
/// `rare` twice in a row, so a run takes about `1 / rare^2`. The values do not rise with the states.
fn maze(rare: f64) -> Vec<GivenState> {
    let row = |cost, moves: &[(usize, f64)]| GivenRow { moves: moves.to_vec(), cost };
    let state = |value, rows| GivenState { value, rows };
    vec![
        state(9.0, vec![]),
        // The yard: 1, 2 and 3 can reach each other, and only 3 leads on.
        state(
            1.0,
            vec![row(2.0, &[(2, 0.5), (1, 0.5)]), row(5.0, &[(2, 1.0)]), row(1.0, &[(1, 1.0)])],
        ),
        state(
            4.0,
            vec![row(1.0, &[(3, rare), (1, 1.0 - rare)]), row(3.0, &[(3, rare), (2, 1.0 - rare)])],
        ),
        state(
            2.0,
            vec![row(1.0, &[(4, rare), (1, 1.0 - rare)]), row(7.0, &[(4, rare), (2, 1.0 - rare)])],
        ),
        // The hall: 4 and 5.
        state(6.0, vec![row(4.0, &[(0, 0.25), (5, 0.75)]), row(30.0, &[(0, 1.0)])]),
        state(3.0, vec![row(1.0, &[(4, 0.5), (5, 0.5)]), row(3.0, &[(0, 0.125), (4, 0.875)])]),
        // The porch, which no run comes back to.
        state(
            0.0,
            vec![row(1.0, &[(1, 0.5), (4, 0.5)]), row(6.0, &[(2, 0.25), (5, 0.5), (6, 0.25)])],
        ),
    ]
}

const START: [(usize, f64); 2] = [(6, 0.75), (1, 0.25)];
/// For times of about 1e2, 1e60, 1e280 and 1e400.
const RARITIES: [i32; 4] = [2, 100, 465, 664];
const WATCH: &Unwatched = &Unwatched(1);
const FAST: &Method = &Method::Fast;

fn stored(given: &[GivenState], start: &[(usize, f64)]) -> Stored {
    let merged = |moves: &[(usize, f64)]| {
        let mut moves = Vec::from_iter(moves.iter().map(|&(to, p)| (to as u32, p.into())));
        StoredRows::merge(&mut moves);
        moves
    };
    let mut rows = StoredRows::default();
    for state in given {
        rows.push_state();
        rows.values.push(state.value);
        (0..)
            .zip(&state.rows)
            .for_each(|(number, row)| rows.push_row(number, true, row.cost, &merged(&row.moves)));
    }
    rows.start = merged(start);
    Stored::new(rows.into(), &|_, _| true, &Ticker::new(WATCH)).unwrap()
}

#[derive(Clone)]
struct Case {
    given: Vec<GivenState>,
    process: Stored,
}

fn cases() -> impl Iterator<Item = Case> {
    RARITIES.into_iter().map(|bits| {
        let given = maze(0.5f64.powi(bits));
        Case { process: stored(&given, &START), given }
    })
}

fn from_the_start(figures: &[Exact]) -> Exact {
    START.iter().map(|&(at, probability)| exact(probability) * &figures[at]).sum()
}

/// A float overflows where the exact figure is beyond the largest.
#[track_caller]
fn assert_float(found: f64, expected: &Exact) {
    let is_right = if found.is_finite() {
        is_near(found.into(), expected)
    } else {
        found == rounded(expected).float()
    };
    assert!(is_right, "{found:e} is not {:e}", rounded(expected).float());
}

impl Case {
    fn open(&self) -> impl Iterator<Item = (usize, State)> {
        (1..self.given.len()).map(|index| (index, self.process.state(index)))
    }

    fn by_state(&self, policy: &[usize]) -> Vec<usize> {
        let mut by_state = vec![0; self.process.states().first_final.0];
        self.open().for_each(|(index, state)| by_state[state.0] = policy[index]);
        by_state
    }

    fn chain(&self, policy: &[usize]) -> ExactChain {
        ExactChain::new(&self.given, policy)
    }

    /// Each policy that finishes, with its times.
    fn finishing(&self) -> Vec<(Vec<usize>, Vec<Exact>)> {
        let with_times =
            |policy: Vec<usize>| self.chain(&policy).times().map(|times| (policy, times));
        policies(&self.given).into_iter().filter_map(with_times).collect()
    }

    fn best(&self) -> (Vec<usize>, Vec<Exact>) {
        self.finishing().into_iter().min_by_key(|(_, times)| times.iter().sum::<Exact>()).unwrap()
    }

    #[track_caller]
    fn assert_times(&self, found: &Times, expected: &[Exact]) {
        for (index, state) in self.open() {
            assert!(is_near(found.remaining.real(state), &expected[index]), "at {index}");
        }
        assert_float(found.remaining.expected(), &from_the_start(expected));
    }

    fn forward<T>(&self, policy: &[usize], work: impl FnOnce(&mut Forward) -> T) -> T {
        let (process, policy) = (&mut self.process.clone(), self.by_state(policy));
        let chain = &mut PolicyChain::new(process, Policy::ByState(&policy));
        let times =
            Times::of(chain, Wanted::Times, &Ticker::new(WATCH)).unwrap().remaining.into_floats();
        let magnitudes = Magnitudes::new(self.process.states(), |at| times[at.0], &times);
        work(&mut Forward::new(chain, magnitudes, WATCH))
    }
}

#[test]
fn the_times_and_the_iterations_of_every_policy() {
    for case in cases() {
        for policy in policies(&case.given) {
            let (by_state, chain) = (case.by_state(&policy), case.chain(&policy));
            let given = Policy::ByState(&by_state);
            let found =
                evaluate(&case.process, given, Scope::EveryState, FAST, WATCH).unwrap().times;
            let Some(times) = chain.times() else {
                assert_eq!(found.remaining.expected(), f64::INFINITY);
                continue;
            };
            case.assert_times(&found, &times);
            let (counts, found) =
                (chain.until(&chain.is_final, |_| exact(1.0)), found.iterations.unwrap());
            assert!(
                case.open()
                    .all(|(index, at)| is_near(found.real(at), &counts.as_ref().unwrap()[index]))
            );
        }
    }
}

#[test]
fn the_optimum_and_the_check_of_every_policy() {
    for case in cases() {
        let (best, times) = case.best();
        for method in [Method::Fast, Method::Plain] {
            let found =
                optimise(&case.process, &EveryChoice, Scope::EveryState, &method, WATCH).unwrap();
            case.assert_times(&found.times, &times);
        }
        let states = Vec::from_iter(case.process.states().open());
        let check = Check { is_drift: false, is_exhaustive: false };
        for (policy, own) in case.finishing() {
            let found =
                verify(&case.process, &EveryChoice, &case.by_state(&policy), check, &states, WATCH)
                    .unwrap();
            let is_accepted = found.improvement.is_none() && found.undecided.is_empty();
            let is_as_good = own.iter().zip(&times).all(|(own, best)| is_near(rounded(own), best));
            assert!(is_accepted || policy != best, "{policy:?}");
            assert!(!is_accepted || is_as_good, "{policy:?}");
        }
    }
}

#[test]
fn the_largest_drift_and_the_best_static_choice() {
    for case in cases() {
        let found = drift_policy(&case.process, &EveryChoice, FAST, WATCH).unwrap();
        for (index, state) in case.open() {
            let drift = |choice: usize| {
                let chain = case.chain(&vec![choice; case.given.len()]);
                (chain.next_mean(index, &chain.values) - &chain.values[index]) / &chain.costs[index]
            };
            let largest = (0..case.given[index].rows.len()).map(drift).max().unwrap();
            assert!(is_near(rounded(&drift(found[state.0])), &largest), "at {index}");
        }
        let found = static_times(&case.process, &[0, 1], &Method::Plain, WATCH).unwrap();
        for (choice, time) in found.into_iter().enumerate() {
            assert_float(time, &from_the_start(&case.chain(&[choice; 7]).times().unwrap()));
        }
    }
}

#[test]
fn the_regret_of_every_choice() {
    for case in cases() {
        let (best, times) = case.best();
        for (index, state) in case.open() {
            let found =
                regrets(&case.process, &case.by_state(&best), &[0, 1], &[state], WATCH).unwrap();
            for (choice, regret) in found.into_iter().enumerate() {
                let chain = case.chain(&[choice; 7]);
                let leave = exact(1.0) - &chain.moves[index][index];
                let lost = &chain.costs[index] + chain.next_mean(index, &times) - &times[index];
                // A regret is summed from these differences, so it is known only to their rounding.
                let distances = Vec::from_iter(times.iter().map(|to| (to - &times[index]).abs()));
                let rounding = exact(TIE_SLACK * ROUNDING) * chain.next_mean(index, &distances);
                if lost > rounding || regret != 0.0 {
                    assert_float(regret, &(lost / leave));
                }
            }
        }
    }
}

#[test]
fn the_visits_and_the_time_to_every_target() {
    for (case, policy) in cases().flat_map(|case| [(case.clone(), [0; 7]), (case, [1; 7])]) {
        let (chain, visits) =
            (case.chain(&policy), case.forward(&policy, |chain| chain.visits(1).unwrap()));
        for index in 0..case.given.len() {
            assert_float(
                visits[case.process.state(index).0],
                &from_the_start(&chain.visits(index)),
            );
        }
        let targets = [1.0, 2.0, 4.0, 5.0, 9.0];
        for (target, found) in targets
            .into_iter()
            .zip(case.forward(&policy, |chain| chain.fixed_target(&targets).unwrap()))
        {
            let [mean, square] = chain.passage(target).map(|moments| from_the_start(&moments));
            assert_float(found.mean, &mean);
            let variance = square - &mean * &mean;
            match found.deviation {
                f64::INFINITY => assert!(rounded(&variance).sqrt().float().is_infinite()),
                deviation => assert!(
                    is_near(Wide::from(deviation) * deviation.into(), &variance),
                    "{target}"
                ),
            }
        }
    }
}

#[test]
fn the_curves() {
    for case in cases() {
        let (policy, budgets) = ([0; 7], Vec::from_iter(0..24));
        let (chain, found) = (
            case.chain(&policy),
            case.forward(&policy, |chain| chain.fixed_budget(&budgets, FAST).unwrap()),
        );
        let mut done = vec![];
        for (&budget, snapshot) in budgets.iter().zip(found) {
            let runs = chain.after(&START, budget);
            let mean: Exact = runs.iter().zip(&chain.values).map(|(p, value)| p * value).sum();
            let variance: Exact =
                runs.iter().zip(&chain.values).map(|(p, value)| p * (value - &mean).pow(2)).sum();
            assert_float(snapshot.value.mean, &mean);
            assert_float(snapshot.value.deviation.powi(2), &variance);
            assert_float(snapshot.probability_done, &runs[0]);
            done.push(runs[0].clone());
        }
        let quantile = done.iter().position(|done| *done >= exact(0.2)).unwrap();
        assert_eq!(
            case.forward(&policy, |chain| chain.quantiles(&[0.2], FAST).unwrap()),
            [quantile as f64]
        );
    }
}

#[test]
fn the_shares_of_a_gap() {
    // The times of a rival are floats, whose differences need all their digits.
    let case = cases().next().unwrap();
    let ((_, best), policy) = (case.best(), [1; 7]);
    let mut rival = vec![0.0; case.given.len()];
    case.open().for_each(|(index, state)| rival[state.0] = rounded(&best[index]).float());
    let magnitudes = Magnitudes::new(case.process.states(), |at| rival[at.0], &rival);
    let rival = Rival { time: &|at| (rival[at.0], 0.0), magnitudes, is_fine: false, unit: 1.0 };
    let (chain, found) =
        (case.chain(&policy), case.forward(&policy, |chain| chain.shares(&rival, 1).unwrap()));
    for (index, state) in case.open() {
        let loss = &chain.costs[index] + chain.next_mean(index, &best) - &best[index];
        let only_here = |at| if at == index { loss.clone() } else { Exact::zero() };
        let share = from_the_start(&chain.until(&chain.is_final, only_here).unwrap());
        assert!((exact(found[state.0]) - share).abs() < exact(1e-11), "at {index}");
    }
}

#[test]
fn the_fate_of_runs_that_can_get_stuck() {
    for case in cases() {
        let policy = [0, 2, 0, 0, 0, 0, 0];
        let (fate, stuck) =
            case.forward(&policy, |chain| (chain.fate().unwrap(), chain.stuck_states().unwrap()));
        assert_eq!(stuck, [case.process.state(1)]);
        assert_float(fate.done, &exact(0.375));
        assert_float(fate.stuck, &exact(0.625));
    }
}

#[test]
fn a_cost_of_any_size_counts_in_the_deviation() {
    let retry = GivenRow { moves: vec![(0, 0.5), (1, 0.5)], cost: 1e140 };
    let cheap = GivenRow { cost: 1.5, ..retry.clone() };
    let given = vec![
        GivenState { value: 1.0, rows: vec![] },
        GivenState { value: 0.0, rows: vec![retry, cheap] },
    ];
    let case = Case { process: stored(&given, &[(1, 1.0)]), given };
    let time = case.forward(&[0, 0], |chain| chain.fixed_target(&[1.0]).unwrap()[0]);
    assert_float(time.mean, &exact(2e140));
    assert_float(time.deviation, &exact(2f64.sqrt() * 1e140));
    let refusal = case.forward(&[0, 0], |chain| chain.quantiles(&[0.5], FAST).unwrap_err());
    assert!(refusal.to_string().contains("of index 1 costs 1e140"));
}
