"""Saved solutions."""

import json
import math

import pytest
from numpy.testing import assert_array_equal

import omrs
from omrs._registry import store
from support import DATA

FIELDS = [
    "name",
    "algorithm",
    "mutation",
    "n",
    "offspring",
    "target",
    "mirror",
    "start",
    "problem",
    "expected_time",
    "std_time",
    "stuck_at",
]


@pytest.mark.parametrize(
    "make",
    [
        lambda: omrs.solve("binomial", 200, offspring=3, target=150),
        lambda: omrs.solve("rls:static=2", 20),
        lambda: omrs.solve("rls", 21, mirror=True),
        lambda: omrs.solve("rls:static=n", 4, mirror=True),
        lambda: omrs.solve("power-law", 20),
        lambda: omrs.solve("rls:static=2", 20, start=4),
        lambda: omrs.solve("oll", 20),
        lambda: omrs.solve("rls:opt:portfolio=2", 9, problem="leadingones"),
        lambda: omrs.solve("binomial", 9, problem="cliff=3"),
        lambda: omrs.solve("oll-free", 6, start=3),
        lambda: omrs.solve("pair:drift", 6),
        lambda: omrs.evaluate("binomial", 2, [1.0, 5e-324], name="Bäck \ud800"),
    ],
)
def test_every_bit_comes_back(tmp_path, make):
    omrs.register("pair", bounds=[(0, 1), (0, 1)])(lambda n, a, b: [a, 1, b])
    solution, path = make(), tmp_path / "saved.json"
    solution.save(path)
    json.loads(path.read_text(), parse_constant=pytest.fail)
    loaded = omrs.load(path)
    assert [getattr(loaded, name) for name in FIELDS] == [
        getattr(solution, name) for name in FIELDS
    ]
    assert_array_equal(loaded.policy, solution.policy, strict=True)
    assert_array_equal(loaded.remaining, solution.remaining, strict=True)
    assert_array_equal(loaded.remaining_time, solution.remaining_time, strict=True)
    assert loaded.fixed_budget(9).mean == solution.fixed_budget(9).mean


def test_format_version_1_opens():
    loaded = omrs.load(DATA / "solution-v1.json")
    assert (loaded.algorithm, loaded.n, loaded.offspring, loaded.stuck_at) == (
        "rls:opt:choices=2,4",
        4,
        2,
        3,
    )
    assert loaded.policy.tolist() == [4, 2, 2, 2]
    assert loaded.remaining.tolist() == pytest.approx([1, math.inf, 36 / 11, math.inf, 0])
    assert omrs.verify(loaded).ok


def test_format_version_2_opens():
    loaded = omrs.load(DATA / "solution-v2.json")
    assert (loaded.start, loaded.policy.tolist()) == (1, [[2, 0, 1, 1]] * 3)
    assert loaded.remaining_time.tolist() == pytest.approx([7.85, 5.85, 3.6, 0])
    assert (loaded.expected_time, loaded.expected_iterations) == pytest.approx((6.85, 2.925))
    assert omrs.verify(loaded).fitness is not None


def test_a_missing_or_changed_plugin(tmp_path):
    omrs.register("mine")(lambda n: [0, 1])
    solution = omrs.solve("mine", 10)
    solution.save(tmp_path / "saved.json")
    del store.mutations["mine"]
    loaded = omrs.load(tmp_path / "saved.json")
    assert (loaded.expected_time, loaded.std_time) == (solution.expected_time, solution.std_time)
    assert omrs.compare("rls", loaded).gap < 0
    with pytest.raises(ValueError, match="not loaded"):
        loaded.fixed_budget(5)
    omrs.register("mine")(lambda n: [1, 1])
    with pytest.raises(ValueError, match="has changed"):
        loaded.fixed_budget(5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 5}, "version 5.*upgrade omrs"),
        ({"format_version": 3, "parameter_kind": "tree"}, "unknown parameter_kind"),
        ({"format": "other"}, "not an omrs-solution"),
        ({"policy": [1]}, "damaged"),
        ({"policy": ["a"] * 4}, "damaged"),
        ({"remaining": [None] * 5}, "damaged"),
        ({"n": 10**9}, "damaged"),
        ({"name": 5}, "damaged"),
    ],
)
def test_files_that_cannot_be_read(tmp_path, change, message):
    document = json.loads((DATA / "solution-v1.json").read_text())
    (tmp_path / "bad.json").write_text(json.dumps(document | change))
    with pytest.raises(ValueError, match=message):
        omrs.load(tmp_path / "bad.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(stream, _):
        stream.write("half")
        raise OSError("disk full")

    path = tmp_path / "saved.json"
    path.write_text("old")
    monkeypatch.setattr("omrs._solution.solution.write_json", fail)
    with pytest.raises(OSError, match="disk full"):
        omrs.solve("rls", 3).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
