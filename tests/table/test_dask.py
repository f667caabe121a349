"""A real Dask cluster: worker processes on loopback."""

import os
import subprocess
import sys

import pytest

import omrs
from support import OMRS, WIDE, extra, records, run

distributed = extra("distributed")

# The first worker to reach n = 12 is killed in the middle of its cell.
SCRIPT = """
import os, signal, sys
from pathlib import Path
import omrs
from distributed import Client

caller, marker = os.getpid(), Path(sys.argv[2])

@omrs.register("mine", bounds=(0, 1))
def mine(n, x):
    if n == 12 and os.getpid() != caller and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return [0, 1, x]

arguments = [8, 12, 16], ["mine", "rls:drift"]
with Client(sys.argv[1]) as client:
    table = omrs.table(*arguments, executor=client.get_executor())
assert list(table) == list(omrs.table(*arguments))
"""

POISON = """
import os, signal
import omrs

caller = os.getpid()

@omrs.register("poison")
def poison(n):
    if n == 12 and os.getpid() != caller and not os.path.exists({cure!r}):
        os.kill(os.getpid(), signal.SIGKILL)
    return [0, 1]
"""


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )


@pytest.fixture(scope="module")
def address():
    with local_cluster(workers=2) as cluster:
        yield cluster.scheduler_address


def test_the_command_line_on_a_cluster(address):
    result = run(*OMRS, "table", "--n", "10,30", "--scheduler", address, "--format", "csv")
    times = [float(row["expected_time"]) for row in records(result.stdout)]
    assert times == [row.expected_time for row in omrs.table([10, 30])], result.stderr


def test_a_scripts_own_plugin_and_a_killed_worker(address, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    result = run(sys.executable, tmp_path / "script.py", address, tmp_path / "killed")
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "killed").exists()


@WIDE
def test_a_cell_that_kills_every_worker_is_named_and_resumed(address, tmp_path):
    (tmp_path / "poison.py").write_text(POISON.format(cure=str(tmp_path / "cure")))
    command = [*OMRS, "table", "--n", "12,16", "--algorithm", "poison", "--format", "csv"]
    command += ["--plugin", "poison.py", "--scheduler", address, "--checkpoint", "cells"]
    failed = run(*command, cwd=tmp_path)
    assert "missing: poison:opt at onemax, n = 12" in failed.stderr
    assert "the workers die while computing poison:opt at onemax, n = 12\n" in failed.stderr
    assert (failed.returncode, "Traceback" in failed.stderr) == (2, False)
    (tmp_path / "cure").touch()
    assert len(records(run(*command, cwd=tmp_path).stdout)) == 2


@pytest.mark.wide
def test_a_lost_scheduler_gives_one_message(tmp_path):
    start = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1"]
    start += ["--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(start, stderr=subprocess.PIPE, text=True) as scheduler:
        try:
            address = next(line.split()[-1] for line in scheduler.stderr if "Scheduler at" in line)
            command = [*OMRS, "table", "--n", "10", "--scheduler", address]
            client = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
            assert "no workers yet" in client.stderr.readline()
        finally:
            scheduler.kill()
    try:
        message = client.communicate(timeout=120)[1]
    finally:
        client.kill()
    assert (client.returncode, message.count("\n")) == (2, 1), message
    assert "lost the Dask scheduler" in message


@WIDE
def test_only_the_cell_that_kills_its_worker_fails():
    caller = os.getpid()

    @omrs.register("poison")
    def poison(n):
        if n == 9 and os.getpid() != caller:
            os._exit(1)
        return [0, 1]

    # All cells wait on the one worker, and Dask gives up on them at its first death.
    settings = {"allowed-failures": 0, "worker-saturation": "inf"}
    with (
        extra("dask").config.set({f"distributed.scheduler.{k}": v for k, v in settings.items()}),
        local_cluster(workers=1) as cluster,
        distributed.Client(cluster) as client,
        pytest.raises(distributed.KilledWorker) as caught,
    ):
        omrs.table(range(5, 14), "poison", executor=client.get_executor())
    assert caught.value.partial.missing == ["poison:opt at onemax, n = 9"]
    assert caught.value.__notes__[0].endswith("while computing poison:opt at onemax, n = 9")


def test_a_failed_cell_runs_again_on_resume(address, tmp_path):
    caller, cure = os.getpid(), str(tmp_path / "cure")

    @omrs.register("ill")
    def ill(n):
        if os.getpid() != caller and not os.path.exists(cure):  # noqa: PTH110
            raise RuntimeError("not yet")
        return [0, 1]

    with distributed.Client(address) as client:
        with pytest.raises(RuntimeError, match="not yet") as caught:
            omrs.table(8, "ill", executor=client.get_executor())
        (tmp_path / "cure").touch()
        table = omrs.table(8, "ill", executor=client.get_executor(), resume=caught.value.partial)
    assert table[0].expected_time == omrs.solve("ill", 8).expected_time
