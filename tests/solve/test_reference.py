"""The values of a separate exhaustive solver, and closed forms."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import digamma

import omrs
from support import WIDE, reference


def key(row):
    return row["algorithm"], *(int(row[name]) for name in ("n", "offspring", "target", "mirror"))


def solve(algorithm, n, offspring, target, mirror):
    return omrs.solve(algorithm, n, offspring=offspring, target=target, mirror=bool(mirror))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def by(function, name):
    groups = [(case, list(rows)) for case, rows in itertools.groupby(reference(name), function)]
    return [pytest.param(*group, id=str(group[0])) for group in groups]


@pytest.mark.parametrize(("case", "rows"), by(key, "paper-times") + by(key, "extended-times"))
def test_times(case, rows):
    assert solve(*case).expected_time == pytest.approx(float(rows[0]["expected_time"]), rel=1e-9)


@pytest.mark.parametrize(("case", "rows"), by(key, "paper-levels") + by(key, "extended-levels"))
def test_levels(case, rows):
    solution, remaining, policy = solve(*case), column(rows, "remaining"), column(rows, "parameter")
    tolerance = 1e-6 if "static-opt" in case[0] else 1e-9
    assert_allclose(solution.remaining[: len(rows)], remaining, rtol=tolerance)
    if solution.mutation == "rls":
        assert_array_equal(solution.policy, policy)
    else:
        # Where one iteration is all but sure to finish, the optimum is flat.
        assert_allclose(solution.policy[remaining > 1], policy[remaining > 1], rtol=1e-5)


@pytest.mark.parametrize(("algorithm", "rows"), by(lambda row: row["algorithm"], "fixed-budget"))
def test_fixed_budget(algorithm, rows):
    curve = omrs.solve(algorithm, 1000).fixed_budget(column(rows, "budget"))
    assert_allclose(curve.mean, column(rows, "mean_fitness"), rtol=1e-8)
    assert_allclose(curve.std, column(rows, "std_fitness"), rtol=1e-8)
    # The file has ten significant digits, so half a unit of the last comes on top.
    done = column(rows, "probability_done")
    printed = 0.5 * 10 ** (np.floor(np.log10(done)) - 9)
    assert (np.abs(curve.probability_done - done) <= 1e-12 + printed).all()


@pytest.mark.parametrize(("algorithm", "rows"), by(lambda row: row["algorithm"], "fixed-target"))
def test_fixed_target(algorithm, rows):
    curve = omrs.solve(algorithm, 1000).fixed_target(column(rows, "target"))
    assert_allclose(curve.mean, column(rows, "expected_time"), rtol=1e-8)
    assert_allclose(curve.std, column(rows, "std_time"), rtol=1e-8)


@pytest.mark.parametrize(
    ("algorithm", "policy", "remaining", "time"),
    [
        ("rls:drift", [3, 3, 1], [1, 4, 3], 3.75),
        ("rls:opt", [3, 2, 1], [1, 3, 3], 3.375),
        ("binomial:drift", [1, 1, 1 / 3], [1, 7.75, 6.75], 6.5625),
        ("binomial:opt", [1, 2 / 3, 1 / 3], [1, 6.75, 6.75], 6.1875),  # the paper misprints 3, 3
        ("conditional-binomial:drift", [1, 1, 0], [1, 4, 3], 3.75),
        ("conditional-binomial:opt", [1, 3 / 4, 0], [1, 27 / 7, 3], 207 / 56),
    ],
)
def test_the_papers_tables_for_three_bits(algorithm, policy, remaining, time):
    solution = omrs.solve(algorithm, 3)
    assert_allclose(solution.policy, policy, rtol=1e-9)
    assert_allclose(solution.remaining, [*remaining, 0], rtol=1e-14)
    assert solution.expected_time == pytest.approx(time, rel=1e-14)


@pytest.mark.parametrize(("algorithm", "last"), [("rls:opt", 482), ("rls:drift", 494)])
def test_where_all_bits_are_flipped(algorithm, last):
    assert_array_equal(np.flatnonzero(omrs.solve(algorithm, 1000).policy == 1000), range(last + 1))


@pytest.mark.parametrize(
    ("algorithm", "n", "time"),
    [
        ("rls:opt", 10**4, 89497.28595),
        ("binomial:opt", 10**4, 225055.7440),
        ("rls:opt", 10**5, 1125266.076),
    ],
)
def test_large_sizes(algorithm, n, time):
    assert omrs.solve(algorithm, n).expected_time == pytest.approx(time, rel=1e-9)


@pytest.mark.parametrize("n", [10**4, 10**5, 10**6, pytest.param(10**7, marks=WIDE)])
def test_closed_forms(n):
    # Doerr and Doerr (2016), and Hwang et al. (2018), whose constant term is near 1.6.
    harmonic = digamma(n / 2 + 1) + np.euler_gamma
    assert omrs.solve("rls:static=1", n).expected_time == pytest.approx(
        n * harmonic + 0.5, rel=1e-9
    )
    leading = math.e * (n + 0.5) * math.log(n) - 1.8925417883 * n
    assert omrs.solve("binomial:static=1/n", n).expected_time - leading == pytest.approx(
        1.6, abs=0.03
    )


@pytest.mark.parametrize("algorithm", ["rls:opt", "rls:drift"])
@pytest.mark.parametrize("n", [10**5, 10**6])
def test_the_linear_term_is_within_theory(algorithm, n):
    assert 0.2539 < math.log(n) - omrs.solve(algorithm, n).expected_time / n < 0.2665


@pytest.mark.parametrize(
    ("algorithm", "iterations"), [("rls:opt", 119.937599458), ("rls:drift", 119.941495220)]
)
def test_buzdalovs_published_values(algorithm, iterations):
    solution = omrs.solve(algorithm, 500, offspring=100)
    assert solution.expected_iterations == pytest.approx(iterations, abs=1e-9)


def test_a_random_strength_can_win_with_several_offspring():
    conditional, rls = omrs.table(100, ["conditional-binomial:opt", "rls:opt"], offspring=16)
    assert conditional.expected_time < rls.expected_time


def test_the_gain_of_the_mirror_algorithm():
    gain = (
        omrs.solve("rls", 1000).expected_time - omrs.solve("rls", 1000, mirror=True).expected_time
    )
    assert round(gain, 2) == 1.34
