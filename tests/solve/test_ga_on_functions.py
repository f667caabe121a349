"""The three iterations of the GA on functions of the ones, and its two rules."""

import functools
import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omrs
from support import (
    PUBLISHED,
    WIDE,
    check_times,
    needs_published,
    records,
    reference,
    solve_plainly,
)

#: Whether 0 flips are drawn again, the best mutant competes, and copies are paid for.
FORMS = {
    "": (True, True, False),
    "-competing": (False, True, True),
    "-classic": (False, False, True),
}


def register(values):
    omrs.register_problem("listed", replace=True)(lambda n, ones: values[ones])
    return "listed"


@pytest.mark.parametrize(
    "case", reference("ga-times"), ids=lambda case: "-".join([*case.values()][:3])
)
def test_the_reference(case):
    check_times(case)


def best_of(chances, count):
    """The distribution of the largest of `count` draws."""
    keys = sorted(chances)
    at_most = [0, *(total**count for total in itertools.accumulate(map(chances.get, keys)))]
    return {key: b - a for key, (a, b) in zip(keys, itertools.pairwise(at_most), strict=True)}


def outcomes(values, level, form, m, p, c, b):
    """The probability of each `(cost, next level)`, over real bit strings."""
    (redraws, competes, pays_copies), n = form, len(values) - 1
    parent, result = (1 << level) - 1, Counter()
    weights = {k: math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(redraws, n + 1)}
    for k, weight in weights.items() if p or not redraws else [(1, 0)]:
        share = weight / sum(weights.values()) if p or not redraws else 1
        masks = [mask for mask in range(1 << n) if mask.bit_count() == k]
        mutants = {(values[(parent ^ x).bit_count()], x): Fraction(1, len(masks)) for x in masks}
        for (_, mask), chance in best_of(mutants, m).items():
            child, rivals = Counter(), [level, *[(parent ^ mask).bit_count()] * competes]
            for part in (part for part in range(mask + 1) if part & mask == part):
                is_paid, taken = pays_copies or part not in (0, mask), part.bit_count()
                child[is_paid, (parent ^ part).bit_count()] += b**taken * (1 - b) ** (k - taken)
            for brood in itertools.product(child, repeat=c):
                best = max(*rivals, *(to for _, to in brood), key=values.__getitem__)
                cost = m + sum(is_paid for is_paid, _ in brood)
                result[cost, best] += share * chance * math.prod(map(child.get, brood))
    return +result


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(24))
def test_tiny_sizes_against_exact_fractions(form, seed):
    rng = random.Random(seed)
    n = rng.randint(2, 5)
    values = rng.sample(range(20), n + 1) if seed % 4 else list(range(n + 1))
    factors, sizes = [Fraction(x, 4) for x in (0, 1, 1, 2, 3, 3, 4, 6, 40)], [1, 2, 3]
    policy = [[*map(rng.choice, (sizes, factors, sizes, factors))] for _ in values]
    steps = [(m, min(a * m / n, 1), c, min(b / c, 1)) for m, a, c, b in policy]
    problem, (*order, _) = register(values) if seed % 4 else "onemax", np.argsort(values).tolist()
    found = omrs.evaluate(
        f"oll-free{form}", n, lambda level: tuple(map(float, policy[level])), problem=problem
    )
    rows = {level: outcomes(values, level, FORMS[form], *steps[level]) for level in order}
    time, square = [0] * (n + 1), [0] * (n + 1)
    for level in reversed(order):
        row = rows[level].items()
        leave = sum(p for (_, to), p in row if to != level)
        if not leave or any(time[to] == math.inf for (_, to), _ in row):
            time[level] = square[level] = math.inf
            continue
        time[level] = sum(p * (x + time[to]) for (x, to), p in row) / leave
        square[level] = (
            sum(p * (x * x + 2 * x * time[to] + square[to]) for (x, to), p in row) / leave
        )
    assert_allclose(found.remaining_time, np.array(time, float), rtol=1e-13)

    def mean(figure):
        return sum(Fraction(math.comb(n, level), 2**n) * figure(level) for level in range(n + 1))

    if math.inf not in time:
        variance = mean(square.__getitem__) - mean(time.__getitem__) ** 2
        assert found.std_time == pytest.approx(math.sqrt(variance), rel=1e-11)

    @functools.cache
    def value_after(budget, level):
        if level not in rows:
            return values[level]
        row = rows[level].items()
        return sum(
            float(p) * (value_after(budget - x, to) if x <= budget else values[level])
            for (x, to), p in row
        )

    for budget in (2, 6, 15):
        expected = mean(functools.partial(value_after, budget - 1))
        assert found.fixed_budget(budget).mean == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "algorithm",
    [
        "oll:opt",
        "oll:drift",
        "oll-classic:static-opt",
        "oll-competing:opt",
        "oll:one-fifth:reset=1",
        "oll-competing:heavy-tailed",
        "oll-free-competing:static=2000,0.005,5000,1000",
        "oll-free-classic:opt:mutants=1,4:alpha=0.5,1:children=2,8:beta=1,2",
    ],
)
def test_onemax_as_a_function_is_the_built_in_one(algorithm):
    own, built_in = (omrs.solve(algorithm, 40, problem=p) for p in (register(range(41)), "onemax"))
    assert_allclose(
        own.remaining_time, built_in.remaining_time, rtol=1e-7 if "drift" in algorithm else 1e-10
    )
    assert own.std_time == pytest.approx(built_in.std_time, rel=1e-6)
    assert_allclose(own.fixed_budget([50, 9000]).mean, built_in.fixed_budget([50, 9000]).mean, 1e-7)


@pytest.mark.parametrize("problem", ["jump=60", "trap", "cliff=30"])
def test_one_mutant_without_crossover_is_a_mutation_at_any_time(problem):
    genetic, mutation = (
        omrs.solve(each, 100, problem=problem)
        for each in ("oll-free:static=1,2,1,1", "conditional-binomial:static=2/n")
    )
    assert genetic.expected_time > 1e20
    assert_allclose(genetic.remaining_time, mutation.remaining, rtol=1e-11)
    assert genetic.std_time == pytest.approx(mutation.std_time, rel=1e-10)


def test_a_time_beyond_the_floats_is_refused():
    with pytest.raises(ValueError, match="too long to compute"):
        omrs.solve("oll:static=1", 300, problem="jump=200")


@pytest.mark.parametrize("seed", range(24))
def test_the_bounds_lose_nothing(seed):
    rng = random.Random(seed)
    n = rng.randint(6, 24)
    problems = ["jump=3", "cliff=4", "ruggedness", "trap", register(rng.sample(range(99), n + 1))]
    algorithm = f"oll{rng.choice([*FORMS])}:{rng.choice(['opt', 'opt', 'drift', 'static-opt'])}"
    algorithm += rng.choice(["", "", ":choices=1..n"])
    fast, plain = (
        solve(algorithm, n, problem=problems[seed % 5]) for solve in (omrs.solve, solve_plainly)
    )
    assert fast.expected_time == pytest.approx(plain.expected_time, rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("problem", ["onemax", "jump=3"])
def test_four_parameters_are_no_worse_than_one(form, problem):
    free, tied = (omrs.solve(f"oll{x}{form}", 26, problem=problem) for x in ("-free", ""))
    assert (free.remaining_time <= tied.remaining_time * (1 + 1e-9)).all()
    again = omrs.evaluate(free.mutation, 26, free.policy, problem=problem)
    assert again.expected_time == pytest.approx(free.expected_time, rel=1e-12)


@pytest.mark.parametrize("problem", ["jump=2", "cliff=3"])
@pytest.mark.parametrize(
    "algorithm",
    [
        "oll:static=3.5",
        "oll-competing:one-fifth:reset=1",
        "oll-classic:heavy-tailed",
        "oll-free-competing:static=3,1,4,3",
    ],
)
def test_runs_on_real_bits_agree(algorithm, problem):
    exact, count = omrs.solve(algorithm, 10, problem=problem), 10_000
    runs = omrs.simulate(exact, count, seed=3)
    assert abs(runs.mean - exact.expected_time) < 4 * exact.std_time / math.sqrt(count)
    assert runs.std == pytest.approx(exact.std_time, rel=0.06)


def test_many_draws_are_made_side_by_side():
    weights = np.arange(1, 31) ** -2.5
    for problem in ("onemax", "jump=3"):
        rule = omrs.solve("oll:heavy-tailed", 60, problem=problem)
        policy = omrs.evaluate("oll", 60, weights / weights.sum(), choices="1..30", problem=problem)
        assert_allclose(rule.remaining_time, policy.remaining_time, rtol=1e-11)
        assert rule.std_time == pytest.approx(policy.std_time, rel=1e-10)


def published_runs():
    path = PUBLISHED / "hevia-ga-means.csv"
    rows = records(path.read_text()) if path.exists() else []
    small = [row for row in rows if int(row["n"]) <= 100]
    return [pytest.param(row, marks=[WIDE] * (int(row["n"]) > 20)) for row in small]


@needs_published
@pytest.mark.parametrize("row", published_runs(), ids=lambda row: "-".join([*row.values()][:3]))
def test_the_runs_of_hevia_fajardo(row):
    @omrs.register_rule("halves-down", sets="lambda")
    def halves_down(n, max):
        def update(size, outcome):
            return sorted([1, size * (2 / 3 if outcome.improved else 1.5**0.25), max])[1]

        return omrs.Rule(1, update, lambda size: size - 1e-9 * (size % 1 == 0.5))

    algorithm = row["algorithm"]
    if row["problem"] == "onemax":
        algorithm = algorithm.replace("one-fifth", "halves-down")
    (cell,) = omrs.table(int(row["n"]), algorithm, problem=row["problem"], gap=False)
    error = float(row["sd"]) / math.sqrt(int(row["runs"]))
    assert abs(cell.expected_time - 1 - float(row["mean"])) < 4 * error


@pytest.mark.parametrize(
    ("algorithm", "problem"), [("oll-competing", "onemax"), ("oll:one-fifth", "jump=2")]
)
def test_it_is_saved_in_format_4(algorithm, problem, tmp_path):
    solved = omrs.solve(algorithm, 8, problem=problem)
    solved.save(path := tmp_path / "s.json")
    assert json.loads(path.read_text())["format_version"] == 4
    assert omrs.load(path).quantiles(0.5) == solved.quantiles(0.5)


def test_a_new_name_yields_to_a_mutation_of_a_user(tmp_path):
    omrs.register("oll-competing", choices=[1, 2])(lambda n, k: np.eye(n + 1)[int(k)])
    omrs.solve("oll-competing", 8, start=2).save(path := tmp_path / "s.json")
    time = omrs.solve("rls:opt:choices=1,2", 8, start=2).quantiles(0.5)
    assert omrs.load(path).quantiles(0.5) == time


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        ("oll", {"problem": "plateau=3"}, "distinct values.* 7 at 7 and at 8 ones.*runs on onemax"),
        ("oll-free-classic", {"problem": "leadingones"}, "not modelled on leadingones.*runs on"),
        ("oll", {"problem": "jump=2", "n": 2001}, "2,000, not 2,001. On onemax it is 100,000"),
        ("oll:one-fifth:reset=2", {}, "reset must be 0 or 1"),
        ("oll:heavy-tailed:max=11", {}, "max must be a whole number from 1 to n"),
        ("oll-free:heavy-tailed", {}, "for the GA with one λ"),
    ],
)
def test_bad_input(algorithm, settings, message):
    with pytest.raises(ValueError, match=message):
        omrs.solve(algorithm, **{"n": 10, **settings})
