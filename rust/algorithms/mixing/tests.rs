//! The derivatives agree with differences of the costs.

use omrs_model::{Policy, State};
use omrs_optimise::{Axis, Goal, Scope, evaluate};
use omrs_runtime::{Method, Ticker, Unwatched};

use super::whole::Whole;
use super::{LevelSearch, Mixtures, *};
use crate::mutating::Mutating;
use crate::mutation::RLS;
use crate::onemax::OneMax;
use crate::parameters::Distribution;
use crate::problem::Problem;
use crate::ranked::Ranked;
use crate::settings::Settings;

fn check(cost: &mut dyn Smooth) {
    let mix = |shift: f64| Distribution(vec![(1, 0.5 - shift), (2, 0.3), (9, 0.2 + shift)]);
    let (slopes, step) = (cost.slopes(&mix(0.0), &[1, 9]).unwrap(), 1e-5);
    let difference = cost.cost(&mix(step)).unwrap().minus(cost.cost(&mix(-step)).unwrap());
    let (found, expected) = (slopes[1] - slopes[0], difference / (2.0 * step));
    assert!((found / expected - 1.0).abs() < 1e-6, "{found} is not {expected}");
}

#[test]
fn at_a_level_and_in_all() {
    let (space, watch) = (Mixtures(Axis::Range(1, 20)), Unwatched(1));
    for offspring in [1, 7] {
        let (settings, ticker) = (Settings::new(20, offspring, 20).unwrap(), Ticker::new(&watch));
        let values =
            Vec::from_iter((0..=20).map(|ones| f64::from(ones) - 1.5 * f64::from(ones % 2)));
        let (onemax, rugged) = (OneMax::new(settings), Ranked::new(&values, settings).unwrap());
        let process = Mutating::new(onemax.clone(), RLS, &Method::Fast);
        let times =
            evaluate(&process, Policy::Static(&1), Scope::EveryState, &Method::Fast, &watch)
                .unwrap();
        for goal in [Goal::Drift, Goal::Time(&times.times.remaining)] {
            let search = LevelSearch::new(&onemax, &space, &Method::Fast);
            [3, 12, 18]
                .into_iter()
                .for_each(|at| check(&mut search.level(State(at), goal, &ticker)));
        }
        for problem in [&onemax as &dyn Problem, &rugged] {
            check(&mut Whole::new(problem, &space, &Method::Fast, &ticker));
        }
    }
}
