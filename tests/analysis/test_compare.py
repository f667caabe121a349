"""The gap between two policies and its shares."""

import math
import random

import numpy as np
import pytest

import omrs
from omrs._analysis.compare import losses, overview
from omrs._domain.text import parameter_cells
from omrs._solution.listing import folded_policy
from omrs._solution.solution import inner
from omrs._support.sheets import significant

ALGORITHMS = [
    "rls",
    "rls:drift",
    "rls:static=1",
    "binomial",
    "binomial:baeck",
    "power-law:static=2",
]


@pytest.mark.parametrize("seed", range(40))
def test_the_shares_add_up_to_the_gap(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 150)
    target = rng.choice([n, rng.randint(1, n)])

    def policy():
        if target == n and rng.random() < 0.3:
            return omrs.solve(rng.choice(ALGORITHMS[:3]), n, mirror=True)
        return omrs.solve(rng.choice(ALGORITHMS), n, target=target, offspring=rng.choice([1, 1, 7]))

    a, b = policy(), policy()
    result = omrs.compare(a, b)
    assert result.gap == a.expected_time - b.expected_time
    assert result.shares.sum() == pytest.approx(result.gap, abs=1e-12 * a.expected_time)


def test_one_changed_level_bears_the_whole_gap():
    best = omrs.solve("rls", 100)
    policy = best.policy.copy()
    policy[80] = 3
    result = omrs.compare(omrs.evaluate("rls", 100, policy), best)
    assert result.differences == [(80, 80)]
    assert np.flatnonzero(result.shares).tolist() == [80]
    assert result.shares[80] == pytest.approx(result.gap, rel=1e-10)


def test_no_level_gains_against_the_optimum():
    result = omrs.compare("rls:drift", "rls:opt", n=1000)
    assert result.shares.min() >= 0
    assert result.differences[0][0] == 483


def test_every_kind_of_source(tmp_path):
    omrs.solve("rls", 3).save(tmp_path / "best.json")
    (tmp_path / "mine.txt").write_text("3\n3\n1\n")
    assert omrs.compare(tmp_path / "mine.txt", str(tmp_path / "best.json")).gap == 0.375
    with pytest.raises(ValueError, match="--mutation"):
        omrs.compare(tmp_path / "mine.txt", tmp_path / "mine.txt", n=3)
    with pytest.raises(ValueError, match="n = 3"):
        omrs.compare(omrs.solve("rls", 4), tmp_path / "best.json")


def test_infinite_times():
    stuck = omrs.solve("rls:static=2", 10)
    result = omrs.compare(stuck, "rls")
    assert result.gap == result.shares[9] == math.inf
    assert np.isfinite(result.shares[:9]).all()
    assert omrs.compare("rls", stuck).shares is None
    with pytest.raises(ValueError, match="fitness 9 cannot be left"):
        omrs.compare(stuck, stuck)


def test_notebooks_and_data_frames():
    import pandas as pd

    mine = omrs.evaluate("rls", 3, [3, 3, 1], name="<b>$x$")
    frame = pd.DataFrame(mine).to_dict("list")
    assert frame == {"fitness": [0, 1, 2], "parameter": [3, 3, 1], "remaining": [1, 4, 3]}
    table = omrs.table([3, 10])
    assert pd.DataFrame(table).loc[1, ["algorithm", "n", "gap"]].tolist() == ["rls:drift", 3, 0.375]
    assert "3.375" in table._repr_html_()
    assert "3.375" in repr(table)
    for shown in (mine, omrs.compare(mine, "rls")):
        assert "&lt;b&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_parameters_of_different_mutations_are_not_set_against_each_other():
    sheet = losses(omrs.compare("binomial:static=1/n", "rls", n=30, problem="jump=4"))
    assert sheet.columns == ["ones", "rate", "visited", "evaluations lost", "% of gap"]
    # Next to the local optimum, every other level is negligible.
    assert [(*row[:2], row[-1]) for row in sheet.rows] == [("26", "0.03333", "100.0")]
    assert not sheet.notes


def test_four_parameters_get_four_columns():
    a, b = (omrs.solve(f"oll-free:static={p}", 8) for p in ("2,1.014083,1000000,1", "1,0,1,1"))
    sheet, names = losses(omrs.compare(a, b)), ["mutants", "alpha", "children", "beta"]
    assert sheet.columns[1:5] == folded_policy(inner(a)).columns[1:5] == names
    assert sheet.rows[0][1:5] == ["2", "1.014", "1,000,000", "1"]
    assert sheet.rows[1] == ["instead of", "1", "0", "1", "1", "", "", ""]


def test_close_parameters_are_told_apart():
    sheet = losses(omrs.compare("binomial:static=0.200001", "binomial:static=0.2", n=10))
    assert sheet.columns[1:3] == ["rate", "instead of"]
    assert sheet.rows[0][1:3] == ["0.200001", "0.2"]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (math.nextafter(6.5, 0), "6.49999"),
        (6.4996, "6.4996"),
        (6.5, "6.5"),
        (math.nextafter(1000.5, 0), "1000.49999"),
        (1000.5, "1000.5"),
        (1000, "1000"),
        (1.23456e-7, "1.235e-07"),
    ],
)
def test_the_digits_of_a_parameter(value, shown):
    assert parameter_cells(value) == [shown]


def test_significant_digits():
    values = [0, 0.24179, 9.996, 7140928.4, -1.5e-9, 2e60, math.inf]
    shown = ["0", "0.242", "10.0", "7,140,928", "-1.50e-09", "2.00e+60", "inf"]
    assert list(map(significant, values)) == shown


def test_the_overview_has_the_digits_of_its_smallest_gap():
    close = overview([omrs.solve(name, 100) for name in ("rls:drift", "rls")])
    assert close.rows[0] == ["rls:drift", "433.610", "125.9", "+0.253", "+0.0583"]
    far = overview(
        [omrs.solve(name, 60, problem="jump=4") for name in ("binomial:static=1/n", "rls")]
    )
    assert far.columns[-1] == "ratio"
    assert far.rows[0][1:] == ["33,217,386", "33,217,150", "+32,729,646", "68.1"]
