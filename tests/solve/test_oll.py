"""The (1+(λ,λ)) GA: its reference values, its exact model, and its searches."""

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
from support import PUBLISHED, WIDE, check_reference, needs_published, reference, solve_plainly

USUAL = reference("oll-times")[-1]["algorithm"]


@pytest.mark.parametrize("case", reference("oll-times"), ids=lambda case: case["case"])
def test_reference_values(case):
    check_reference("oll", case)


@WIDE
def test_the_usual_portfolio_at_200_bits():
    assert omrs.solve(USUAL, 200, start=100).expected_time == pytest.approx(841.657674907, rel=1e-9)


@pytest.mark.parametrize("n", [1, 2, 7, 300])
@pytest.mark.parametrize(
    ("genetic", "mutation"),
    [
        ("oll-free:static=1,0,1,1", "rls:static=1"),
        ("oll:static=1", "conditional-binomial:static=1/n"),
        ("oll-free:static=1,n/2,5,0", "conditional-binomial:static=0.5"),
    ],
)
def test_special_cases_are_mutations(n, genetic, mutation):
    a, b = omrs.solve(genetic, n), omrs.solve(mutation, n)
    assert_allclose([a.remaining, a.remaining_time], [b.remaining] * 2, rtol=1e-12)
    assert a.std_time == pytest.approx(b.std_time, rel=1e-11)


def best_of(chances, count):
    """The distribution of the largest of `count` draws."""
    values = sorted(chances)
    at_most = [0, *(total**count for total in itertools.accumulate(map(chances.get, values)))]
    return {value: b - a for value, (a, b) in zip(values, itertools.pairwise(at_most), strict=True)}


@functools.cache
def outcomes(n, level, m, p, c, b, classic):
    """The chance of each `(cost, next level)`, over real bit strings."""
    parent, result = (1 << level) - 1, Counter()
    strengths = {k: math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(1 - classic, n + 1)}
    strengths = {k: w / sum(strengths.values()) for k, w in strengths.items()} if p else {1: 1}
    for k, weight in strengths.items():
        masks = [mask for mask in range(1 << n) if mask.bit_count() == k]
        mutants = {((parent ^ mask).bit_count(), mask): Fraction(1, len(masks)) for mask in masks}
        for (fitness, mask), chance in best_of(mutants, m).items():
            child = Counter()
            for part in (part for part in range(mask + 1) if part & mask == part):
                paid, taken = classic or part not in (0, mask), part.bit_count()
                child[paid, (parent ^ part).bit_count()] += b**taken * (1 - b) ** (k - taken)
            for brood in itertools.product(child, repeat=c):
                best = max(level, 0 if classic else fitness, *(each for _, each in brood))
                cost = m + sum(paid for paid, _ in brood)
                result[cost, best] += weight * chance * math.prod(map(child.get, brood))
    return +result


def random_policy(rng, name, n):
    if name == "oll-free":
        factors = [Fraction(x, 4) for x in (0, 1, 3, 4, 6, 40)]
        sizes = [1, 2, 3]
        points = [[*map(rng.choice, (sizes, factors, sizes, factors))] for _ in range(n)]
        return points, [(m, min(a * m / n, 1), c, min(b / c, 1), False) for m, a, c, b in points]
    lambdas = [min(Fraction(rng.randint(4, 13), 4), Fraction(n)) for _ in range(n)]
    sizes = [math.floor(x + Fraction(1, 2)) for x in lambdas]
    pairs = zip(sizes, lambdas, strict=True)
    return lambdas, [(size, x / n, size, 1 / x, name == "oll-classic") for size, x in pairs]


@pytest.mark.parametrize("name", ["oll", "oll-classic", "oll-free"])
@pytest.mark.parametrize("seed", range(20))
def test_tiny_sizes_against_exact_fractions(name, seed):
    rng = random.Random(seed)
    n = rng.randint(1, 5)
    target, start = rng.choice([n, rng.randint(1, n)]), rng.choice([None, rng.randint(0, n)])
    policy, steps = random_policy(rng, name, n)
    solution = omrs.evaluate(name, n, np.array(policy[:target], float), target=target, start=start)
    rows = [outcomes(n, level, *steps[level]) for level in range(target)]
    time, square, count = ([0] * (n + 1) for _ in range(3))
    for level, row in reversed(list(enumerate(rows))):
        leave = sum(chance for (_, to), chance in row.items() if to > level)
        if not leave or any(time[to] == math.inf for _, to in row):
            time[level] = square[level] = count[level] = math.inf
            continue
        count[level] = (1 + sum(chance * count[to] for (_, to), chance in row.items())) / leave
        time[level] = sum(chance * (cost + time[to]) for (cost, to), chance in row.items()) / leave
        terms = (p * (x * x + 2 * x * time[to] + square[to]) for (x, to), p in row.items())
        square[level] = sum(terms) / leave
    assert_allclose(solution.remaining_time, np.array(time, float), rtol=1e-13)
    assert_allclose(solution.remaining, np.array(count, float), rtol=1e-13)
    first = (
        {start: 1}
        if start is not None
        else {k: Fraction(math.comb(n, k), 2**n) for k in range(n + 1)}
    )
    mean, second = (sum(p * each[level] for level, p in first.items()) for each in (time, square))
    assert solution.expected_time == pytest.approx(1 + mean, rel=1e-13)
    assert (solution.stuck_at is None) == (mean < math.inf)
    if mean < math.inf:
        assert solution.std_time == pytest.approx(math.sqrt(second - mean**2), rel=1e-11, abs=1e-7)

    @functools.cache
    def mean_fitness(level, left):
        if level >= target:
            return level
        row = rows[level].items()
        return sum(
            float(p) * (mean_fitness(to, left - x) if x <= left else level) for (x, to), p in row
        )

    for budget in (1, 2, 6, 15):
        expected = sum(p * mean_fitness(level, budget - 1) for level, p in first.items())
        assert solution.fixed_budget(budget).mean == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("start", [0, None])
def test_a_rare_visit_to_a_very_slow_level_counts(start):
    # One mutant without crossover is conditional bit mutation, which has its own exact test.
    n, rates = 300, np.full(300, 1 / 300)
    rates[[0, 210]] = 0.9, 0.8
    policy = np.c_[np.ones(n), n * rates, np.ones(n), np.ones(n)]
    expected = omrs.evaluate("conditional-binomial", n, rates, start=start)
    assert expected.remaining[0] > 1e6
    solution = omrs.evaluate("oll-free", n, policy, start=start)
    assert_allclose(solution.remaining_time, expected.remaining, rtol=1e-10)
    assert solution.std_time == pytest.approx(expected.std_time, rel=1e-10)


def random_case(rng, most):
    n, name = rng.randint(1, most), rng.choice(["oll", "oll", "oll-classic"])
    low, high = sorted(round(n ** rng.random(), 2) for _ in range(2))
    option = rng.choice(["", "", "", ":choices=1..n", f":min={low}", f":max={high}"])
    algorithm = f"{name}:{rng.choice(['opt', 'opt', 'drift'])}{option}"
    return algorithm, {"n": n, "target": rng.choice([n, n, rng.randint(1, n)])}


@pytest.mark.parametrize(
    ("seed", "most"),
    [
        *((seed, 30) for seed in range(24)),
        *(pytest.param(s, 150, marks=WIDE) for s in range(24, 40)),
    ],
)
def test_fast_equals_plain(seed, most):
    algorithm, settings = random_case(random.Random(seed), most)
    fast = omrs.solve(algorithm, **settings)
    if ":drift" in algorithm:
        assert omrs.verify(fast).ok
    else:
        plain = solve_plainly(algorithm, **settings)
        assert_allclose(fast.remaining_time, plain.remaining_time, rtol=1e-11)


@pytest.mark.parametrize("strategy", ["opt", "drift"])
@pytest.mark.parametrize("seed", range(6))
def test_the_bounds_lose_no_choice_of_a_portfolio(strategy, seed):
    rng = random.Random(seed)
    n = rng.randint(2, 70)
    sizes = (",".join(str(rng.randint(1, 12)) for _ in range(3)) for _ in range(2))
    factors = (",".join(str(round(8 ** rng.uniform(-1, 1.5), 2)) for _ in range(3)) for _ in "ab")
    options = "mutants=1,{}:children={}:alpha=1,{}:beta={}".format(*sizes, *factors)
    fast = omrs.solve(f"oll-free:{strategy}:{options}", n)
    assert_allclose(
        fast.remaining_time, solve_plainly(fast.algorithm, n).remaining_time, rtol=1e-12
    )


@pytest.mark.parametrize("n", [1, 2, 3, 11, 30, pytest.param(100, marks=WIDE)])
def test_four_free_parameters_are_no_worse_at_any_level(n):
    free = omrs.solve("oll-free", n)
    for rival in ("oll:opt", "rls:static=1", USUAL):
        assert (free.remaining_time <= omrs.solve(rival, n).remaining_time * (1 + 1e-12)).all()
    assert omrs.verify(free).ok
    again = omrs.evaluate("oll-free", n, free.policy)
    assert_allclose(again.remaining_time, free.remaining_time, rtol=1e-13)


def test_parameters_that_are_not_named_are_searched():
    some = omrs.solve("oll-free:opt:mutants=1,2,4:alpha=0.5,1:beta=1", 30)
    assert all(m in (1, 2, 4) and a in (0.5, 1) and b == 1 for m, a, _, b in some.policy)
    every = omrs.solve(f"{some.algorithm}:children=1..64,1e3,1e6", 30)
    assert_allclose(some.remaining_time, every.remaining_time, rtol=1e-12)
    bounded = omrs.solve("oll-free:opt:min=2,1,2,0.5:max=3,2,9,1", 20).policy
    assert ((bounded >= [2, 1, 2, 0.5]) & (bounded <= [3, 2, 9, 1])).all()


@pytest.mark.parametrize("algorithm", ["oll", "oll-classic", "oll:min=3.2", "oll-free:beta=1"])
def test_the_best_static_parameter(algorithm):
    name, _, option = algorithm.partition(":")
    best = omrs.solve(f"{name}:static-opt:{option}".rstrip(":"), 24, start=20)
    assert len(np.unique(best.policy, axis=0)) == 1
    assert omrs.verify(best).ok
    for value in np.linspace(3.2 if "min" in option else 1, 12, 30):
        static = omrs.solve(f"{name.removesuffix('-free')}:static={value}", 24, start=20)
        assert best.expected_time <= static.expected_time * (1 + 1e-12)


def test_regret_is_what_one_changed_level_loses():
    best = omrs.solve("oll-free:opt:choices=1,0,1,1;2..3,1,4,1", 20)
    tried = [[1, 0, 1, 1], [5, 0.3, 2, 1.5]]
    regret = best.regret(tried)
    assert (regret.shape, regret[:, 0].min()) == ((20, 2), 0)
    changed = omrs.evaluate("oll-free", 20, [*best.policy[:7], tried[1], *best.policy[8:]])
    assert regret[7, 1] == pytest.approx(changed.remaining_time[7] - best.remaining_time[7])
    assert omrs.compare(changed, best).shares[7] == pytest.approx(
        changed.expected_time - best.expected_time
    )


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        ("oll:static=0.5", {}, r"0\.5.*from 1 to n = 10"),
        ("oll:opt:choices=1..11", {}, "11.*from 1 to n = 10"),
        ("oll:opt:choices=3..2", {}, "must hold from 1"),
        ("oll-free:static=1.5,1,1,1", {}, "whole populations"),
        ("oll-free:opt:children=0,1", {}, "children is 0"),
        ("oll-free:opt:beta=-1", {}, "beta is -1.*not negative"),
        ("oll-free:static=1,1", {}, "4 values .mutants, alpha, children, beta"),
        ("oll-free:opt:mutant=1", {}, "Did you mean 'mutants'"),
        ("oll-free:opt:mutants=1..2000:alpha=1..2000:children=1:beta=1", {}, "limit"),
        ("oll-free:theory", {}, "oll-classic and oll-competing only"),
        ("oll:theory:choices=1,2", {}, "no choices"),
        ("oll", {"start": 11}, "start must be a whole number from 0 to 10"),
        ("oll", {"offspring": 2}, "no offspring"),
        ("oll", {"mirror": True}, "no mirror"),
        ("oll", {"n": 100_001}, "100,000"),
    ],
)
def test_bad_input(algorithm, settings, message):
    with pytest.raises(ValueError, match=message):
        omrs.solve(algorithm, **{"n": 10, **settings})


@needs_published
@pytest.mark.parametrize("n", [100, 500, pytest.param(2000, marks=WIDE)])
def test_the_published_optimal_policies(n):
    path = PUBLISHED / "oll" / f"optimal-strategy-{n}.csv"
    theirs = omrs.evaluate_file("oll", n, path)
    rows = [line.split(",") for line in path.read_text().splitlines() if line[:1].isdigit()]
    levels, _, times = np.array(rows, float).T
    assert_allclose(theirs.remaining_time[levels.astype(int)], times, rtol=1e-8)
    assert (omrs.solve("oll", n).remaining_time <= theirs.remaining_time * (1 + 1e-12)).all()


@needs_published
def test_the_published_tuned_policies():
    path = PUBLISHED / "oll" / "policies.json"
    for each in json.loads(path.read_text()):
        solution = omrs.evaluate_file("oll", each["n"], path, column=each["experiment"])
        assert solution.expected_time - 1 == pytest.approx(each["exact"], rel=1e-8)
