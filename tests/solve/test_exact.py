"""Small sizes against exact fractions, enumerated over real bit strings."""

import functools
import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omrs


def mask_chance(mutation, n, parameter, k):
    if mutation == "rls":
        return Fraction(k == parameter, math.comb(n, k))
    chance, none = parameter**k * (1 - parameter) ** (n - k), (1 - parameter) ** n
    if mutation == "binomial":
        return chance
    if mutation == "conditional-binomial" and parameter:
        return (k > 0) * chance / (1 - none)
    return (k > 0) * chance + (k == 1) * none / n


@functools.cache
def moves(mutation, n, parameter, fitness, offspring=1, mirror=False):
    """The chance of each fitness after an iteration that moves."""
    parent, one = (1 << fitness) - 1, Counter()
    for mask in range(1 << n):
        one[(parent ^ mask).bit_count()] += mask_chance(mutation, n, parameter, mask.bit_count())

    def merit(level):
        return (abs(2 * level - n), level == n) if mirror else level

    result = Counter()
    for brood in itertools.product(one, repeat=offspring):
        if merit(best := max(brood)) > merit(fitness):
            result[best] += math.prod(one[child] for child in brood)
    return +result


def time_with(chances, remaining):
    if not chances:
        return math.inf
    return (
        1 + sum(chance * remaining[level] for level, chance in chances.items())
    ) / chances.total()


@pytest.mark.parametrize("n", range(1, 9))
@pytest.mark.parametrize("offspring", [1, 3])
@pytest.mark.parametrize("strategy", ["opt", "drift"])
def test_best_strengths_with_exact_ties(n, offspring, strategy):
    for target in range(1, n + 1):
        remaining, policy = [0] * (n + 1), [0] * target
        for level in reversed(range(target)):
            options = {k: moves("rls", n, k, level, offspring) for k in range(1, n + 1)}
            costs = {
                k: time_with(chances, remaining)
                if strategy == "opt"
                else -sum(chance * (to - level) for to, chance in chances.items())
                for k, chances in options.items()
            }
            policy[level] = min(costs, key=costs.get)
            remaining[level] = time_with(options[policy[level]], remaining)
        solution = omrs.solve(f"rls:{strategy}", n, offspring=offspring, target=target)
        assert solution.policy.tolist() == policy
        assert_allclose(solution.remaining, np.array(remaining, float), rtol=1e-14)


@pytest.mark.parametrize("n", range(1, 10))
def test_the_mirror_algorithm(n):
    remaining = {n: 0}
    for level in sorted(range(n), key=lambda level: -abs(2 * level - n)):
        options = (moves("rls", n, k, level, mirror=True) for k in range(1, n + 1))
        remaining[level] = min(time_with(chances, remaining) for chances in options)
    expected = [float(remaining[level]) for level in range(n + 1)]
    assert_allclose(omrs.solve("rls", n, mirror=True).remaining, expected, rtol=1e-14)


def check_curves(solution, rows):
    """Holds every forward pass to the dense matrix of the given moves."""
    n, offspring = solution.n, solution.offspring
    matrix, levels = np.eye(n + 1), np.arange(n + 1)
    for level, chances in enumerate(rows):
        matrix[level, list(chances)] = list(chances.values())
        matrix[level, level] = 1 - chances.total()
    start = np.array([math.comb(n, level) / 2**n for level in levels])
    for budget in (1, 2, 5, 17):
        now = start @ np.linalg.matrix_power(matrix, (budget - 1) // offspring)
        curve = solution.fixed_budget(budget)
        assert curve.mean == pytest.approx(now @ levels, rel=1e-12)
        assert curve.std == pytest.approx(math.sqrt(now @ (levels - now @ levels) ** 2), rel=1e-10)
        assert curve.probability_done == pytest.approx(now[solution.target :].sum(), abs=1e-13)
    if solution.stuck_at is not None:
        return
    for target in range(1, solution.target + 1):
        stays = np.linalg.inv(np.eye(target) - matrix[:target, :target])
        mean, square = (
            start[:target] @ m @ stays.sum(1) for m in (np.eye(target), 2 * stays - np.eye(target))
        )
        curve = solution.fixed_target(target)
        assert curve.mean == pytest.approx(1 + offspring * mean, rel=1e-10)
        assert curve.std == pytest.approx(offspring * math.sqrt(square - mean**2), rel=1e-9)
    visits = start[:target] @ stays * (1 - matrix.diagonal()[:target])
    assert_allclose(solution.visit_probability[:target], visits, rtol=1e-10)


@pytest.mark.parametrize("mutation", ["rls", "binomial", "conditional-binomial", "shift-binomial"])
@pytest.mark.parametrize("seed", range(20))
def test_any_policy(mutation, seed):
    rng = random.Random(seed)
    n, offspring = rng.randint(1, 7), rng.choice([1, 1, 2, 3])
    target = rng.choice([n, rng.randint(1, n)])
    policy = [
        rng.randint(1, n - level + rng.randint(0, level > 0))
        if mutation == "rls"
        else Fraction(rng.randint(0, 8), 8)
        for level in range(target)
    ]
    rows = [moves(mutation, n, policy[level], level, offspring) for level in range(target)]
    remaining = [0] * (n + 1)
    for level in reversed(range(target)):
        remaining[level] = time_with(rows[level], remaining)
    solution = omrs.evaluate(mutation, n, policy, offspring=offspring, target=target)
    assert_allclose(solution.remaining, np.array(remaining, float), rtol=1e-13)
    assert solution.stuck_at == max(
        (level for level in range(target) if not rows[level]), default=None
    )
    check_curves(solution, rows)


@pytest.mark.parametrize("n", range(1, 9))
@pytest.mark.parametrize("algorithm", ["rls:opt", "rls:static=1"])
def test_curves_of_the_mirror_algorithm(n, algorithm):
    solution = omrs.solve(algorithm, n, mirror=True)
    check_curves(solution, [moves("rls", n, k, level, mirror=True) for level, k, _ in solution])


@pytest.mark.parametrize("offspring", [1, 2])
def test_a_rare_visit_to_a_very_slow_level_counts(offspring):
    # From 0, rate 0.9 lands at 210 or below, and so meets the slow level, once in 10^20 times.
    n, slow, rate = 300, 210, Fraction(9, 10)
    policy = np.full(n, 1 / n)
    policy[[0, slow]] = rate, 1e-80
    solution = omrs.evaluate("binomial", n, policy, offspring=offspring)
    each = (math.comb(n, m) * rate**m * (1 - rate) ** (n - m) for m in range(n + 1))
    at_most = [chance**offspring for chance in itertools.accumulate(each)]
    chances = Counter({m: at_most[m] - at_most[m - 1] for m in range(1, n + 1)})
    expected = time_with(chances, solution.remaining)
    assert expected > 1e20
    assert solution.remaining[0] == pytest.approx(expected, rel=1e-11)
