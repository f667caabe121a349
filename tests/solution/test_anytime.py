"""Run-time distributions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import omrs

CASES = [
    ("rls:opt", {"n": 100}),
    ("binomial:drift", {"n": 50, "offspring": 4}),
    ("power-law:opt", {"n": 40, "target": 33}),
    ("rls:opt", {"n": 41, "mirror": True}),
    ("oll:opt", {"n": 40}),
    ("oll-classic:theory", {"n": 30, "start": 15}),
    ("oll-free:static=3,0.7,9,1.4", {"n": 40, "target": 38}),
]


@pytest.mark.parametrize(("algorithm", "settings"), CASES)
def test_the_distribution_has_the_exact_mean_deviation_and_quantiles(algorithm, settings):
    solution = omrs.solve(algorithm, **settings)
    budgets = np.arange(1, 12_000)
    done = solution.fixed_budget(budgets).probability_done
    chances = np.diff(done, prepend=0)
    mean = chances @ budgets
    assert mean == pytest.approx(solution.expected_time, rel=1e-10)
    assert math.sqrt(chances @ (budgets - mean) ** 2) == pytest.approx(solution.std_time, rel=1e-8)
    assert solution.fixed_target(solution.target).mean == pytest.approx(mean, rel=1e-10)
    wanted = [0.99, 0.01, 0.5, 0.5]
    assert_array_equal(solution.quantiles(wanted), budgets[np.searchsorted(done, wanted)])
    assert solution.visit_probability[solution.target :].sum() == pytest.approx(1, rel=1e-13)


def test_the_papers_observations():
    budgets = [100, 500, 1000, 2500, 3500]
    best, one_flip = (
        omrs.solve(a, 1000).fixed_budget(budgets).mean for a in ("rls", "rls:static=1")
    )
    assert round(100 * (best[0] / one_flip[0] - 1)) == 10
    assert set(np.round(100 * (1 - (1000 - best) / (1000 - one_flip)))) <= {12, 13, 14}


def test_budgets_in_any_order_and_shape():
    solution = omrs.solve("rls", 1000)
    curve = solution.fixed_budget([[10**12, 5], [1, 5]])
    five = float(solution.fixed_budget(5).mean)
    assert_allclose(curve.mean, [[1000, five], [500, five]], rtol=1e-14)
    assert (curve.probability_done[0, 0], curve.std[0, 0]) == (1, 0)
    assert solution.fixed_budget([]).mean.shape == (0,)
    assert solution.fixed_target(range(1, 4)).mean.shape == (3,)


def test_a_chain_too_slow_to_settle():
    solution, budgets = omrs.solve("binomial:static=0.5", 40), np.array([10**6, 10**12, 10**13])
    miss = math.log1p(-(2.0**-40))
    assert_allclose(
        solution.fixed_budget(budgets).probability_done, -np.expm1(budgets * miss), rtol=1e-10
    )
    assert solution.quantiles(0.5) == pytest.approx(math.log(0.5) / miss, rel=1e-10)
    assert omrs.solve("binomial:static=0.5", 80).quantiles(0.5) == pytest.approx(
        math.log(2) * 2**80
    )
    with pytest.raises(ValueError, match="beyond the limit"):
        omrs.solve("binomial:static=0.5", 130).quantiles(0.5)


def test_a_slow_and_wide_distribution_is_refused():
    with pytest.raises(ValueError, match="would take hours"):
        omrs.solve("binomial:static=1e-12", 3000).fixed_budget(10**12)


def test_quantiles_far_in_the_tail():
    # So late, a run is unfinished only if one of its n/2 wrong bits was never drawn.
    n, tail = 1000, 2.0**-50
    expected = 1 + math.ceil(math.log(2 * tail / n) / math.log1p(-1 / n))
    assert omrs.solve("rls:static=1", n).quantiles(1 - tail) == expected


def test_visits_beyond_the_range_of_a_float_are_refused():
    hopeless = omrs.solve("binomial:static=0.5", 2000)
    with pytest.raises(ValueError, match="smallest float"):
        _ = hopeless.visit_probability
    assert omrs.compare(hopeless, "rls").shares is None


def test_a_policy_that_sticks_half_of_the_time():
    solution = omrs.solve("rls:static=2", 20)
    curve = solution.fixed_budget(10**12)
    assert_allclose([curve.mean, curve.std, curve.probability_done], [19.5, 0.5, 0.5], rtol=1e-13)
    assert np.isfinite(solution.quantiles([0.4, 0.6])).tolist() == [True, False]
    assert np.isfinite(solution.fixed_target([19, 20]).mean).tolist() == [True, False]


@pytest.mark.parametrize(
    ("method", "value"),
    [
        ("fixed_budget", 0),
        ("fixed_budget", 2.5),
        ("fixed_budget", 10**30),
        ("fixed_target", 0),
        ("fixed_target", 9),
        ("quantiles", 1.5),
    ],
)
def test_bad_input(method, value):
    with pytest.raises(ValueError, match=f"not {value}"):
        getattr(omrs.solve("rls", 10, target=8), method)(
            [0.5 if method == "quantiles" else 1, value]
        )


def test_rounding_does_not_decide_a_tie_of_chances():
    for n in range(1, 200, 2):
        assert omrs.solve("rls", n, target=(n + 1) // 2).quantiles(0.5) == 1
    for n in range(3, 40):
        assert omrs.solve("rls:static=2", n).quantiles(0.5) == math.inf
    # Two of the 16 starts finish, and without delay.
    assert omrs.solve("rls:static=4", 4).quantiles([1 / 16, 1 / 8, 0.13]).tolist() == [
        1,
        2,
        math.inf,
    ]


def test_tiny_probabilities():
    solution = omrs.solve("rls:static=1", 99)
    assert solution.quantiles([2.0**-99, 2.0**-98, 2.1 * 2.0**-99]).tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match="1e-61 is too small to resolve"):
        omrs.solve("rls", 200).quantiles(1e-61)


@pytest.mark.parametrize("n", [55, 60])
def test_a_quantile_where_one_iteration_is_lost_to_rounding(n):
    median = omrs.solve("binomial:static=0.5", n).quantiles([0.5])[0]
    assert median == pytest.approx(2**n * np.log(2), rel=1e-9)
