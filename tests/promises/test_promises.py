"""Programs and files made for a released omrs keep working. Additions pass; nothing else does."""

import json
import shutil

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal
from surface import SOLUTIONS, register_plugins, surface

import omrs
from support import DATA

RELEASES = sorted(DATA.glob("released-*"))
FOLDERS = [*RELEASES, DATA / "format-3"]
STORED = [path for each in FOLDERS for path in each.glob("*.json") if path.stem != "surface"]
NO_ATTRIBUTES = {
    "format",
    "format_version",
    "omrs_version",
    "parameters",
    "parameter_kind",
    "values",
    "rule",
}


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


def check_signature(now, then):
    positional = [each for each in then if each[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [each for each in then if each not in now] == []
    added = [each for each in now if each not in then]
    assert all(kind == "KEYWORD_ONLY" and default is not None for _, kind, default in added)


def check_surface(now, then):
    for part in ("names", "options"):
        assert set(then[part]) <= set(now[part])
    assert now["level"] == then["level"]
    for name, described in then["functions"].items():
        check_signature(now["functions"][name], described)
    for name, members in then["classes"].items():
        for member, described in members.items():
            found = now["classes"][name][member]
            assert (found is None) == (described is None)
            check_signature(found or [], described or [])
    for part in ("fields", "columns"):
        for name, listed in then[part].items():
            assert now[part][name][: len(listed)] == listed
    for command, keys in then["keys"].items():
        assert set(keys) <= set(now["keys"][command])
    for command, flags in then["flags"].items():
        for flag, found in now["flags"][command].items():
            assert flag in flags or not found["required"] or found["takes"] == "*"
        for flag, described in flags.items():
            found = now["flags"][command][flag]
            assert set(described["choices"]) <= set(found["choices"])
            assert found | {"choices": None} == described | {"choices": None}, (command, flag)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_is_removed_or_changed(release):
    check_surface(surface(), json.loads((release / "surface.json").read_text()))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"omrs.load", ', ""),
        ('["runs", "POSITIONAL_OR_KEYWORD", "500"]', '["runs", "POSITIONAL_OR_KEYWORD", "100"]'),
        ('["jobs", "KEYWORD_ONLY", "None"]', '["threads", "KEYWORD_ONLY", "None"]'),
        ('"stuck_at": null', '"stuck": null'),
        ('"--visits"', '"--visit"'),
        ('"fitness", "parameter", "remaining"]', '"fitness", "remaining", "parameter"]'),
        ('".optimal_time"', '".best_time"'),
    ],
)
def test_a_break_is_noticed(old, new):
    text = (RELEASES[0] / "surface.json").read_text()
    with pytest.raises((AssertionError, KeyError)):
        check_surface(json.loads(text.replace(old, new)), json.loads(text))


@pytest.mark.parametrize("path", STORED, ids=name_of)
def test_a_stored_solution_opens_whole_and_is_written_back_alike(path, tmp_path):
    stored, loaded = json.loads(path.read_text()), omrs.load(path)
    for key in stored.keys() - NO_ATTRIBUTES:
        value = stored[key]
        if key.startswith(("expected", "std", "remaining", "mean")):
            value = np.array(value, dtype=object).astype(float)
        if key == "policy" and stored.get("parameter_kind") == "distribution":
            assert [[*map(list, level.parameter.items())] for level in loaded] == value
            continue
        assert_array_equal(getattr(loaded, key), value, err_msg=key)
    loaded.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again == stored | {"omrs_version": omrs.__version__}
    register_plugins()
    if loaded.problem == "onemax":
        assert loaded.fixed_budget(1).mean == pytest.approx(loaded.start or loaded.n / 2)
    if loaded.std_time < np.inf:
        best = max(stored.get("values", [loaded.target]))
        assert loaded.fixed_target(best).std == pytest.approx(loaded.std_time, rel=1e-11)


@pytest.mark.parametrize("file", [path for path in STORED if path.stem in SOLUTIONS], ids=name_of)
def test_a_stored_checkpoint_resumes_and_its_results_still_hold(file, tmp_path):
    register_plugins()
    algorithm, settings = SOLUTIONS[file.stem]
    stored = omrs.load(file)
    assert_allclose(omrs.solve(algorithm, **settings).remaining, stored.remaining, rtol=1e-11)
    if algorithm.startswith("fast-ga") and scipy.__version__.startswith("1.10."):
        pytest.skip("this SciPy gives the weights other last bits, so the cell is computed again")
    path = tmp_path / "checkpoint.jsonl"
    shutil.copy(file.with_name("checkpoint.jsonl"), path)
    # A mark shows whether the cell came from the file.
    marked = [json.loads(line) | {"exact_for": "mark"} for line in path.read_text().splitlines()]
    path.write_text("".join(json.dumps(entry) + "\n" for entry in marked))
    (row,) = omrs.table(algorithms=algorithm, checkpoint=path, **settings)
    assert row.exact_for == "mark"
    # A cell of the GA's rules is summed forward and its solution backward, so they round apart.
    cells = [entry.get("expected_time") for entry in marked if entry.get("algorithm") == algorithm]
    assert row.expected_time in (stored.expected_time, *cells)
    assert row.expected_time == pytest.approx(stored.expected_time, rel=1e-15)
