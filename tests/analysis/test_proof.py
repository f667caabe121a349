"""The proof against the exhaustive search. Its bounds have their own test in Rust."""

import json
import random

import pytest

import omrs
from support import WIDE

MUTATIONS = ["rls", "binomial", "conditional-binomial", "shift-binomial"]


@pytest.mark.parametrize("mutation", MUTATIONS)
@pytest.mark.parametrize("sizes", [range(1, 41), pytest.param(range(41, 201), marks=WIDE)], ids=str)
def test_proof_and_search_agree_for_every_size_to_200(mutation, sizes):
    for n in sizes:
        best = omrs.solve(mutation, n)
        proof, search = omrs.verify(best), omrs.verify(best, exhaustive=True)
        assert (proof.ok, proof.proved, search.ok, search.proved) == (True, True, True, False)
        assert proof.tolerance == search.tolerance


def random_case(rng):
    n, mutation = rng.randint(2, 300), rng.choice(["rls", *MUTATIONS])
    low, high = sorted(rng.randint(1, n) if mutation == "rls" else rng.random() ** 4 for _ in "ab")
    option = rng.choice(["", "", f":max={high}", f":min={low}"])
    return mutation, option, {"n": n, "target": rng.choice([n, rng.randint(1, n)])}


@pytest.mark.parametrize("strategy", ["opt", "drift"])
@pytest.mark.parametrize("seed", range(60))
def test_any_target_and_any_bounds(strategy, seed):
    mutation, option, settings = random_case(random.Random(seed))
    solution = omrs.solve(f"{mutation}:{strategy}{option}", **settings)
    result = omrs.verify(solution)
    assert result.ok
    assert result.proved or solution.expected_time > 1e250


@pytest.mark.parametrize(
    ("algorithm", "n", "settings"),
    [
        ("rls:drift", 150, {"target": 109}),
        ("rls:drift:max=128", 130, {}),
        ("rls:opt:min=82", 259, {"target": 215}),
        ("conditional-binomial:opt", 293, {"target": 162}),
        ("conditional-binomial:opt:min=0.01", 4, {}),
        ("conditional-binomial:opt:min=0.5109352786220218", 115, {}),
        ("binomial:opt:min=0.19376745877938825", 236, {}),
        ("binomial:opt:min=0.8672504917940663:max=0.9945011810441813", 159, {}),
        ("conditional-binomial:opt:min=0.5756487964222792", 367, {"target": 284}),
        ("binomial:opt:min=0.9:max=0.999", 100, {"target": 70}),
        ("normal", 112, {"problem": "cliff=27"}),
        ("rls:opt:max=174", 460, {"target": 267, "offspring": 9046}),
        ("rls:opt:max=17", 588, {"target": 377, "offspring": 3176}),
    ],
)
def test_dips_that_come_and_go_and_times_that_dwarf_a_level(algorithm, n, settings):
    solution = omrs.solve(algorithm, n, **settings)
    assert omrs.verify(solution).ok
    assert omrs.verify(solution, exhaustive=True).ok


@pytest.mark.parametrize("seed", range(150))
def test_a_change_at_one_level_is_caught_wherever_the_search_catches_it(seed):
    rng = random.Random(seed)
    mutation, _, settings = random_case(rng)
    best, n = omrs.solve(mutation, **settings), settings["n"]
    policy, level = best.policy.copy(), rng.randrange(best.target)
    if mutation == "rls":
        policy[level] = min(max(policy[level] + rng.choice([-2, -1, 1, 2, 9]), 1), n - level)
    else:
        step = rng.choice([-1, 1]) * 10 ** rng.uniform(-6, -0.5)
        policy[level] = min(abs(policy[level] + step * max(policy[level], 1 / n)), 1 - abs(step))
    changed = omrs.evaluate(mutation, policy=policy, **settings)
    proof, search = omrs.verify(changed), omrs.verify(changed, exhaustive=True)
    assert proof.ok <= search.ok
    assert proof.proved == proof.ok or changed.expected_time > 1e250
    if not search.ok:
        assert proof.improvement == pytest.approx(search.improvement, rel=1e-6, abs=1e-6)
    if not proof.ok:
        assert changed.regret([proof.parameter])[proof.fitness, 0] == pytest.approx(
            -proof.improvement
        )


@pytest.mark.parametrize(
    ("algorithm", "n"),
    [("rls", 5000), ("binomial", 1000), *(pytest.param(m, 20_000, marks=WIDE) for m in MUTATIONS)],
)
def test_larger_sizes_are_proved(algorithm, n):
    assert omrs.verify(omrs.solve(algorithm, n)).proved


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("rls", {"offspring": 2}),
        ("rls", {"mirror": True}),
        ("rls", {"problem": "leadingones"}),
        ("rls:static-opt", {}),
        ("power-law", {}),
        ("oll", {}),
    ],
)
def test_other_cases_are_searched(algorithm, settings):
    result = omrs.verify(omrs.solve(algorithm, 12, **settings))
    assert (result.ok, result.proved) == (True, False)


def test_the_output_says_which_it_was(cli):
    assert "Proved" in cli("verify rls --n 30").out
    for finite in (
        "rls --exhaustive",
        "rls:static-opt",
        "oll:opt:choices=1,2",
        "rls --offspring 2",
    ):
        assert "tried every parameter." in cli(f"verify {finite} --n 12").out
    for other in ("binomial --exhaustive", "oll", "rls:opt:portfolio=2 --problem leadingones"):
        assert "no proof" in cli(f"verify {other} --n 12").out
    result = json.loads(cli("verify binomial --n 30 --format json").out)
    assert (result["proved"], result["tolerance"]) == (True, pytest.approx(2e-10))
