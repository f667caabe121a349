"""Rules that set the offspring, the selection and a patience, and their random parts."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import omrs
from omrs._support.errors import is_refusal
from support import WIDE, check_times, reference


def register(rule, name="mine"):
    omrs.register_rule(name, replace=True)(lambda n: rule)
    return name


def solve(mutation, rule, n, **settings):
    return omrs.solve(f"{mutation}:{register(rule)}", n, **settings)


def assert_alike(found, expected, budgets=(20, 200)):
    for name in ("expected_time", "std_time", "remaining_time", "visit_probability"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-10, atol=1e-17)
    assert_allclose(found.mean_parameter, expected.mean_parameter, rtol=1e-10)
    for figure in (
        lambda s: s.fixed_budget(budgets).mean,
        lambda s: s.fixed_target([s.n - 3]).std,
        lambda s: s.quantiles([0.1, 0.5]),
        lambda s: s.truncated_time(budgets[-1]),
    ):
        assert_allclose(figure(found), figure(expected), rtol=1e-10)


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, marks=[WIDE] * ("^0.05" in case["algorithm"]))
        for case in reference("control-times")
    ],
    ids=lambda case: "-".join([*case.values()][:3]),
)
def test_the_reference(case):
    check_times(case)


def test_a_random_strength_on_leading_ones_takes_what_was_proved():
    """Lissovoi, Oliveto and Warwicker, Evolutionary Computation 28 (2020)."""
    (row,) = omrs.table(2000, "rls:random-gradient:patience=1", problem="leadingones")
    assert row.expected_time == pytest.approx(2000**2 * math.log(3) / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "offspring", "selection"),
    [
        ("onemax", 5, "comma"),
        ("plateau=3", 2, "strict"),
        ("jump=2", 3, "metropolis=4"),
        ("cliff=3", 1, "move-acceptance=0.1"),
        ("leadingones", 1, "plus"),
    ],
)
def test_constant_parts_equal_the_settings(problem, offspring, selection):
    parts = {"offspring": lambda _: offspring, "selection": lambda _: selection}
    found = solve("binomial", omrs.Rule(0.125, lambda p, _: p, **parts), 10, problem=problem)
    static = omrs.solve(
        "binomial:static=0.125", 10, problem=problem, offspring=offspring, selection=selection
    )
    assert_alike(found, static)
    assert_allclose(found.mean_offspring, offspring)


def cycle(k, outcome):
    return 1 if outcome.improved else k % 3 + 1 if outcome.tied else max(2, k)


@pytest.mark.parametrize(
    ("mutation", "settings"),
    [
        ("rls", {"problem": "leadingones"}),
        ("conditional-binomial", {"problem": "jump=3", "offspring": 2}),
        ("binomial", {"problem": "plateau=3"}),
        ("binomial", {"problem": "plateau=3", "selection": "strict"}),
        ("binomial", {"selection": "comma", "offspring": 6}),
        ("oll", {}),
        ("oll-classic", {}),
    ],
)
def test_patience_equals_a_counter_in_the_state(mutation, settings):
    def parameter(k):
        return k / 9 if "binomial" in mutation else k

    def update(k, outcome):
        return cycle(k, omrs.Outcome(outcome.improved) if "oll" in mutation else outcome)

    def counting(state, outcome):
        k, count = state
        return (update(k, outcome), 0) if outcome.improved or count == 2 * k else (k, count + 1)

    patient = omrs.Rule(1, update, parameter, patience=lambda k: 2 * k + 1)
    counted = omrs.Rule((1, 0), counting, lambda state: parameter(state[0]))
    assert_alike(*(solve(mutation, rule, 9, **settings) for rule in (patient, counted)))


def test_a_patience_beyond_all_waits_is_static():
    rule = omrs.Rule(1, lambda k, o: 1 if o.improved else 3 - k, patience=lambda _: 10**100)
    assert_alike(solve("rls", rule, 30), omrs.solve("rls:static=1", 30))


@pytest.mark.parametrize(
    ("mutation", "settings"),
    [("rls", {"offspring": 3}), ("rls", {"problem": "plateau=2"}), ("oll", {})],
)
def test_a_random_parameter_equals_a_random_state(mutation, settings):
    def shares(has_improved):
        return {1: 0.25, 2: 0.75} if has_improved else {1: 0.5, 3: 0.5}

    drawing = omrs.Rule(0, lambda _, outcome: int(outcome.improved), shares)
    drawn = omrs.Rule(shares(False), lambda _, outcome: shares(outcome.improved))
    assert_alike(*(solve(mutation, rule, 12, **settings) for rule in (drawing, drawn)))


def test_a_random_first_state_mixes_the_times():
    found = solve("binomial", omrs.Rule({0.05: 0.25, 0.2: 0.75}, lambda p, _: p), 12)
    a, b = (omrs.solve(f"binomial:static={p}", 12) for p in (0.05, 0.2))
    assert_allclose(found.remaining, 0.25 * a.remaining + 0.75 * b.remaining, rtol=1e-13)
    second = sum(w * (s.std_time**2 + s.expected_time**2) for w, s in ((0.25, a), (0.75, b)))
    assert found.std_time**2 + found.expected_time**2 == pytest.approx(second, rel=1e-12)


def test_a_patience_before_a_jump_beyond_the_floats():
    """The wait at the rate 1/n is nothing beside the time of the jump."""
    rule = omrs.Rule(
        1, lambda r, o: 1 if o.improved else 2, lambda r: r / 400, patience=lambda _: 10**6
    )
    found, static = (
        solve("binomial", rule, 400, problem="jump=180", start=220),
        omrs.solve("binomial:static=2/n", 400, problem="jump=180", start=220),
    )
    assert found.log10_time == pytest.approx(static.log10_time, rel=1e-12)


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("binomial:adaptive-offspring", {"selection": "comma"}),
        (
            "binomial:adaptive-offspring:max=12:reset=1",
            {"problem": "cliff=4", "selection": "comma"},
        ),
        ("rls:stagnation-strength:R=4", {"problem": "jump=2"}),
        ("rls:stagnation-strength:R=3:max=3", {"problem": "plateau=2"}),
        ("binomial:stagnation-rate:max=2", {"problem": "jump=2", "offspring": 2}),
        ("rls:random-gradient:patience=4", {"problem": "leadingones"}),
        ("rls:static=1", {"problem": "cliff=4", "selection": "move-acceptance=0.1"}),
    ],
)
def test_runs_on_real_bits_agree(algorithm, settings):
    exact, count = omrs.solve(algorithm, 12, **settings), 20_000
    runs = omrs.simulate(exact, count, seed=2)
    assert abs(runs.mean - exact.expected_time) < 4 * exact.std_time / math.sqrt(count)
    assert runs.std == pytest.approx(exact.std_time, rel=0.05)
    budget = int(exact.quantiles(0.5))
    done = exact.fixed_budget(budget).probability_done
    assert abs(np.mean(runs.times <= budget) - done) < 2 / math.sqrt(count)


@pytest.mark.parametrize(
    "algorithm", ["binomial:adaptive-offspring", "rls:stagnation-strength", "rls:random-gradient"]
)
def test_it_is_saved_and_kept_in_a_checkpoint(algorithm, tmp_path):
    solved = omrs.solve(algorithm, 10)
    solved.save(tmp_path / "s.json")
    loaded = omrs.load(tmp_path / "s.json")
    assert_alike(loaded, solved)
    assert_allclose(loaded.mean_offspring, solved.mean_offspring)
    first, again = (omrs.table(10, algorithm, checkpoint=tmp_path / "c.jsonl") for _ in range(2))
    assert list(first) == list(again)
    assert first[0].expected_time == pytest.approx(solved.expected_time, rel=1e-12)
    assert (first[0].gap is None) == ("offspring" in algorithm)


@pytest.mark.parametrize(
    ("mutation", "parts", "settings", "cause"),
    [
        ("rls", {"offspring": lambda k: k - 1}, {}, "in the state 1: its offspring"),
        ("rls", {"offspring": lambda k: 3 / k}, {}, "in the state 2: its offspring"),
        ("rls", {"patience": lambda k: 2.5}, {}, "in the state 1: its patience"),
        ("rls", {"patience": lambda k: 0}, {}, "in the state 1: its patience"),
        ("rls", {"selection": lambda k: "coma"}, {}, "Did you mean 'comma'"),
        ("rls", {"offspring": lambda k: k}, {"offspring": 2}, "the setting offspring must be 1"),
        ("rls", {"selection": lambda k: "comma"}, {"selection": "strict"}, "must be plus"),
        ("rls", {"selection": lambda k: "comma"}, {"problem": "leadingones"}, "plus or strict"),
        ("oll", {"selection": lambda k: "comma"}, {}, "in the state 1: oll has a selection"),
        ("oll", {"offspring": lambda k: k}, {}, "in the state 2: oll"),
        ("rls", {"patience": lambda k: 10**9}, {"problem": "needle"}, "a state for each count"),
        ("rls", {"parameter": lambda k: {k: 0.5}}, {}, "in the state 1"),
    ],
)
def test_bad_input(mutation, parts, settings, cause):
    rule = omrs.Rule(1, lambda k, outcome: 1 if outcome.improved else 2, **parts)
    with pytest.raises(ValueError, match="mine") as caught:
        solve(mutation, rule, 8, **settings)
    assert is_refusal(caught.value) and cause in str(caught.value)


@pytest.mark.parametrize("selection", ["move-acceptance", "move-acceptance=1.5"])
def test_a_bad_acceptance(selection):
    with pytest.raises(ValueError, match="move-acceptance"):
        omrs.solve("rls", 8, selection=selection)
