"""An impossible field is refused by its name, and a failed write names its file."""

import copy
import errno
import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

import omrs
from omrs._registry import store
from support import DATA, OMRS, run

FOLDERS = [*sorted(DATA.glob("released-*")), DATA / "format-3"]
SOLUTIONS = [path for each in FOLDERS for path in each.glob("*.json") if path.stem != "surface"]
CHECKPOINTS = [*DATA.glob("checkpoint-v*.jsonl"), *(each / "checkpoint.jsonl" for each in FOLDERS)]

#: Impossible in every field. The last two stand for digits that Python does not write.
NONSENSE = [math.nan, math.inf, 10**400, {"a": 1}, [[1], 2], "<401.0>", "<5000>"]
NO_TEXT = [5, 0, False, ["rls"]]
NO_NUMBER = ["3", "n/2", "nan", "-inf"]
#: In these a negative number can be right: a problem's values, and a plugin's parameters.
SIGNED = {"values"}
PARAMETERS = {"policy", "parameter", "mean_parameter"}
NULLABLE = {
    "algorithm",
    "stuck_at",
    "start",
    "portfolio",
    "parameter",
    "exact_for",
    "mean_parameter",
}
TEXTS = {"algorithm", "exact_for"}


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


def dumped(document):
    text = json.dumps(document)
    return text.replace('"<401.0>"', "1" * 401 + ".0").replace('"<5000>"', "1" * 5000)


def impossible(key, value, is_built_in):
    """What cannot stand where this value does."""
    found = NONSENSE + [None] * (key not in NULLABLE)
    if key in TEXTS or (isinstance(value, str) and value != "inf" and key != "parameter"):
        return found + NO_TEXT
    if isinstance(value, bool):
        return [*found, 1, "true"]
    may_be_negative = key in SIGNED or (key in PARAMETERS and not is_built_in)
    return [*found, *NO_NUMBER, True] + [-1] * (not may_be_negative)


def spoilt(document, is_built_in):
    """The document with one impossible field or last entry of a list, and that field's name."""
    for key, value in document.items():
        if isinstance(value, dict):
            for inner, part in spoilt(value, is_built_in):
                yield f"{key}.{inner}", document | {key: part}
        for bad in impossible(key, value, is_built_in):
            if not (isinstance(value, dict) and isinstance(bad, dict)):
                yield key, document | {key: bad}
            if isinstance(value, list):
                changed = last = copy.deepcopy(value)
                while isinstance(last[-1], list):
                    last = last[-1]
                last[-1] = bad
                yield key, document | {key: changed}


def is_built_in(mutation):
    return mutation in store.in_rust


@pytest.mark.parametrize("path", SOLUTIONS, ids=name_of)
def test_every_field_of_a_solution(path, tmp_path):
    document, bad = json.loads(path.read_text()), tmp_path / "bad.json"
    is_known = is_built_in(document["mutation"]) and document["format_version"] >= 3
    for key, changed in spoilt(document, is_known):
        bad.write_text(dumped(changed))
        with pytest.raises(ValueError, match=rf"bad\.json .*\b{re.escape(key)}\b"):
            omrs.load(bad)


@pytest.mark.parametrize("path", CHECKPOINTS, ids=name_of)
def test_every_field_of_a_checkpoint(path, tmp_path):
    (header, *lines), bad = path.read_text().splitlines(), tmp_path / "bad.jsonl"
    for entry in map(json.loads, lines):
        for key, changed in spoilt(entry, is_built_in(entry["algorithm"].partition(":")[0])):
            bad.write_text(f"{header}\n{dumped(changed)}\n")
            with pytest.raises(ValueError, match=rf"bad\.jsonl is damaged in line 2: .*\b{key}\b"):
                omrs.table(3, "rls", checkpoint=bad)


@pytest.mark.parametrize(
    ("algorithm", "change", "message"),
    [
        ("rls", {"policy": [4, 2, 1]}, "entry 0 of policy is 4"),
        ("rls", {"policy": [3, 1.5, 1]}, "entry 1 of policy is 1.5"),
        ("rls", {"policy": [[1, 1]] * 3}, "policy does not suit rls"),
        ("binomial", {"policy": [1, 0.5, 1.5]}, "entry 2 of policy is 1.5"),
        ("rls", {"expected_time": 0.5}, "expected_time must be a time of at least 1"),
        ("rls", {"stuck_at": 2}, "stuck_at must be null beside a finite expected_time, not 2"),
        ("rls", {"stuck_at": 0, "expected_time": "inf"}, "beside a finite expected_iterations"),
        ("oll", {"stuck_at": 0, "expected_iterations": "inf"}, "beside a finite expected_time"),
        ("rls", {"selection": "metropolis=x"}, "in the field selection"),
        ("rls", {"mirror": True, "problem": "leadingones"}, "mirror needs onemax"),
        ("free-form", {"parameter_kind": "rate"}, "parameter_kind must suit"),
    ],
)
def test_a_field_that_does_not_fit_the_others(tmp_path, algorithm, change, message):
    omrs.solve(algorithm, 3).save(path := tmp_path / "saved.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        omrs.load(path)


@pytest.mark.parametrize("algorithm", ["rls", "binomial"])
@pytest.mark.parametrize(
    ("settings", "version"), [({}, 1), ({"start": 0}, 2), ({"selection": "strict"}, 3)]
)
def test_a_built_in_policy_is_checked_in_every_format(tmp_path, algorithm, settings, version):
    omrs.solve(algorithm, 3, **settings).save(path := tmp_path / "saved.json")
    document = json.loads(path.read_text())
    assert document["format_version"] == version
    path.write_text(json.dumps(document | {"policy": [-1, 1, 1]}))
    with pytest.raises(ValueError, match=r"saved\.json is damaged: entry 0 of policy is -1"):
        omrs.load(path)


def test_a_policy_of_an_unstated_kind_is_refused_on_use_with_its_file(cli):
    omrs.solve("rls", 3).save(path := Path("old.json"))
    document = json.loads(path.read_text()) | {"policy": [-1, 1, 1]}
    del document["parameter_kind"]
    path.write_text(json.dumps(document))
    said, loaded = "old.json: the stored policy at fitness 0 is -1", omrs.load(path)
    with pytest.raises(ValueError, match=said):
        loaded.fixed_budget(5)
    for command in ("verify old.json", "simulate old.json", "compare old.json rls"):
        assert said in cli(command, status=2).err


@pytest.mark.parametrize("algorithm", ["rls:opt", "oll:opt"])
def test_a_cell_with_a_finite_time_is_not_stuck(tmp_path, algorithm):
    omrs.table(4, algorithm, checkpoint=(path := tmp_path / "cells"))
    path.write_text(path.read_text().replace('"stuck_at": null', '"stuck_at": 2'))
    with pytest.raises(ValueError, match="line 2: stuck_at must be null beside a finite"):
        omrs.table(4, algorithm, checkpoint=path)


def test_a_mutation_that_replaces_a_built_in_one_has_its_own_range(tmp_path):
    shipped = store.entries()
    omrs.register("binomial", bounds=(0, 5), replace=True)(lambda n, weight: [weight, 1])
    omrs.solve("binomial:static=3", 4).save(tmp_path / "saved.json")
    store.restore(shipped)
    assert omrs.load(tmp_path / "saved.json").policy.tolist() == [3] * 4


@pytest.mark.parametrize("algorithm", ["rls:opt", "oll:opt"])
def test_a_cell_with_the_wrong_kind_of_time_is_computed_again(tmp_path, algorithm):
    (row,) = omrs.table(5, algorithm, checkpoint=(path := tmp_path / "cells"))
    header, entry = map(json.loads, path.read_text().splitlines())
    if entry.pop("expected_time", None) is None:
        entry["expected_time"] = 7
    path.write_text(f"{json.dumps(header)}\n{json.dumps(entry)}\n")
    assert list(omrs.table(5, algorithm, checkpoint=path)) == [row]


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and a file limit")


@on_linux
def test_a_full_device_is_named(cli):
    with pytest.raises(OSError, match="cannot write '/dev/full': No space") as caught:
        omrs.solve("rls", 3).save("/dev/full")
    assert caught.value.errno == errno.ENOSPC
    for command in ("solve rls --n 3", "solve rls --n 5000 --format csv", "report rls --n 2"):
        assert "cannot write '/dev/full'" in cli(command, "-o", "/dev/full", status=2).err


@on_linux
def test_a_full_standard_output_gets_one_message():
    with Path("/dev/full").open("w") as full:
        command = [*OMRS, "solve", "rls", "--n", "3"]
        result = subprocess.run(
            command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=300
        )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "cannot write 'standard output'" in result.stderr


LIMITED = """
import resource, signal, sys
import matplotlib.font_manager  # which may write its cache
from omrs._cli import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
sys.exit(main(sys.argv[1:]))
"""


@on_linux
@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("solve rls --n 50 -o best.json", "best.json"),
        ("table rls --n 3,4 --checkpoint cells -o out.csv", "cells"),
        ("report rls --n 2 --figures figures", "figures/policies.pdf"),
        ("simulate rls --n 50 --ioh runs", "runs/data_f1_OneMax/IOHprofiler_f1_DIM50.dat"),
        ("simulate rls --n 2 --runs 1 --ioh runs", "runs/IOHprofiler_f1_OneMax.json"),
    ],
)
def test_a_file_that_cannot_grow_is_named(tmp_path, command, file):
    result = run(sys.executable, "-B", "-c", LIMITED, *command.split(), cwd=tmp_path)
    assert f"error: cannot write '{file}': File too large" in result.stderr
    assert (result.returncode, list(tmp_path.rglob(".omrs-*"))) == (2, [])


def test_an_output_is_not_blamed_for_a_missing_input(cli):
    assert "out.csv" not in cli("evaluate rls absent.csv --n 3 -o out.csv", status=2).err
