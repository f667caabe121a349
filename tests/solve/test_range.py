"""Times and probabilities beyond the range of a float, against sums in decimal numbers."""

import decimal
import math
from decimal import Decimal

import numpy as np
import pytest

import omrs
from omrs._solution.solution import inner


@pytest.fixture(autouse=True)
def _many_digits():
    with decimal.localcontext(prec=700, Emin=-(10**9), Emax=10**9):
        yield


def exact(solution, weights):
    """The mean and the deviation of the evaluations. `weights(parameter)` are by strength."""
    n, values, offspring = solution.n, inner(solution).values, solution.offspring
    order, time, square = np.argsort(values).tolist(), {n: 0}, {n: 0}
    for rank, ones in reversed(list(enumerate(order[:-1]))):
        lands = [Decimal(0)] * (n + 1)
        for k, weight in weights(solution.policy[ones]).items():
            for good in range(max(0, k - ones), min(k, n - ones) + 1):
                ways = math.comb(n - ones, good) * math.comb(ones, k - good)
                lands[ones + 2 * good - k] += weight * ways / math.comb(n, k)
        below, moves = 1 - sum(lands[to] for to in order[rank + 1 :]), {}
        for to in order[rank + 1 :]:
            moves[to], below = (
                (below + lands[to]) ** offspring - below**offspring,
                below + lands[to],
            )
        leave = sum(moves.values())
        time[ones] = (1 + sum(p * time[to] for to, p in moves.items())) / leave
        square[ones] = (2 * time[ones] - 1 + sum(p * square[to] for to, p in moves.items())) / leave
    start = {ones: Decimal(math.comb(n, ones)) / 2**n for ones in range(n + 1)}
    start = start if solution.start is None else {solution.start: 1}
    mean, second = (sum(p * each[ones] for ones, p in start.items()) for each in (time, square))
    return float(1 + offspring * mean), float(offspring * (second - mean * mean).sqrt())


def bitwise(n, least=0):
    def weights(rate):
        p = Decimal(rate)
        each = {k: math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(least, n + 1)}
        return {k: weight / sum(each.values()) for k, weight in each.items()}

    return weights


@pytest.mark.parametrize(
    ("algorithm", "least"),
    [("binomial:static=1e-18", 0), ("conditional-binomial:opt:min=1e-19:max=1e-18", 1)],
)
@pytest.mark.parametrize(("problem", "offspring"), [("cliff=19", 1), ("cliff=20", 3)])
def test_an_overflow_that_is_seldom_reached(algorithm, least, problem, offspring):
    solution = omrs.solve(algorithm, 24, problem=problem, offspring=offspring, start=23)
    assert np.isinf(solution.remaining).any()
    assert math.isfinite(solution.expected_time)
    expected = exact(solution, bitwise(24, least))
    assert (solution.expected_time, solution.std_time) == pytest.approx(expected, rel=1e-10)
    assert solution.visit_probability[24] == pytest.approx(1)


@pytest.mark.parametrize("strategy", ["static=1e-300", "opt"])
def test_a_plugin_beyond_the_largest_float(strategy):
    @omrs.register("faint", choices=[1e-303, 1e-300])
    def faint(n, x):
        return [0, 1, *[x] * (n - 1)]

    solution = omrs.solve(f"faint:{strategy}", 40, problem="cliff=20", start=39)
    assert np.isinf(solution.remaining).any()

    def weights(x):
        return {1: Decimal(1)} | dict.fromkeys(range(2, 41), Decimal(x))

    expected = exact(solution, weights)
    assert (solution.expected_time, solution.std_time) == pytest.approx(expected, rel=1e-10)
    assert solution.policy[20] == 1e-300


@pytest.mark.parametrize(
    ("start", "time"), [(149, 34627946544157.69), (None, 3.01407587370511e279)]
)
def test_a_deep_cliff(start, time):
    solution = omrs.solve("binomial:static=1/n", 150, problem="cliff=145", start=start)
    assert solution.expected_time == pytest.approx(time, rel=1e-11)


def test_a_deviation_that_comes_from_very_rare_runs():
    solution = omrs.solve("binomial:max=1/n", 150, problem="jump=140", start=149, offspring=10**6)
    assert solution.std_time == pytest.approx(1.5e141, rel=1e-3)


@pytest.mark.parametrize("scale", [1e-170, 1e170])
def test_a_curve_of_values_of_any_size(scale):
    omrs.register_problem("scaled")(lambda n, ones: scale * ones)
    scaled, plain = (omrs.solve("rls:static=1", 9, problem=p) for p in ("scaled", "onemax"))
    budgets = [1, 5, 40]
    assert scaled.fixed_budget(budgets).std / scale == pytest.approx(
        plain.fixed_budget(budgets).std
    )
