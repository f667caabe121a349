"""Policies that draw their parameter for each iteration."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omrs

CHOICES = [1, 4, 2]
TABLE = np.random.default_rng(0).dirichlet([1, 1, 1], 10)


def time_of(policy, **more):
    return omrs.evaluate("rls", 10, policy, **more).expected_time


@pytest.mark.parametrize(
    ("mutation", "n", "policy", "settings", "time"),
    [
        ("rls", 50, lambda _: {1: 0.5, 2: 0.3, 8: 0.2}, {"problem": "leadingones"}, 1510.31349406),
        ("rls", 8, lambda _: {1: 0.6, 3: 0.4}, {"offspring": 4}, 30.77679964),
        (
            "binomial",
            50,
            lambda at: {0.01: at / 50, 0.1: 1 - at / 50},
            {"offspring": 8},
            643.735550336,
        ),
    ],
)
def test_reference(mutation, n, policy, settings, time):
    assert omrs.evaluate(mutation, n, policy, **settings).expected_time == pytest.approx(
        time, rel=1e-9
    )


def assert_same(a, b):
    assert_allclose(a.remaining_time, b.remaining_time, rtol=1e-11)
    assert a.std_time == pytest.approx(b.std_time, rel=1e-10)
    assert_allclose(a.visit_probability, b.visit_probability, rtol=1e-10)
    assert_allclose(a.fixed_budget([9, 70]).mean, b.fixed_budget([9, 70]).mean, rtol=1e-11)
    assert a.quantiles(0.6) == b.quantiles(0.6)


KINDS = [
    ("rls", [1, 3], {"offspring": 3}),
    ("rls", [1, 2], {"problem": "plateau=3"}),
    ("binomial", [0.05, 0.3], {"selection": "comma", "offspring": 6}),
    ("fast-ga", [1.5, 3], {"problem": "jump=2"}),
    ("shift-binomial", [0, 0.2], {"problem": "leadingones"}),
    ("free-form", [{1: 1}, {1: 0.5, 3: 0.5}], {"offspring": 2}),
    ("oll", [1, 4.5], {}),
    ("oll-classic", [1, 4.5], {"start": 2}),
    ("oll-free", [(1, 1, 1, 1), (4, 1, 6, 1.5)], {}),
]


@pytest.mark.parametrize(("mutation", "choices", "settings"), KINDS, ids=str)
def test_one_choice_is_the_plain_policy(mutation, choices, settings):
    first = choices[:1]
    random = omrs.evaluate(mutation, 10, [1, 0], choices=choices, **settings)
    plain = omrs.evaluate(mutation, 10, first * 10, **settings)
    assert_same(random, plain)
    assert_allclose(random.regret(choices), plain.regret(choices), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(("mutation", "choices", "settings"), KINDS, ids=str)
def test_simulations_shares_and_saving(mutation, choices, settings, tmp_path):
    shares = np.linspace(0.1, 0.9, 10)
    solution = omrs.evaluate(mutation, 10, np.c_[shares, 1 - shares], choices=choices, **settings)
    runs = omrs.simulate(solution, 20_000, seed=3)
    assert abs(runs.mean - solution.expected_time) < 4 * solution.std_time / math.sqrt(20_000)
    assert runs.std == pytest.approx(solution.std_time, rel=0.05)
    assert np.minimum(runs.times, 40).mean() == pytest.approx(
        solution.truncated_time(40), rel=0.015
    )
    comparison = omrs.compare(solution, f"{mutation}:opt")
    assert comparison.shares.sum() == pytest.approx(comparison.gap, rel=1e-9)
    assert omrs.compare(solution, solution).differences == []

    solution.save(tmp_path / "saved.json")
    assert json.loads((tmp_path / "saved.json").read_text())["format_version"] == 4
    loaded = omrs.load(tmp_path / "saved.json")
    assert (loaded.policy, list(loaded)) == (None, list(solution))
    assert_same(loaded, solution)
    with pytest.raises(ValueError, match="saved random policy"):
        omrs.evaluate_file(mutation, 10, tmp_path / "saved.json", **settings)


@pytest.mark.parametrize("problem", ["onemax", "leadingones", "jump=2", "needle"])
def test_one_offspring_of_rls_is_free_form(problem):
    dicts = [dict(zip(CHOICES, row, strict=True)) for row in TABLE]
    random, free = (
        omrs.evaluate(each, 10, dicts, problem=problem) for each in ("rls", "free-form")
    )
    assert_same(random, free)
    assert_allclose(random.mean_parameter, TABLE @ CHOICES)


def test_every_form_in_python():
    time, dicts = (
        time_of(TABLE, choices=CHOICES),
        [dict(zip(CHOICES, row, strict=True)) for row in TABLE],
    )
    frame = pd.DataFrame(TABLE, columns=CHOICES)
    long = (
        frame.rename_axis("fitness")
        .reset_index()
        .melt("fitness", var_name="k", value_name="probability")
    )
    wide = [
        TABLE.tolist(),
        np.r_[TABLE, [[np.nan] * 3]],
        TABLE.__getitem__,
        dict(enumerate(TABLE)),
        pd.DataFrame(TABLE),
        frame,
        frame[[2, 1, 4]][::-1],
        frame[[2, 1, 4]].add_prefix("k"),
        frame[[2, 1, 4]].set_axis(["n/5", "p(1)", "k=4"], axis=1).assign(value=7),
        lambda level: frame[[2, 1, 4]].loc[level],
        dicts,
        pd.DataFrame(TABLE, columns=["a", "b", "c"]).assign(distance=10 - np.arange(10)),
    ]
    found = [time_of(each, choices="1,4,2") for each in wide]
    found += map(time_of, [dicts, dicts.__getitem__, dict(enumerate(dicts)), long])
    assert_allclose(found, time, rtol=1e-13)
    assert time_of(TABLE.astype(np.float32), choices=CHOICES) == pytest.approx(time, rel=1e-6)
    assert time_of(lambda at: {1: 0.5, "n/5": 0.5} if at < 5 else 1) == time_of(
        [[0.5, 0.5]] * 5 + [[1, 0]] * 5, choices=[1, 2]
    )


WRITERS = {
    "plain.csv": lambda path: np.savetxt(path, TABLE, delimiter=","),
    "array.npy": lambda path: np.save(path, TABLE),
    "levels.txt": lambda path: np.savetxt(path, np.c_[np.arange(10), TABLE]),
    "lists.json": lambda path: path.write_text(json.dumps(TABLE.tolist())),
    "frame.csv": lambda path: pd.DataFrame(TABLE).to_csv(path),
    "counted.csv": lambda path: pd.DataFrame(TABLE).to_csv(path, index=False),
    "headed.csv": lambda path: pd.DataFrame(TABLE, columns=CHOICES)[[4, 2, 1]].to_csv(
        path, index=False
    ),
    "fitness.csv": lambda path: pd.DataFrame(TABLE, columns=CHOICES).to_csv(
        path, index_label="fitness"
    ),
    "named.csv": lambda path: pd.DataFrame(TABLE, columns=["p1", "p4", "p2"]).to_csv(
        path, index_label="state"
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_wide_files(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    found = omrs.evaluate_file("rls", 10, path, choices=CHOICES)
    assert found.expected_time == pytest.approx(time_of(TABLE, choices=CHOICES), rel=1e-13)
    for mutation in ("rls", "binomial", "free-form"):
        with pytest.raises(ValueError, match="--choices"):
            omrs.evaluate_file(mutation, 10, path)


@pytest.mark.parametrize(
    ("mutation", "choices"),
    [
        ("rls", "1,4,2"),
        ("binomial", "0.1,0.2,0.5"),
        ("oll", "1,2.5,4"),
        ("oll-free", "1,1,1,1;2,1,3,1;4,2,4,0.5"),
    ],
)
def test_our_own_long_file_reads_back(mutation, choices, cli, tmp_path):
    np.save(tmp_path / "wide.npy", TABLE)
    cli(
        f"evaluate {mutation} {tmp_path}/wide.npy --n 10 --choices {choices} -o {tmp_path}/long.csv"
    )
    found = omrs.evaluate_file(mutation, 10, tmp_path / "long.csv")
    assert_same(found, omrs.evaluate(mutation, 10, TABLE, choices=choices))


def test_a_plain_file_may_list_a_probability(tmp_path):
    (tmp_path / "plain.csv").write_text("fitness,k,probability\n0,2,1\n1,1,0.5\n")
    assert omrs.evaluate_file("rls", 2, tmp_path / "plain.csv").policy.tolist() == [2, 1]


def spoilt(row):
    return np.r_[TABLE[:7], [row], TABLE[8:]]


@pytest.mark.parametrize(
    ("mutation", "policy", "choices", "message"),
    [
        ("rls", spoilt([0.5, -0.1, 0.6]), CHOICES, "fitness 7 has the negative probability -0.1$"),
        ("rls", spoilt([0.5, np.nan, 0.5]), CHOICES, "fitness 7 has the probability NaN"),
        (
            "rls",
            spoilt([0.5, 0.2, 0.2]),
            CHOICES,
            "fitness 7 has probabilities that add up to 0.9, not 1$",
        ),
        ("rls", np.log(TABLE), CHOICES, "fitness 0 .* logits"),
        ("rls", TABLE, [1, 2], "3 probabilities for each level, but there are 2 choices"),
        ("rls", TABLE[:5], CHOICES, "needs \\(10, 3\\)"),
        ("rls", TABLE, [1, 2, 11], "choice 3 is 11"),
        ("rls", lambda _: {1: 0.5, 11: 0.5}, None, "at fitness 0 is 11"),
        ("rls", lambda _: {1: 0.5, "1": 0.5}, None, "parameter 1 twice"),
        ("rls", pd.DataFrame(TABLE, columns=[1, 2, 8]), CHOICES, "headed 1, 2, 8"),
        (
            "rls",
            pd.DataFrame(TABLE, columns=["p1", "p2", "p3"]),
            [3, 1, 2],
            "count the choices or name",
        ),
        ("rls", pd.DataFrame(TABLE, index=range(1, 11)), CHOICES, "counts from 1"),
        ("rls", TABLE, None, "choices="),
        ("rls", TABLE.__getitem__, None, "choices="),
        ("rls", {1: 0.5, 2: 0.5}, None, "choices="),
        ("rls", pd.DataFrame(TABLE), None, "`choices`"),
        ("free-form", TABLE, None, "choices="),
    ],
)
def test_bad_input(mutation, policy, choices, message):
    with pytest.raises(ValueError, match=message):
        omrs.evaluate(mutation, 10, policy, choices=choices)
