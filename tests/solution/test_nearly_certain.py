"""Deviations that are far below the rounding of the mean's square, and waits that never end."""

import math

import pytest

import omrs


def climbing(n, offspring, target):
    """The deviation of one-bit flips from 0, if a level is left for the next or not at all."""
    stays = ((level / n) ** offspring for level in range(target))
    return offspring * math.sqrt(sum(stay / (1 - stay) ** 2 for stay in stays))


@pytest.mark.parametrize("offspring", [1500, 3000, 20_000])
def test_a_step_back_costs_two_iterations(offspring):
    n = 100
    found = omrs.solve("rls:static=1", n, start=0, offspring=offspring, selection="comma")
    rare = sum((level / n) ** offspring for level in range(n))
    assert found.std_time == pytest.approx(2 * offspring * math.sqrt(rare), rel=1e-6, abs=0)


@pytest.mark.parametrize("offspring", [1000, 3000, 20_000])
@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("rls:static=1", {}),
        ("rls:static=1", {"problem": "ones"}),
        ("rls:static=1", {"selection": "metropolis=1e30"}),
        ("rls:constant", {}),
        ("one-bit", {}),
    ],
)
def test_a_failure_costs_one_iteration(algorithm, settings, offspring):
    omrs.register_problem("ones")(lambda n, ones: ones)
    omrs.register_rule("constant")(lambda n: omrs.Rule(1, lambda state, outcome: 1))
    omrs.register("one-bit")(lambda n: [0, 1])
    found = omrs.solve(algorithm, 100, start=0, offspring=offspring, **settings)
    expected = [climbing(100, offspring, target) for target in (1, 98, 100)]
    assert found.fixed_target([1, 98, 100]).std == pytest.approx(expected, rel=1e-9, abs=0)
    assert found.std_time == pytest.approx(expected[-1], rel=1e-9, abs=0)


def test_one_mutant_seldom_keeps_its_fitness():
    found = omrs.solve("binomial:static=1/2", 100, start=0)
    assert found.fixed_target(1).std == pytest.approx(2**-50, rel=1e-9, abs=0)


@pytest.mark.parametrize("n", [1200, 2000])
def test_a_distribution_that_leaps_do_not_help_is_refused(n):
    found = omrs.solve("rls:static=1", n, selection="comma")
    with pytest.raises(ValueError, match="would take hours"):
        found.quantiles(0.5)
