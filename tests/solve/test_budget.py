"""The best policy for a fixed budget."""

import functools
import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import omrs
from fractions_on_bits import acceptance, best_mutants, flipping
from omrs._budget.solve import plan_for
from omrs._registry.loading import parse_spec
from omrs._spec.method import PLAIN
from omrs._spec.settings import Settings
from omrs._support.errors import is_refusal
from support import records, reference

GOALS = ["fitness", "success"]


@pytest.fixture(autouse=True)
def walk():
    @omrs.register_process("walk")
    def _(n, price=1.5, bold_price=1.5):
        def step(place, move):
            up, p = (3, 0.3) if move == "bold" else (1, 0.8)
            return [(min(place + up, n), p), (max(place - 1, 0), 1 - p)]

        def cost(_, move):
            return bold_price if move == "bold" else price

        return omrs.Process(0, step, lambda place: place == n, ["timid", "bold"], cost, value=float)


def curve_of(solution, goal, budgets):
    curve = solution.fixed_budget(budgets)
    return curve.mean if goal == "fitness" else curve.probability_done


@pytest.mark.parametrize(
    "case", reference("budget-values"), ids=lambda case: "-".join([*case.values()][:5])
)
def test_the_reference(case):
    names = {key: case[key] for key in ("algorithm", "goal", "problem", "selection")}
    numbers = {key: int(case[key]) for key in ("n", "budget", "offspring", "target") if case[key]}
    assert omrs.solve_budget(**names, **numbers).value == pytest.approx(
        float(case["value"]), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(
    ("values", "selection", "offspring"),
    [
        ((0, 1, 2, 3), "plus", 1),
        ((2, 0, 1, 3), "comma", 2),
        ((1, 1, 0, 2), "plus", 2),
        ((1, 3, 0, 2), "metropolis=2", 1),
    ],
)
def test_fractions_over_all_policies(values, selection, offspring, goal):
    def value(bits):
        return values[bits.bit_count()]

    @functools.cache
    def row(level, k):
        parent, moves = 2**level - 1, Counter()
        for (_, mutant), p in best_mutants(parent, [flipping(3, k)] * offspring, value).items():
            taken = acceptance(selection, value(mutant) - value(parent))
            moves.update({mutant.bit_count(): p * taken})
            moves.update({level: p * (1 - taken)})
        return moves

    open_levels = [level for level in range(4) if values[level] < max(values)]
    last = values if goal == "fitness" else [value == max(values) for value in values]

    def mean(policy):
        """It has the strengths of the open levels for one iteration left, and then for two."""
        worth = list(last)
        for strengths in policy:
            rows = map(row, open_levels, strengths)
            means = [sum(p * worth[to] for to, p in each.items()) for each in rows]
            for level, new in zip(open_levels, means, strict=True):
                worth[level] = new
        return sum(Fraction(math.comb(3, level), 8) * worth[level] for level in range(4))

    best = max(map(mean, itertools.product(itertools.product([1, 2, 3], repeat=3), repeat=2)))
    omrs.register_problem("listed")(lambda n, ones: values[ones])
    settings = {"problem": "listed", "selection": selection, "offspring": offspring}
    found = omrs.solve_budget("rls", 3, 1 + 2 * offspring, goal=goal, **settings)
    assert found.value == pytest.approx(float(best), rel=1e-14)
    assert mean(found.policy[1:, open_levels].tolist()) == best


@pytest.mark.parametrize(
    ("mutation", "settings"),
    [
        ("rls", {}),
        ("rls", {"offspring": 4, "target": 90}),
        ("rls", {"problem": "leadingones"}),
        ("binomial", {}),
    ],
)
def test_one_iteration_maximises_the_drift(mutation, settings):
    found = omrs.solve_budget(mutation, 100, 1 + settings.get("offspring", 1), **settings)
    drift = omrs.solve(f"{mutation}:drift", 100, **settings)
    assert_allclose(found.policy[1], drift.policy, rtol=1e-5)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(
    ("mutation", "choice", "settings"),
    [
        ("binomial", "0.1", {"offspring": 3, "selection": "comma", "start": 2}),
        ("fast-ga", "1.5", {"problem": "plateau=3"}),
        ("walk", "bold", {}),
    ],
)
def test_one_choice_is_static(mutation, choice, settings, goal):
    found = omrs.solve_budget(f"{mutation}:opt:choices={choice}", 10, 200, goal=goal, **settings)
    static, budgets = omrs.solve(f"{mutation}:static={choice}", 10, **settings), [1, 2, 16, 99, 200]
    assert_allclose(found.envelope(budgets), curve_of(static, goal, budgets), rtol=1e-11)


def test_a_tiny_probability_keeps_its_digits():
    found = omrs.solve_budget("rls", 800, 2, goal="success", start=400)
    assert found.value == pytest.approx(1 / math.comb(800, 400), rel=1e-11, abs=0)
    rate = omrs.solve_budget("binomial", 800, 2, goal="success", start=500)
    assert rate.value == pytest.approx((3 / 8) ** 300 * (5 / 8) ** 500, rel=1e-10, abs=0)


def test_far_from_the_end_choices_do_not_tie():
    found = omrs.solve_budget("rls", 20, 3000, goal="success")
    assert found.value == 1
    assert_array_equal(found.policy[3000 - 1, [0, 1, 19]], [20, 20, 1])


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(
    ("mutation", "settings"),
    [
        ("rls", {}),
        ("binomial", {"offspring": 2}),
        ("rls", {"problem": "cliff=3", "offspring": 3, "selection": "comma"}),
        ("power-law", {"problem": "jump=2"}),
        ("walk", {}),
    ],
)
def test_no_curve_exceeds_it_and_runs_reach_it(mutation, settings, goal, tmp_path):
    omrs.solve_budget(mutation, 12, 40, goal=goal, **settings).save(tmp_path / "best.json")
    found, budgets = omrs.load(tmp_path / "best.json"), np.arange(1, 41)
    for strategy in ("opt", "drift", "static-opt"):
        curve = curve_of(omrs.solve(f"{mutation}:{strategy}", 12, **settings), goal, budgets)
        assert (curve <= found.envelope(budgets) * (1 + 1e-10)).all()
    for budget in (None, 25):
        runs = omrs.simulate(found, 40_000, seed=1, budget=budget)
        sample = runs.fitness if goal == "fitness" else runs.finished
        assert abs(sample.mean() - found.envelope(budget or 40)) < 4 * sample.std() / 200


def test_two_parameters_are_no_worse_than_a_grid():
    omrs.register("pair", bounds=[(0, 1), (0, 1)])(lambda n, a, b: [0.1, a + 0.1, b * a, 1 - b])
    found = omrs.solve_budget("pair", 8, 12)
    assert found.policy.shape == (12, 8, 2)
    for point in itertools.product([0, 0.3, 1], repeat=2):
        assert omrs.evaluate("pair", 8, [point] * 8).fixed_budget(12).mean <= found.value


@pytest.mark.parametrize("seed", range(30))
def test_fast_equals_plain(seed):
    rng = random.Random(seed)
    mutation = rng.choice(["rls", "rls", "binomial", "conditional-binomial", "shift-binomial"])
    n, problem = (
        rng.randint(5, 90 if mutation == "rls" else 25),
        rng.choice(["onemax", "onemax", "jump=3", "needle", "leadingones"]),
    )
    asked = {"problem": problem}
    if problem != "leadingones":
        asked |= {"offspring": rng.choice([1, 1, 7]), "selection": rng.choice(["plus", "comma"])}
    question = (
        parse_spec(mutation),
        Settings.checked(n, **asked),
        rng.randint(2, 300),
        GOALS[seed % 2],
    )
    fast, plain = plan_for(*question), plan_for(*question, PLAIN)
    assert_allclose(fast.means, plain.means, rtol=1e-10)
    if mutation == "rls":
        assert_array_equal(fast.policy, plain.policy)


@pytest.mark.parametrize("mutation", ["rls", "binomial", "walk"])
def test_it_is_saved_whole_and_drawn(mutation, tmp_path):
    found = omrs.solve_budget(mutation, 9, 30)
    found.save(path := tmp_path / "best.json")
    loaded = omrs.load(path)
    assert (repr(loaded), loaded.states) == (repr(found), found.states)
    assert_array_equal(loaded.policy, found.policy, strict=True)
    assert omrs.report.budget_policy(loaded, Figure().subplots()).get_ylabel() == "iterations left"
    lines = omrs.report.fixed_budget([omrs.solve(mutation, 9), loaded], Figure().subplots()).lines
    assert lines[0].get_ydata()[-1] == found.value >= lines[1].get_ydata()[-1]
    document = json.loads(path.read_text())
    for key in document.keys() - {"omrs_version", "values", "start", "selection", "problem"}:
        path.write_text(json.dumps(document | {key: [[]]}))
        with pytest.raises(ValueError, match=r"best\.json") as caught:
            omrs.load(path)
        assert is_refusal(caught.value)


def test_the_command(cli):
    rows = records(cli("budget rls --n 100 --budget 10 --goal success --format csv").out)
    assert [row["policy"] for row in rows] == ["best for the budget", "rls:opt", "rls:drift"]
    assert float(rows[0]["value"]) == pytest.approx(4.625466967187e-26, rel=1e-9, abs=0)
    assert 0 < float(rows[1]["value"]) < float(rows[0]["value"])
    for name in ("p.csv", "p.json"):
        cli(f"budget rls --n 30 --budget n --policy {name}")
    policy, listed = omrs.load("p.json").policy, np.zeros((30, 30))
    for row in records(Path("p.csv").read_text()):
        left = slice(int(row["least_left"]), int(row["most_left"]) + 1)
        listed[left, int(row["fitness"])] = int(row["parameter"])
    assert_array_equal(listed[1:], policy[1:])
    assert "mean fitness" in cli("simulate p.json --runs 9").out
    assert "has no expected time" in " ".join(cli("verify p.json", status=2).err.split())


@pytest.mark.parametrize(
    ("algorithm", "asked", "cause"),
    [
        ("rls", {"budget": 0}, "budget must be a whole number from 1"),
        ("rls", {"budget": 2.5}, "budget must be a whole number"),
        ("rls", {"budget": 10**7}, "limit of the iterations times the levels"),
        ("rls", {"n": 10**6, "budget": 2}, "limit of the levels times the parameters"),
        ("rls", {"goal": "sucess"}, "Did you mean 'success'"),
        ("rls", {"mirror": True}, "no mirror"),
        ("rls:drift", {}, "no strategy such as drift"),
        ("binomial:multiplicative", {}, "no rule such as multiplicative"),
        ("oll", {}, "all cost the same"),
        ("free-form", {}, "any mutation but free-form"),
        ("walk:opt:price=2", {}, "they cost from 1.5 to 2"),
    ],
)
def test_bad_input(algorithm, asked, cause):
    with pytest.raises((TypeError, ValueError), match=cause) as caught:
        omrs.solve_budget(algorithm, **{"n": 10, "budget": 10, **asked})
    assert is_refusal(caught.value)
