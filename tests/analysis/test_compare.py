"""The gap between two policies and its shares."""

import math
import random

import numpy as np
import pytest

import omrs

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

    def side():
        if target == n and rng.random() < 0.3:
            return omrs.solve(rng.choice(ALGORITHMS[:3]), n, mirror=True)
        return omrs.solve(rng.choice(ALGORITHMS), n, target=target, offspring=rng.choice([1, 1, 7]))

    a, b = side(), side()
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


def test_every_kind_of_side(tmp_path):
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
