"""`opt` and `verify` where runs go back, and an advantage is far below the rounding of a time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omrs
from decimal_policies import least_iterations
from omrs import _core
from omrs._solution.solution import inner
from omrs._support.errors import refusal
from support import DATA, WIDE


def jump(n, width):
    return [width + ones if ones <= n - width or ones == n else n - ones for ones in range(n + 1)]


def cliff(n, width):
    return [2 * ones if ones <= n - width else 2 * (ones - width) + 1 for ones in range(n + 1)]


def listed(values):
    omrs.register_problem("listed", replace=True)(lambda n, ones: values[ones])
    return "listed"


def check(values, strengths, offspring, selection):
    """Holds `opt` to the independent solver at every level. Returns the longest finite time."""
    exact = least_iterations(values, strengths, offspring, selection)
    longest = max(time for time in exact if time.is_finite())
    algorithm = "rls:opt:choices=" + ",".join(map(str, strengths))
    settings = {"offspring": offspring, "selection": selection, "problem": listed(values)}
    best = omrs.solve(algorithm, len(values) - 1, **settings)
    assert_allclose(best.remaining, [float(time) for time in exact], rtol=1e-11)
    assert omrs.verify(best).ok
    return longest


@pytest.mark.parametrize(
    ("algorithm", "n", "problem", "offspring", "selection", "time"),
    [
        ("rls:opt:max=3", 9, "jump=4", 100, "comma", 3.78764404588e37),
        ("rls:opt:choices=1,2", 7, "jump=3", 100, "metropolis=20", 1.64610762159e45),
    ],
)
def test_an_advantage_counts_at_every_visit(algorithm, n, problem, offspring, selection, time):
    best = omrs.solve(algorithm, n, problem=problem, offspring=offspring, selection=selection)
    assert best.expected_time == pytest.approx(time, rel=1e-11)


def test_a_policy_on_the_way_may_be_too_slow_for_floats():
    assert 1e32 < check(jump(45, 5), [1, 3, 4, 45], 30, "comma") < 1e33


def test_two_equally_good_regions_do_not_keep_the_search_going():
    assert (
        check([15, 1, 2, 12, 11, 10, 9, 10, 11, 12, 2, 1, 15], [1, 2], 100, "metropolis=20") > 1e70
    )


def test_a_way_out_that_is_too_rare_for_a_float_is_not_called_stuck():
    assert check(jump(8, 2), [1, 4], 3000, "comma") > 1e272


def drawn(seed):
    generator = np.random.default_rng(seed)
    n = int(generator.integers(6, 14))
    width = int(generator.integers(3, min(n - 1, 6) + 1))
    values = [jump(n, width), cliff(n, width), generator.integers(0, n, n + 1).tolist()][seed % 3]
    if generator.random() < 0.3:
        values = list(map(max, values, values[::-1]))
    strengths = list(range(1, int(generator.integers(2, width)) + 1))
    if generator.random() < 0.3:
        strengths = sorted({*strengths[1:], 1, n - 1})
    offspring = int(generator.choice([30, 100, 300, 600]))
    return values, strengths, offspring, str(generator.choice(["comma", "metropolis=20"]))


@pytest.mark.parametrize(
    "seeds",
    [range(50), range(50, 100), *(pytest.param(range(s, s + 200), marks=WIDE) for s in (100, 300))],
    ids=str,
)
def test_opt_agrees_with_policy_iteration_in_hundreds_of_digits(seeds):
    longest = [check(*drawn(seed)) for seed in seeds]
    assert sum(1e30 < time < 1e272 for time in longest) >= 10
    assert any(1e150 < time < 1e272 for time in longest)
    assert any(time > 1e272 for time in longest)


@pytest.mark.parametrize("mutation", ["listed-strengths", "mixed-strengths"])
@pytest.mark.parametrize("offspring", [1, 100])
def test_a_plugin_finds_the_same_optimum(mutation, offspring):
    omrs.register("listed-strengths", choices=[1, 2, 3])(lambda n, k: [0] * int(k) + [1])
    omrs.register("mixed-strengths", bounds=(0, 1))(lambda n, share: [0, 1 - share, share])
    strengths = [1, 2, 3] if mutation == "listed-strengths" else [1, 2]
    selection = "comma" if offspring > 1 else "metropolis=1000000"
    exact = np.array(least_iterations(jump(9, 4), strengths, offspring, selection), dtype=float)
    best = omrs.solve(mutation, 9, problem="jump=4", offspring=offspring, selection=selection)
    assert exact.max() > 1e20
    assert (best.remaining <= exact * (1 + 1e-11)).all()
    if mutation == "listed-strengths":
        assert_allclose(best.remaining, exact, rtol=1e-11)


def test_a_minimum_beside_the_end_of_a_range_is_found():
    values = [29, 7, 8, 9, 10, 11, 23, 22, 21, 20, 19, 18]
    settings = {"problem": listed(values + values[::-1]), "selection": "comma"}
    best = omrs.solve("conditional-binomial:opt:max=0.5/n", 23, **settings)
    at_the_end = np.where(best.policy < 1e-5, 0, best.policy)
    slower = omrs.evaluate("conditional-binomial", 23, at_the_end, **settings)
    assert best.expected_time == pytest.approx(3421809.3467575, rel=1e-11)
    assert slower.expected_time > best.expected_time * (1 + 1e-9)


def as_if_solved(solution, algorithm):
    """The same policy, as if the search of another algorithm had ended there."""
    return omrs.Solution(replace(inner(solution), algorithm=algorithm, source=None))


@pytest.mark.parametrize("seed", range(40))
def test_verify_is_ok_exactly_if_the_times_are_the_least(seed):
    values, strengths, offspring, selection = drawn(seed)
    exact = np.array(least_iterations(values, strengths, offspring, selection), dtype=float)
    n, choices = len(values) - 1, ",".join(map(str, strengths))
    settings = {"offspring": offspring, "selection": selection, "problem": listed(values)}
    greedy = omrs.solve(f"rls:drift:choices={choices}", n, **settings)
    found = omrs.verify(as_if_solved(greedy, f"rls:opt:choices={choices}"))
    if np.isfinite(exact).all():
        assert found.ok == np.allclose(greedy.remaining, exact, rtol=1e-10)
    elif not np.allclose(greedy.remaining, exact, rtol=1e-10):
        assert not found.ok


def test_verify_finds_what_no_single_change_shows():
    """This policy is 1e20 times slower than the best, but no change at one level gains a digit."""
    stored = omrs.load(DATA / "slower-than-opt.json")
    found = omrs.verify(stored)
    assert stored.expected_time > 1e57
    assert not found.ok
    assert found.improvement == pytest.approx(stored.remaining[found.fitness], rel=1e-9)


def test_opt_and_verify_work_beyond_the_floats():
    values, settings = jump(8, 2), {"offspring": 3000, "selection": "comma"}
    exact = least_iterations(values, [1, 2, 4], **settings)
    assert max(exact) < min(least_iterations(values, [1, 4], **settings)[:-1])
    slow = omrs.solve("rls:opt:choices=1,4", 8, problem=listed(values), **settings)
    assert (slow.expected_time, slow.stuck_at) == (math.inf, None)
    assert omrs.verify(slow).ok
    assert not omrs.verify(as_if_solved(slow, "rls:opt:choices=1,2,4")).ok


def test_verify_says_when_it_cannot_decide(monkeypatch):
    def refuse(*_, **__):
        raise refusal("too large")

    stored = omrs.load(DATA / "slower-than-opt.json")
    monkeypatch.setattr(_core.Model, "optimise", refuse)
    with pytest.raises(ValueError, match=r"verify cannot decide .* too large"):
        omrs.verify(stored)
