"""The best of all distributions, at each level and static."""

import json
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import omrs
from support import WIDE, check_times, mutation_names, records, reference, solve_plainly

PROBLEMS = ["onemax", "onemax", "jump=3", "cliff=3", "ruggedness", "trap", "leadingones"]
SEEDS = [*range(10), *(pytest.param(seed, marks=WIDE) for seed in range(10, 80))]


def drawn(seed):
    generator, problem = np.random.default_rng(seed), PROBLEMS[seed % len(PROBLEMS)]
    n = int(generator.integers(4, 45))
    return n, {
        "problem": problem,
        "offspring": int(generator.choice([1, 2, 5, 40, 3000])) if problem != "leadingones" else 1,
        "start": int(generator.integers(0, n)) if seed % 3 == 0 else None,
        "target": int(generator.integers(n // 2, n)) if seed % 14 == 1 else None,
    }


@pytest.mark.parametrize(
    "case", reference("free-times"), ids=lambda case: "-".join([*case.values()][:4])
)
def test_the_reference(case):
    check_times(case)


@pytest.mark.parametrize("strategy", ["opt", "drift", "opt:min=2:max=9", "opt:choices=1,4,7"])
@pytest.mark.parametrize("problem", ["onemax", "leadingones", "jump=4"])
def test_with_one_offspring_it_is_rls(strategy, problem):
    free, rls = (
        omrs.solve(f"{name}:{strategy}", 41, problem=problem) for name in ("free-form", "rls")
    )
    assert_allclose(free.remaining, rls.remaining, rtol=1e-12)
    assert free.stuck_at == rls.stuck_at


@pytest.mark.parametrize("seed", SEEDS)
def test_no_mutation_is_better(seed):
    n, settings = drawn(seed)
    best, static = (
        omrs.solve(f"free-form:{each}", n, **settings) for each in ("opt", "static-opt")
    )
    assert static.expected_time >= best.expected_time * (1 - 1e-11)
    for name in mutation_names():
        other = omrs.solve(f"{name}:opt", n, **settings)
        assert (best.remaining <= other.remaining * (1 + 1e-10)).all(), name
        other = omrs.solve(f"{name}:static-opt", n, **settings)
        assert static.expected_time <= other.expected_time * (1 + 1e-10), name
    assert_allclose(solve_plainly("free-form:opt", n, **settings).remaining, best.remaining, 1e-10)
    for solution in (best, static, omrs.solve("free-form:drift", n, **settings)):
        assert omrs.verify(solution).ok


def test_its_weights_take_the_same_time_in_a_plugin():
    best = omrs.solve("free-form:opt", 60, offspring=12)
    assert isinstance(best.policy, sparse.csr_array)
    assert best.policy.shape == (60, 61)
    assert_allclose(best.policy.sum(axis=1), 1, rtol=1e-14)
    omrs.register("rows", choices=range(60))(lambda n, level: best.policy.toarray()[level])
    plugin = omrs.evaluate("rows", 60, range(60), offspring=12)
    assert_allclose(plugin.remaining, best.remaining, rtol=1e-12)


def test_a_policy_comes_in_any_form(tmp_path, cli):
    best = omrs.solve("free-form:opt", 30, offspring=8)
    dicts = [level.parameter for level in best]
    cli("solve free-form --n 30 --offspring 8 -o p.csv")
    frame = pd.read_csv("p.csv", float_precision="round_trip")
    assert list(frame) == ["fitness", "strength", "probability", "remaining"]
    for policy in (best.policy, best.policy.toarray(), dicts, dicts.__getitem__, frame):
        assert_array_equal(
            omrs.evaluate("free-form", 30, policy, offspring=8).remaining, best.remaining
        )
    for suffix in ("csv", "json", "md"):
        cli(f"solve free-form --n 30 --offspring 8 -o p.{suffix}")
        read = omrs.evaluate_file("free-form", 30, f"p.{suffix}", offspring=8)
        assert_array_equal(read.policy.toarray(), best.policy.toarray())
    static = omrs.solve("free-form:static=3@1,1@n/10", 30)
    (tmp_path / "static.csv").write_text("strength,weight\n3,1\n1,3\n")
    (tmp_path / "gaps.csv").write_text("distance;k;p\n1;1;0,75\n1;3;0,25\n")
    for same in (
        omrs.evaluate("free-form", 30, {1: 0.75, 3: 0.25}),
        omrs.evaluate("free-form", 30, [0, 3, 0, 1]),
        omrs.evaluate_file("free-form", 30, "static.csv"),
        omrs.evaluate_file("free-form", 30, "gaps.csv", fill="previous"),
        omrs.evaluate_file("free-form", 30, "gaps.csv", fill="3@1,1@3"),
    ):
        assert same.expected_time == static.expected_time


@pytest.mark.parametrize(
    "settings",
    [{"selection": "comma", "offspring": 9}, {"problem": "plateau=2"}, {"problem": "leadingones"}],
)
def test_a_given_distribution_is_scored_everywhere(settings):
    omrs.register("own")(lambda n: [0, 0.9, 0, 0.1])
    given, own = (
        omrs.solve(each, 12, **settings) for each in ("free-form:static=0.9@1,0.1@3", "own")
    )
    assert (given.expected_time, given.std_time) == pytest.approx(
        (own.expected_time, own.std_time), rel=1e-11
    )
    runs = omrs.simulate(given, 5000, seed=1)
    assert abs(runs.mean - given.expected_time) < 4 * given.std_time / math.sqrt(5000)


def test_verify_says_where_it_has_a_proof(cli):
    found = omrs.verify(omrs.solve("free-form:opt", 40, offspring=6))
    assert (found.ok, found.proved, found.stationary[0][0]) == (True, False, 1)
    assert found.stationary[-1][1] <= 20
    assert omrs.verify(omrs.solve("free-form:opt", 40, offspring=6), levels=range(21, 40)).proved
    assert "Only stationary at fitness 1-" in cli("verify free-form --n 40 --offspring 6").out
    pure = omrs.solve("rls:opt", 40, offspring=6).policy
    found = omrs.verify(omrs.evaluate("free-form", 40, [{k: 1} for k in pure], offspring=6))
    assert (found.ok, len(found.parameter) > 1) == (False, True)


def test_tables_comparisons_and_figures(cli, tmp_path):
    command = "table --n 30 --offspring 64 --algorithm free-form:static-opt --checkpoint cells"
    (row,) = records(cli(f"{command} --format csv").out)
    again = omrs.solve(f"free-form:static={row['parameter']}", 30, offspring=64)
    assert again.expected_time == float(row["expected_time"])
    assert "@1, " in cli(command).out
    comparison = omrs.compare(again, "free-form:opt")
    assert comparison.shares.sum() == pytest.approx(comparison.gap)
    assert comparison.b.regret([{1: 1}, {1: 1, 2: 1}]).min() >= -1e-12
    assert "@1" in cli("compare free-form:static=1 free-form --n 30 --offspring 4").out
    assert "0.5@1,0.5@2" in cli("solve free-form --n 9 --regret 1@1;1@1,1@2 --format csv").out
    ax = omrs.report.policies(comparison.b, plt.subplots()[1])
    assert_allclose(ax.collections[0].get_array(), comparison.b.policy.data)
    plt.close()
    cli("report free-form rls --n 20 --offspring 4 --figures figures")
    assert "the darker, the likelier" in (tmp_path / "report.html").read_text()


def test_the_name_yields_and_stored_results_keep_their_meaning(tmp_path):
    shipped = omrs.solve("free-form:opt", 8, offspring=3)
    shipped.save(tmp_path / "shipped.json")
    omrs.table(8, "free-form:opt", checkpoint=tmp_path / "cells")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(
            omrs._registry.store.mutations, "free-form", omrs._registry.store.in_rust["free-form"]
        )
        omrs.register("free-form", bounds=(0, 1))(lambda n, q: [1, 1, q])
        own = omrs.solve("free-form:opt", 8)
        own.save(tmp_path / "own.json")
        assert (
            omrs.table(8, "free-form:opt", checkpoint=tmp_path / "cells")[0].expected_time
            == own.expected_time
        )
        assert omrs.load(tmp_path / "shipped.json").quantiles(0.5) == shipped.quantiles(0.5)
    assert json.loads((tmp_path / "own.json").read_text())["format_version"] == 1
    loaded = omrs.load(tmp_path / "own.json")
    assert_array_equal(loaded.policy, own.policy)
    with pytest.raises(ValueError, match="needs the plugin"):
        loaded.quantiles(0.5)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("free-form:static=-1@1,2@2", "has the weight -1 for the strength 1"),
        ("free-form:static=0@1", "all zero"),
        ("free-form:static=1@0", "has the strength 0, but"),
        ("free-form:static=1@11", "from 1 to n = 10"),
        ("free-form:static=1@2,1@2", "the strength 2 twice"),
        ("free-form:static=1,2", "takes weights at strengths"),
        ("free-form --selection comma", "needs the selection plus or strict"),
        ("free-form:static-opt --problem plateau=3", "needs distinct values"),
        ("free-form --n 60000", "the limit of n for free-form:opt on onemax is 50,000"),
        ("free-form:multiplicative", "does not suit free-form"),
    ],
)
def test_bad_input(cli, command, message):
    assert message in " ".join(cli(f"solve --n 10 {command}", status=2).err.split())


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({1: math.nan}, "the weight NaN"),
        ([{1: 1}, {}, {1: 1}], "at fitness 1 has weights that are all zero"),
        ([1, 1], "has the strength 0"),
        ([{1: 1}] * 2, "has 2 rows, but needs 3"),
        (sparse.csr_array(np.eye(3, 5, 2)), "at fitness 2 has the strength 4"),
        ("fitness,k,probability\n0,1,1\n2,1,1\n", "fitness 1 is missing"),
        ("fitness,k,probability\n0,1,1\n0,1,1\n", "line 3 has the strength 1 twice"),
        ("fitness,k\n0,1\n1,1\n2,1\n", "a row for each level and strength"),
    ],
)
def test_a_bad_policy(policy, message, tmp_path):
    is_file = isinstance(policy, str)
    (tmp_path / "p.csv").write_text(policy if is_file else "")
    with pytest.raises(ValueError, match=message):
        (omrs.evaluate_file if is_file else omrs.evaluate)(
            "free-form", 3, tmp_path / "p.csv" if is_file else policy
        )
