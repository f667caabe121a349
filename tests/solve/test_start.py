"""A fixed first level, and the levels that a table leaves out."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import omrs


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [("rls", {"offspring": 3}), ("rls", {"mirror": True}), ("power-law", {}), ("oll", {})],
)
def test_a_start_changes_the_times_but_not_the_optimum(algorithm, settings):
    random = omrs.solve(algorithm, 12, **settings)
    for start in range(13):
        fixed = omrs.solve(algorithm, 12, start=start, **settings)
        assert_array_equal(fixed.policy, random.policy)
        assert fixed.expected_time == 1 + random.remaining_time[start]
        assert (fixed.visit_probability[start], fixed.fixed_budget(1).mean) == (1, start)
        assert (
            omrs.table(12, algorithm, start=start, **settings)[0].expected_time
            == fixed.expected_time
        )


@pytest.mark.parametrize("algorithm", ["rls:static=2", "oll:theory", "binomial:static-opt"])
def test_a_start_at_or_above_the_target(algorithm):
    for start in (6, 9):
        solution = omrs.solve(algorithm, 10, target=6, start=start)
        assert (solution.expected_time, solution.std_time, solution.quantiles(0.9)) == (1, 0, 1)
        assert omrs.simulate(solution, 3).times.tolist() == [1, 1, 1]


def test_a_stuck_level_matters_only_if_it_can_be_reached():
    even, odd = (omrs.solve("rls:static=2", 20, start=start) for start in (10, 11))
    assert (even.stuck_at, odd.stuck_at, odd.expected_time) == (None, 19, math.inf)
    assert math.isfinite(even.std_time) and math.isfinite(even.quantiles(0.99))
    comparison = omrs.compare(even, "rls")
    assert comparison.shares.sum() == pytest.approx(comparison.gap)
    assert omrs.compare("rls", even).shares is None
    policy = np.r_[np.ones(5), 20, np.ones(9), 20, np.ones(3), 2]
    assert omrs.evaluate("rls", 20, policy, start=0).stuck_at == 15
    assert omrs.table(20, "rls:static=2", start=11)[0].stuck_at == 19


@pytest.mark.parametrize("start", range(0, 13, 2))
def test_the_best_static_strength_from_each_start(start):
    times = [omrs.solve(f"rls:static={k}", 12, start=start).expected_time for k in range(1, 13)]
    assert omrs.solve("rls:static-opt", 12, start=start).expected_time == min(times)


def test_policies_must_share_their_start():
    with pytest.raises(ValueError, match="start"):
        omrs.compare(omrs.solve("rls", 9), omrs.solve("rls", 9, start=3))


@pytest.mark.parametrize(
    "algorithm", ["rls", "binomial:drift", "rls:static=2", "binomial:static=0.3", "oll:static=2"]
)
@pytest.mark.parametrize("target", [None, 250])
def test_a_table_loses_nothing_by_leaving_out_low_levels(algorithm, target):
    (row,), whole = (
        omrs.table(600, algorithm, target=target),
        omrs.solve(algorithm, 600, target=target),
    )
    assert (row.expected_time, row.expected_iterations, row.stuck_at) == (
        whole.expected_time,
        whole.expected_iterations,
        whole.stuck_at,
    )
