"""Tables on executors, and what survives a failure."""

import concurrent.futures
import importlib
import multiprocessing
import os
import re
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import pytest

import omrs
from omrs._registry.loading import load_plugin_file
from omrs._table import runner as _cells
from support import DATA, records


@pytest.fixture
def computed(monkeypatch):
    """The cells that get computed."""
    cells, compute = [], _cells.compute

    def spy(task, job):
        cells.append((str(task.spec), task.settings.n))
        return compute(task, job)

    monkeypatch.setattr(_cells, "compute", spy)
    return cells


@pytest.mark.parametrize(
    "executor",
    [
        ThreadPoolExecutor,
        lambda size: ProcessPoolExecutor(size, multiprocessing.get_context("spawn")),
    ],
)
def test_any_executor_gives_the_same_table(executor):
    scale = 2
    omrs.register("mine", bounds=lambda n: (0, n))(lambda n, x: [0, scale, x])
    arguments = [8, 20], ["rls:drift", "mine", "mine:drift", "power-law", "binomial:static-opt"]
    arguments[1].extend(["oll:theory", "oll-free:opt:mutants=1,2:alpha=1:beta=1"])
    with executor(2) as pool:
        assert list(omrs.table(*arguments, executor=pool)) == list(omrs.table(*arguments, jobs=1))


@pytest.mark.parametrize("fault", [RuntimeError, KeyboardInterrupt])
def test_a_failed_sweep_keeps_its_cells_and_resumes(tmp_path, computed, fault):
    broken = {10}

    @omrs.register("mine")
    def mine(n):
        if n in broken:
            raise fault
        return [0, 1]

    with pytest.raises(fault) as caught:
        omrs.table([10, 20, 30], "mine", checkpoint=tmp_path / "cells")
    partial = caught.value.partial
    assert ([row.n for row in partial], partial.missing) == (
        [20, 30],
        ["mine:opt at onemax, n = 10"],
    )
    broken.clear()
    for way in ({"resume": partial}, {"checkpoint": tmp_path / "cells"}):
        computed.clear()
        table = omrs.table([10, 20, 30], "mine", **way)
        assert (len(table), table.missing, computed) == (3, [], [("mine:opt", 10)])


def test_cells_of_a_changed_plugin_are_computed_again(tmp_path):
    omrs.register("mine")(lambda n: [0, 1])
    (before,) = omrs.table(10, "mine", checkpoint=tmp_path / "cells")
    omrs.register("mine", replace=True)(lambda n: [1, 1])
    (after,) = omrs.table(10, "mine", checkpoint=tmp_path / "cells")
    assert after.expected_iterations == pytest.approx(2 * before.expected_iterations)


def test_format_version_1_resumes_even_after_a_torn_line(tmp_path, computed):
    path = Path(shutil.copy(DATA / "checkpoint-v1.jsonl", tmp_path))
    path.write_text(path.read_text() + '{"algorithm": "rls:dr')
    for _ in range(2):
        table = omrs.table(3, ["rls", "rls:static=2", "rls:drift"], checkpoint=path)
        assert [row.expected_time for row in table] == [3.375, float("inf"), 3.75]
        assert computed == [("rls:drift", 3)]


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(ValueError, match="not an omrs-checkpoint"):
        omrs.table(3, checkpoint=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_the_command_line_says_what_is_missing_and_how_to_go_on(
    cli, computed, monkeypatch, tmp_path
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    omrs.register("mine")(lambda n: [0, 0, 0, 0, 1][: n + 1])
    command = "table --n 3,8 --algorithm mine --format csv"
    message = cli(command, status=2).err
    assert "missing: mine:opt at onemax, n = 3" in message
    computed.clear()
    omrs.register("mine", replace=True)(lambda n: [0, 0, 0, 0, 1] if n > 3 else [0, 1])
    assert len(records(cli(command, *re.search(r"--checkpoint \S+", message)[0].split()).out)) == 2
    assert computed == [("mine:opt", 3)]


def test_a_table_calls_a_plugin_no_more_than_its_cells_do():
    calls = []
    omrs.register("mine", bounds=(0, 1))(lambda n, x: calls.append(x) or [0, 1, x])
    omrs.solve("mine", 10)
    alone = len(calls)
    omrs.table(10, "mine")
    assert len(calls) == 2 * alone


def test_a_whole_table_resumes_until_its_plugin_changes(computed):
    weights = [0, 1]
    omrs.register("mine")(lambda n: weights)
    first = omrs.table(10, "mine")
    assert (omrs.table(10, "mine", resume=first)[0], len(computed)) == (first[0], 1)
    weights.append(1)
    assert omrs.table(10, "mine", resume=first)[0] == omrs.table(10, "mine")[0] != first[0]


def spawned():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def test_a_broken_pool_names_the_cell_that_had_its_turn():
    caller = os.getpid()

    @omrs.register("poison")
    def poison(n):
        if n == 12 and os.getpid() != caller:
            os._exit(1)
        return [0, 1]

    with spawned() as pool, pytest.raises(BrokenProcessPool) as caught:
        omrs.table(range(8, 15), "poison", executor=pool)
    assert caught.value.__notes__[0].endswith("at the turn of poison:opt at onemax, n = 12")
    assert [row.n for row in caught.value.partial] == [13, 14]


@pytest.mark.skipif(sys.version_info < (3, 14), reason="Python has no such executor")
def test_a_pool_of_interpreters_is_refused():
    with (
        concurrent.futures.InterpreterPoolExecutor(1) as pool,
        pytest.raises(TypeError, match=r"InterpreterPoolExecutor.*use a ProcessPoolExecutor"),
    ):
        omrs.table(3, "rls", executor=pool)


def test_a_workers_stale_helper_is_refused(tmp_path, monkeypatch):
    (tmp_path / "stale_helper.py").write_text("WEIGHTS = [0, 1]")
    monkeypatch.syspath_prepend(tmp_path)
    helper = importlib.import_module("stale_helper")
    omrs.register("mine")(lambda n: helper.WEIGHTS)
    with spawned() as pool:
        (before,) = omrs.table(20, "mine", executor=pool)
        helper.WEIGHTS = [0, 1, 1]
        with pytest.raises(ValueError, match=r"other weights.*restart"):
            omrs.table(20, "mine", executor=pool, checkpoint=tmp_path / "cells")
    (after,) = omrs.table(20, "mine", checkpoint=tmp_path / "cells")
    assert [round(row.expected_time, 2) for row in (before, after)] == [59.09, 94.82]


CACHED = """
import functools
import omrs

@functools.lru_cache(maxsize=None)
def ones(count):
    return ones(count - 1) + (1,) if count else ()

def up_to(n, most):
    "Flip up to so many bits."
    return [0, *ones(most)]

omrs.register("two")(functools.partial(up_to, most=2))
omrs.register("three")(functools.cache(lambda n: up_to(n, 3)))
"""


def test_partial_and_cached_functions_travel(tmp_path):
    (tmp_path / "cached plugin.py").write_text(CACHED)
    two, _ = load_plugin_file(tmp_path / "cached plugin.py")
    assert two.summary == "Flip up to so many bits."
    with spawned() as pool:
        table = omrs.table(20, ["two", "three"], executor=pool)
    assert list(table) == list(omrs.table(20, ["two", "three"]))


def test_a_checkpoint_takes_format_2_only_when_a_cell_needs_it(tmp_path, computed):
    path = Path(shutil.copy(DATA / "checkpoint-v1.jsonl", tmp_path))
    omrs.table(4, "rls", checkpoint=path)
    assert '"format_version": 1' in path.read_text() and "start" not in path.read_text()
    first = omrs.table(4, ["rls", "oll:theory"], start=2, checkpoint=path)
    assert '"format_version": 2' in path.read_text()
    computed.clear()
    assert list(omrs.table(4, ["rls", "oll:theory"], start=2, checkpoint=path)) == list(first)
    assert omrs.table([3, 4], "rls", checkpoint=path)[1].expected_time != first[0].expected_time
    assert computed == []


def test_format_version_2_resumes(tmp_path, computed):
    path = shutil.copy(DATA / "checkpoint-v2.jsonl", tmp_path)
    (row,) = omrs.table(3, "oll-free:static=2,0,1,1", start=1, checkpoint=path)
    assert (row.expected_time, row.expected_iterations) == pytest.approx((6.85, 2.925))
    assert computed == []
