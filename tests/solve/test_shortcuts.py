"""Speed may cost no digit: each shortcut against the plain sums, on cases made to defeat it."""

import math
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omrs
from omrs._solution.solution import inner
from omrs._spec.method import FAST, PLAIN
from support import WIDE, solve_plainly, task


def law(n, beta):
    return np.r_[0.0, np.arange(1.0, n + 1) ** -beta]


def even(n, x):
    weights = law(n, x)
    weights[3::2], weights[1] = 0, 1e-3
    return weights


def spike(n, x):
    weights = law(n, 2)
    weights[int(0.61 * n)] += x
    return weights


def noisy(n, x):
    return law(n, x) * np.random.default_rng(n).lognormal(0, 3, n + 1)


#: Weights for a parameter in [0, 3].
ADVERSARIES = {
    "even": even,
    "spike": spike,
    "noisy": noisy,
    "kink": lambda n, x: law(n, 1.2 + 2 * abs(x - 1.3137)),
    "inner-kink": lambda n, x: law(n, x + 0.3 * abs(x - 1.3137)),
    "dips": lambda n, x: law(n, 1.5 + 0.1 * x + math.sin(9 * x)),
    "ripple": lambda n, x: law(n, x + 1e-3 * math.sin(150 * x)),
    "flat": lambda n, x: law(n, 0.1 * x),
    "large": lambda n, x: np.r_[0.0, 1e-12, law(n, x)[:1:-1]],
    "steep": lambda n, x: np.exp(-x * np.abs(np.arange(n + 1) - n / 4) / 3) + 1e-200,
}


def register_rough(rng, n, deviations):
    values = np.arange(n + 1) + rng.normal(0, rng.choice(deviations), n + 1)
    omrs.register_problem("rough")(lambda n, ones: values[ones])


def plain_times(solution):
    engine = inner(solution).engine()
    return engine.setup.model(method=PLAIN).evaluate(engine.points, whole=True).times.remaining


@pytest.mark.parametrize("name", ADVERSARIES)
@pytest.mark.parametrize("n", [301, pytest.param(1500, marks=WIDE)])
def test_a_given_parameter(name, n):
    omrs.register(name, bounds=(0, 3))(ADVERSARIES[name])
    for target in (n, int(0.7 * n)):
        solution = omrs.solve(f"{name}:static=1.5", n, target=target)
        assert_allclose(solution.remaining, plain_times(solution), rtol=1e-11)


@pytest.mark.parametrize("name", ADVERSARIES)
@pytest.mark.parametrize("n", [140, pytest.param(700, marks=WIDE)])
def test_a_searched_parameter(name, n):
    omrs.register(name, bounds=(0, 3))(ADVERSARIES[name])
    best = omrs.solve(name, n)
    assert_allclose(best.remaining, plain_times(best), rtol=1e-11)
    # The plain search's own error is of this size.
    assert (best.remaining <= solve_plainly(name, n).remaining * (1 + 1e-10)).all()
    assert omrs.verify(omrs.solve(f"{name}:drift", n), levels=range(0, n, 7)).ok


@pytest.mark.parametrize(
    "seed", [*range(14), *(pytest.param(s, marks=WIDE) for s in range(14, 150))]
)
def test_a_searched_parameter_with_offspring(seed):
    rng = random.Random(seed)
    name = [*ADVERSARIES, "power-law", "fast-ga", "normal", "choices"][seed % 14]
    if name in ADVERSARIES:
        omrs.register(name, bounds=(0, 3))(ADVERSARIES[name])
    omrs.register("choices", choices=np.linspace(0, 3, 40).tolist())(ADVERSARIES["steep"])
    n = rng.randint(128, 140 if seed < 14 else 400)
    algorithm = f"{name}:{rng.choice(['opt', 'opt', 'drift'])}"
    offspring = rng.choice([2, 8, round(10 ** rng.uniform(0.4, 5))])
    case = task(algorithm, n, offspring=offspring, target=rng.choice([n, rng.randint(n // 3, n)]))
    fast = case.solve()
    if "opt" in algorithm:
        every = case.solve(method=FAST - {"tangents"})
        assert_allclose(fast.remaining, every.remaining, rtol=1e-11)
    else:
        assert omrs.verify(fast).ok


@pytest.mark.parametrize("name", ["power-law", "even", "dips", "spike"])
def test_the_best_static_parameter(name):
    if name in ADVERSARIES:
        omrs.register(name, bounds=(0, 3))(ADVERSARIES[name])
    assert omrs.verify(omrs.solve(f"{name}:static-opt", 90)).ok


@pytest.mark.parametrize("slowness", [1e-2, 1e-4, 1e-9, 1e-40])
@pytest.mark.parametrize("n", [400, pytest.param(3000, marks=WIDE)])
def test_a_lone_slow_level_is_not_lost_between_the_nodes(slowness, n):
    # One level idles, and its neighbours below leap over it with the complement.
    def weights(n, x):
        if x == 2:
            return np.eye(1, n + 1, n).ravel()
        return np.r_[x / slowness, law(n, 0.5)[1:] / law(n, 0.5).sum()]

    omrs.register("lone", choices=[0, 1, 2])(weights)
    policy, slow = np.zeros(n), int(0.37 * n)
    policy[slow], policy[slow - n // 8 : slow] = 1, 2
    solution = omrs.evaluate("lone", n, policy)
    assert_allclose(solution.remaining, plain_times(solution), rtol=1e-11)


@pytest.mark.parametrize(
    ("seed", "most"),
    [*((s, 500) for s in range(24)), *(pytest.param(s, 2500, marks=WIDE) for s in range(24, 64))],
)
def test_following_the_minima(seed, most):
    rng = random.Random(seed)
    n = rng.randint(most // 4, most)
    mutation = rng.choice(["rls", "rls", "binomial", "conditional-binomial", "shift-binomial"])
    bound = rng.randint(2, n) if mutation == "rls" else rng.random() ** 3
    option = rng.choice(
        ["", "", "", f":max={bound}", ":min=2" if mutation == "rls" else ":min=3/n"]
    )
    offspring = rng.choice([1, 2, 16, round(10 ** rng.uniform(0, 5))])
    settings = {"offspring": offspring, "target": rng.choice([n, rng.randint(n // 3, n)])}
    fast = omrs.solve(f"{mutation}:opt{option}", n, **settings)
    assert_allclose(
        fast.remaining, solve_plainly(fast.algorithm, n, **settings).remaining, rtol=1e-12
    )
    assert omrs.verify(omrs.solve(f"{mutation}:drift{option}", n, **settings)).ok


@WIDE
@pytest.mark.parametrize("mutation", ["binomial", "conditional-binomial", "shift-binomial"])
def test_pauses_of_newtons_method(mutation):
    n = 3000
    assert_allclose(
        omrs.solve(mutation, n).remaining, solve_plainly(mutation, n).remaining, rtol=1e-13
    )


@pytest.mark.parametrize(("n", "flips"), [(365, 2.6344), (2021, 3)])
def test_a_minimum_beside_a_bound(n, flips):
    solution = omrs.solve(f"shift-binomial:drift:min={flips}/n", n)
    assert omrs.verify(solution, levels=range(int(0.64 * n), int(0.65 * n))).ok


def test_faint_weights_count_where_the_others_seldom_gain():
    omrs.register("steep", bounds=(0, 3))(ADVERSARIES["steep"])
    solution = omrs.solve("steep:static=3", 600)
    assert_allclose(solution.remaining, plain_times(solution), rtol=1e-11)


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(s, marks=WIDE) for s in range(8, 80))])
def test_following_the_minima_of_lambda(seed):
    rng = random.Random(seed)
    n = rng.randint(128, 300 if seed < 8 else 1200)
    option = rng.choice(["", "", f":max={rng.uniform(2, n):.2f}", f":min={rng.uniform(1, 9):.2f}"])
    algorithm = f"{rng.choice(['oll', 'oll-classic'])}:{rng.choice(['opt', 'drift'])}{option}"
    case = task(algorithm, n, target=rng.choice([n, rng.randint(n // 3, n)]))
    scanned = case.solve(method=FAST - {"followed-minima"})
    assert_allclose(case.solve().remaining_time, scanned.remaining_time, rtol=1e-11)


@pytest.mark.parametrize(
    ("options", "n", "target"),
    [("min=1.2", 213, 213), ("min=30:max=33", 283, 149), ("min=51:max=71", 165, 157)],
)
def test_a_descent_that_slides_into_another_minimum(options, n, target):
    case = task(f"oll:opt:{options}", n, target=target)
    scanned = case.solve(method=FAST - {"followed-minima"})
    # A scan that starts from nothing misses a minimum at two levels of the second case.
    assert (case.solve().remaining_time <= scanned.remaining_time * (1 + 1e-11)).all()


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(s, marks=WIDE) for s in range(12, 90))]
)
def test_bounds_on_a_function_of_the_ones(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(20, 130))
    register_rough(rng, n, [0.5, 3, 50])
    problem = rng.choice(["rough", "rough", f"jump={rng.integers(2, 9)}", "trap", "twomax"])
    settings = {"problem": str(problem), "offspring": int(rng.choice([1, 1, 2, 40]))}
    for algorithm in ("rls:opt", "rls:drift"):
        fast, plain = (solve(algorithm, n, **settings) for solve in (omrs.solve, solve_plainly))
        assert_allclose(fast.remaining, plain.remaining, rtol=1e-12)


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(s, marks=WIDE) for s in range(10, 120))]
)
def test_shortened_static_sweeps_on_a_function_of_the_ones(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(10, 260))
    register_rough(rng, n, [0.2, 0.5, 3])
    problem = rng.choice(["rough", "jump=2", f"jump={rng.integers(3, 9)}", "cliff=3", "twomax"])
    start = rng.choice([None, None, int(rng.integers(n))])
    algorithm = f"{rng.choice(['binomial', 'power-law', 'fast-ga'])}:static-opt"
    case = task(algorithm, n, problem=str(problem), offspring=int(rng.choice([1, 9])), start=start)
    whole = case.solve(method=FAST - {"giving-up", "rare-starts"})
    assert case.solve().expected_time == pytest.approx(whole.expected_time, rel=1e-11)


#: Between them these use every shortcut.
SWITCHED = [
    ("rls", 400, {}),
    ("rls", 300, {"mirror": True}),
    ("rls", 300, {"offspring": 9, "target": 280}),
    ("binomial", 400, {}),
    ("shift-binomial:max=0.4", 200, {"offspring": 3}),
    ("binomial:static-opt", 300, {"start": 170}),
    ("power-law:static-opt", 200, {}),
    ("power-law", 150, {}),
    ("normal", 40, {"offspring": 2}),
    ("power-law", 130, {"offspring": 5}),
    ("binomial", 40, {"problem": "leadingones"}),
    ("rls", 120, {"problem": "jump=3"}),
    ("rls:drift", 90, {"problem": "cliff=20", "offspring": 3}),
    ("oll", 20, {}),
    ("oll-free:mutants=1,2,5:alpha=0.5,1:children=1,4:beta=1", 40, {}),
]


@pytest.mark.parametrize("shortcut", sorted(FAST))
@pytest.mark.parametrize(("algorithm", "n", "settings"), SWITCHED, ids=str)
def test_a_shortcut_can_be_switched_off(shortcut, algorithm, n, settings):
    asked, without = task(algorithm, n, **settings), FAST - {shortcut}
    fast = asked.solve()
    time = asked.means(method=without).expected_time(asked.settings)
    assert time == pytest.approx(fast.expected_time, rel=1e-12)
    if "static-opt" not in algorithm:
        assert_allclose(asked.solve(method=without).remaining_time, fast.remaining_time, rtol=1e-11)


def test_a_static_value_is_not_given_up_for_a_level_that_runs_seldom_visit():
    omrs.register("two", choices=[0, 1])(lambda n, which: [[99, 1], [0, 1e-5, 1]][which])
    time = omrs.solve("two:static-opt", 20, start=10).expected_time
    assert time == min(omrs.solve(f"two:static={x}", 20, start=10).expected_time for x in (0, 1))
    assert time == pytest.approx(925.27, abs=0.005)


@pytest.mark.parametrize(("n", "offspring"), [(304, 599_696), (603, 44), (465, 8298)])
def test_a_scan_crosses_the_strengths_that_can_get_stuck(n, offspring):
    fast, plain = (
        solve("rls:min=2", n, offspring=offspring) for solve in (omrs.solve, solve_plainly)
    )
    assert_allclose(fast.remaining, plain.remaining, rtol=1e-13)
