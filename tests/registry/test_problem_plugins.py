"""Users' problems: how they come in, travel and are stored."""

import multiprocessing
import os
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import omrs
from omrs._registry import store
from support import OMRS, records, run

PLUGIN = """
import omrs

@omrs.register_problem("trap")
def trap(n, ones):
    "All leads to zero."
    return 1 if ones == n else -ones
"""


def test_a_file_and_an_installed_package(cli, tmp_path):
    Path("plugin.py").write_text(PLUGIN)
    row = records(cli("list --problems --plugin plugin.py --format csv").out)[-1]
    assert list(row.values()) == ["trap", "file plugin.py", "All leads to zero."]
    assert "jump=VALUE" in cli("list").out
    Path("traps-1.dist-info").mkdir()
    Path("traps-1.dist-info/METADATA").write_text("Name: traps\n")
    Path("traps-1.dist-info/entry_points.txt").write_text("[omrs.problems]\ntrap = plugin\n")
    command = [*OMRS, "solve", "rls", "--n", 3, "--problem", "trap", "--format", "csv"]
    result = run(*command, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert result.stdout.startswith("ones,parameter,remaining\n0,3,1.0\n"), result.stderr


def test_a_problem_travels_and_a_checkpoint_tells_its_versions_apart(tmp_path):
    omrs.register_problem("mine")(lambda n, ones, step=1: ones if ones % step else ones - 1.5)
    problems, keep = ["onemax", "mine=n-1", "mine=3"], {"checkpoint": tmp_path / "cells"}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        before = omrs.table(8, "rls", problem=problems, executor=pool, **keep)
    assert [row.expected_time for row in before] == [
        omrs.solve("rls", 8, problem=problem).expected_time for problem in problems
    ]
    assert len({row.expected_time for row in before}) == 3
    omrs.register_problem("mine", replace=True)(lambda n, ones, step: ones)
    for way in (keep, {"resume": before}):
        times = [row.expected_time for row in omrs.table(8, "rls", problem=problems, **way)]
        assert times == pytest.approx([before[0].expected_time] * 3)


def test_a_saved_solution_needs_no_plugin_and_is_not_mixed_with_another_version(tmp_path):
    omrs.register_problem("mine")(lambda n, ones: 1 if ones == n else -ones)
    solution = omrs.solve("rls", 6, problem="mine")
    solution.save(tmp_path / "saved.json")
    del store.problems["mine"]
    loaded = omrs.load(tmp_path / "saved.json")
    assert loaded.fixed_budget(3).mean == solution.fixed_budget(3).mean
    assert next(iter(pd.DataFrame(loaded))) == "ones"
    omrs.register_problem("mine")(lambda n, ones: ones)
    with pytest.raises(ValueError, match="two versions of mine"):
        omrs.compare(loaded, "rls:drift")
    with pytest.raises(ValueError, match="problem"):
        omrs.compare(loaded, omrs.solve("rls", 6))


def test_a_column_called_fitness_is_not_taken_for_the_ones(tmp_path):
    path, settings = tmp_path / "policy.csv", {"problem": "ruggedness"}
    path.write_text("fitness,k\n0,1\n1,4\n2,1\n3,2\n")
    with pytest.raises(ValueError, match="--fitness-column fitness"):
        omrs.evaluate_file("rls", 4, path, **settings)
    path.write_text("fitness,ones,k\n0,1,1\n1,0,4\n2,3,1\n3,2,2\n")
    assert omrs.evaluate_file("rls", 4, path, **settings).policy.tolist() == [4, 1, 2, 1]


def test_an_exception_keeps_its_traceback():
    @omrs.register_problem("faulty")
    def my_function(n, ones):
        return 1 / (3 - ones)

    with pytest.raises(ZeroDivisionError) as caught:
        omrs.solve("rls", 5, problem="faulty")
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "my_function"
    assert "3 ones" in caught.value.__notes__[0]


@pytest.mark.parametrize("name", ["a=b", "a,b", "", "onemax", "jump"])
def test_bad_names(name):
    with pytest.raises(ValueError, match=repr(name)):
        omrs.register_problem(name)(lambda n, ones: ones)
