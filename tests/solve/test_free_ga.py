"""The search for the GA's four parameters, held to searches that share nothing with it."""

import functools
import itertools
import random

import numpy as np
import pytest
from scipy import optimize, stats

import omrs
from support import WIDE

LARGEST = 10**6


def within(box):
    least, most = (",".join(map(str, ends)) for ends in zip(*box, strict=True))
    return f"oll-free:opt:min={least}:max={most}"


def part_of(box, rng):
    def end(axis, low, high):
        value = rng.choice([low, high, rng.uniform(low, min(high, low + 8))])
        return min(max(round(value, 2 * (axis % 2)), low), high)

    return [sorted(end(axis, *ends) for _ in range(2)) for axis, ends in enumerate(box)]


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(s, marks=WIDE) for s in range(30, 200))]
)
def test_a_larger_space_is_never_worse(seed):
    rng = random.Random(seed)
    n = rng.randint(2, 12)
    box = [(1, LARGEST), (0, n), (1, LARGEST), (0, LARGEST)]
    times = omrs.solve(within(box), n).remaining_time
    for _ in range(3):
        wider, times = times, omrs.solve(within(box := part_of(box, rng)), n).remaining_time
        assert (wider <= times * (1 + 1e-9)).all(), box


def test_optima_at_the_ends_of_a_range_and_beside_them():
    time = omrs.solve("oll-free:opt:min=2,0,5,0:max=12,2,8,0.5", 6).expected_time
    assert time == pytest.approx(11.3998, abs=1e-4)
    solution = omrs.solve("oll-free:opt:children=8:alpha=2,3", 7, start=2)
    assert solution.expected_time < 20.6404
    assert solution.policy[2, 3] < 8


def test_the_cap_on_children_does_not_slow_the_search():
    capped = omrs.solve("oll-free:opt:mutants=3:max=3,6,50,50", 6).expected_time
    assert capped - 0.01 < omrs.solve("oll-free:opt:mutants=3", 6).expected_time <= capped


@functools.cache
def best_mutant(n, level, k, mutants):
    """The probability of each number of good flips."""
    return np.diff(stats.hypergeom.cdf(range(k + 1), n, n - level, k) ** mutants, prepend=0)


def time_at(n, level, times, mutants, rate, children, bias):
    """The remaining evaluations, by the model's definition."""

    def taken(count, probability):
        return functools.reduce(np.convolve, [[1 - probability, probability]] * count, np.ones(1))

    strengths = taken(n, max(rate, 1e-12))[1:]
    cost, at_most = mutants, np.zeros(n - level + 1)
    for k, weight in enumerate(strengths / strengths.sum(), 1):
        cost += weight * children * (1 - bias**k - (1 - bias) ** k)
        for good, share in enumerate(best_mutant(n, level, k, mutants)[: n - level + 1]):
            child = np.convolve(taken(good, bias), taken(k - good, bias)[::-1]).cumsum()
            best = np.pad(child[k - good :], (0, n - level - good), constant_values=1) ** children
            at_most += weight * share * best * (np.arange(n - level + 1) >= 2 * good - k)
    return (cost + np.diff(at_most) @ times[level + 1 :]) / max(1 - at_most[0], 1e-300)


@pytest.mark.parametrize(("n", "most"), [(4, 3), pytest.param(7, 4, marks=WIDE)])
def test_no_general_optimiser_finds_better(n, most):
    times = omrs.solve(f"oll-free:opt:max={most},n,{most},{most}", n).remaining_time
    for level in range(n):
        found = []
        for m, c in itertools.product(range(1, most + 1), repeat=2):

            def time(x, level=level, m=m, c=c):
                return min(time_at(n, level, times, m, x[0], c, x[1]), 1e9)

            start = min(itertools.product(np.linspace(0, 1, 6), [0.1, 0.4, 0.7, 0.95]), key=time)
            found.append(optimize.minimize(time, start, bounds=[(0, 1)] * 2).fun)
        assert times[level] == pytest.approx(min(found), rel=1e-4)
        assert times[level] <= min(found) * (1 + 1e-9)


def test_the_published_figure():
    assert omrs.solve("oll-free", 100, start=50).expected_time == pytest.approx(364.15, abs=0.005)


@pytest.mark.parametrize("n", [25, 30, 50, 75, 127])
def test_a_minimum_that_arises_between_two_scans(n):
    # With one mutant and an idle crossover, the GA is this algorithm.
    mutation = omrs.solve("conditional-binomial:opt", n).remaining_time
    assert (omrs.solve("oll-free:opt", n).remaining_time <= mutation * (1 + 1e-11)).all()


def test_a_descent_that_leaps_to_a_higher_rate():
    ga = omrs.solve("oll-free:opt:max=5,12,1,1", 36, target=28).remaining_time
    mutation = omrs.solve("conditional-binomial:opt:max=12/n", 36, target=28).remaining_time
    assert (ga <= mutation * (1 + 1e-11)).all()
