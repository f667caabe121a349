"""The fast searches against the plain one, and seeded properties of their results."""

import random

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import omrs
from omrs._spec.notation import PAPER_ALGORITHMS
from support import WIDE, binomial_weights, solve_plainly

SEARCHED = [name for name in PAPER_ALGORITHMS if "static=" not in name]
RATES = ["binomial", "conditional-binomial", "shift-binomial"]


@pytest.mark.parametrize("algorithm", [*SEARCHED, "shift-binomial:opt", "shift-binomial:drift"])
@pytest.mark.parametrize("sizes", [range(1, 41), pytest.param(range(41, 201), marks=WIDE)], ids=str)
def test_fast_equals_plain_for_every_size_to_200(algorithm, sizes):
    for n in sizes:
        fast, plain = omrs.solve(algorithm, n), solve_plainly(algorithm, n)
        # Off the optimum, a time carries the plain search's error in the rate to first order.
        exact = algorithm.startswith("rls") or ":opt" in algorithm
        assert fast.expected_time == pytest.approx(
            plain.expected_time, rel=1e-12 if exact else 1e-8
        )
        assert_allclose(fast.policy, plain.policy, rtol=0 if "rls" in algorithm else 1e-5)


@pytest.mark.parametrize(
    "algorithm", ["rls:opt", "rls:drift", "rls:static-opt", "rls:opt:max=n/2+1/2"]
)
def test_fast_equals_plain_for_the_mirror_algorithm(algorithm):
    for n in [*range(1, 201), 256]:
        fast = omrs.solve(algorithm, n, mirror=True)
        assert_array_equal(fast.policy, solve_plainly(algorithm, n, mirror=True).policy)


def random_case(rng):
    n, mutation = rng.randint(1, 250), rng.choice(["rls", "rls", "rls", *RATES])
    values = [rng.randint(1, n) if mutation == "rls" else rng.random() ** 4 for _ in range(4)]
    portfolio = ",".join(map(str, [1 if mutation == "rls" else 1 / n, *values]))
    option = rng.choice(
        ["", "", "", f":choices={portfolio}", f":max={max(values)}", f":min={min(values)}"]
    )
    offspring = rng.choice([1, 2, round(10 ** rng.uniform(0, 4))])
    return (
        mutation,
        option,
        {"n": n, "offspring": offspring, "target": rng.choice([n, rng.randint(1, n)])},
    )


@pytest.mark.parametrize("seed", range(200))
def test_fast_equals_plain_beyond_the_classic_problem(seed):
    mutation, option, settings = random_case(random.Random(seed))
    fast = omrs.solve(f"{mutation}:opt{option}", **settings)
    plain = solve_plainly(f"{mutation}:opt{option}", **settings)
    assert_allclose(fast.remaining, plain.remaining, rtol=1e-12)
    assert fast.stuck_at == plain.stuck_at
    assert omrs.verify(omrs.solve(f"{mutation}:drift{option}", **settings)).ok


@pytest.mark.parametrize("seed", range(60))
def test_opt_is_never_worse_and_its_policy_gives_its_times_back(seed):
    rng = random.Random(-seed)
    mutation, _, settings = random_case(rng)
    best, n = omrs.solve(mutation, **settings), settings["n"]
    assert_array_equal(
        omrs.evaluate(mutation, policy=best.policy, **settings).remaining, best.remaining
    )
    changed = best.policy.copy()
    for level in rng.choices(range(best.target), k=5):
        changed[level] = rng.randint(1, n - level) if mutation == "rls" else rng.random() ** 3
    rivals = [
        omrs.solve(f"{mutation}:{strategy}", **settings) for strategy in ("drift", "static-opt")
    ]
    for rival in (*rivals, omrs.evaluate(mutation, policy=changed, **settings)):
        assert (best.remaining <= rival.remaining * (1 + 1e-12)).all()


@pytest.mark.parametrize("seed", range(30))
def test_static_opt_equals_the_plain_scan(seed):
    mutation, option, settings = random_case(random.Random(1000 + seed))
    assert omrs.verify(omrs.solve(f"{mutation}:static-opt{option}", **settings)).ok


@pytest.mark.parametrize("n", [100, 1000, 10_000, 100_000])
def test_exact_ties_go_to_the_smallest(n):
    assert omrs.solve("rls:drift", n).policy[n - 1 - (n - 1) // 3] == 1
    # k and n - k tie in the middle.
    assert omrs.solve("rls:drift", n).policy[n // 2] <= n // 2
    assert (
        omrs.solve(f"rls:opt:choices=1,{n // 2 - 5},{n // 2 + 5}", n).policy[n // 2] == n // 2 - 5
    )


def test_a_certain_finish_beats_one_that_rounds_to_certain():
    assert_array_equal(omrs.solve("rls", 2000, target=1100).policy[:901], np.arange(1100, 2001))


@pytest.mark.parametrize("algorithm", [pytest.param("rls:opt", marks=WIDE), "binomial:opt"])
def test_sampled_levels_of_a_million_bits(algorithm):
    n, rng = 10**6, random.Random(6)
    levels = [
        n // 2,
        n // 2 - 400,
        n // 2 + rng.randrange(3000),
        2 * n // 3,
        rng.randrange(n // 2, n),
    ]
    assert omrs.verify(omrs.solve(algorithm, n), levels=levels, exhaustive=True).ok


@pytest.mark.parametrize(
    ("algorithm", "n"), [("binomial:drift", 70_000), ("rls:drift:max=99", 999)]
)
def test_results_do_not_depend_on_the_threads(algorithm, n):
    one, many = (omrs.solve(algorithm, n, jobs=jobs) for jobs in (1, 5))
    assert_array_equal(one.policy, many.policy)
    assert_array_equal(one.remaining, many.remaining)


def test_a_portfolio_that_cannot_finish():
    solution = omrs.solve("rls:opt:choices=2,4", 30)
    assert (solution.expected_time, solution.stuck_at) == (np.inf, 29)
    assert np.isfinite(solution.remaining[::2]).all()
    assert np.isinf(solution.remaining[1::2]).all()


def test_verify_raises_no_alarm_on_a_plateau():
    for n in range(100, 260, 8):
        assert omrs.verify(omrs.solve("rls", n, offspring=100, target=n // 2 + 5)).ok


def test_verify_finds_a_planted_fault():
    best = omrs.solve("rls", 200)
    policy = best.policy.copy()
    policy[110] += 2
    faulty = omrs.evaluate("rls", 200, policy)
    found = omrs.verify(faulty)
    assert (found.ok, found.fitness, found.parameter) == (False, 110, best.policy[110])
    assert found.improvement == pytest.approx(faulty.remaining[110] - best.remaining[110], rel=1e-6)


@pytest.mark.parametrize("mutation", ["binomial", "python"])
def test_verify_finds_a_slightly_wrong_rate(mutation):
    omrs.register("python", bounds=(0, 1))(binomial_weights)
    policy = omrs.solve("binomial", 100).policy.copy()
    policy[80] *= 1.001
    assert omrs.verify(omrs.evaluate(mutation, 100, policy)).fitness == 80
