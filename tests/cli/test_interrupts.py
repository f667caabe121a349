"""Ctrl-C and the progress bar. Each computation here would take hours."""

import os
import pty
import select
import signal
import subprocess
import threading
from contextlib import contextmanager

import pytest

from support import OMRS, WIDE

PATIENCE = 60
SLEEPER = "import omrs, time\nomrs.register('sleeper')(lambda n: time.sleep(1e4))\n"


@pytest.mark.parametrize(
    "command",
    [
        "solve rls --n 1e7 --offspring 16",
        pytest.param("solve binomial:drift --n 1e7 --offspring 16", marks=WIDE),
        pytest.param("solve power-law:static=2 --n 1e6", marks=WIDE),
        pytest.param("solve rls --n 1e6 --fixed-budget 1e8", marks=WIDE),
        pytest.param("verify rls --n 1e6", marks=WIDE),
        "simulate binomial:static=0.5 --n 100 --runs 2 --budget 1e11",
        pytest.param("table --n 1e7 --offspring 16", marks=WIDE),
        "solve sleeper --n 5",
        "table --n 1e7 --offspring 16 --algorithm sleeper --algorithm rls",
    ],
)
def test_ctrl_c_once_the_progress_bar_shows(tmp_path, command):
    (tmp_path / "plugin.py").write_text(SLEEPER)
    (tmp_path / "out.csv").write_text("old")
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*OMRS, *command.split(), "--plugin", "plugin.py", "-o", "out.csv"],
        cwd=tmp_path,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "TMPDIR": str(tmp_path)},
        # A shell makes its background jobs ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:

        def read_until(text):
            shown = b""
            while text not in shown:
                assert select.select([screen], [], [], PATIENCE)[0], shown
                shown += os.read(screen, 4096)
            return shown

        try:
            read_until(b" left")
            process.send_signal(signal.SIGINT)
            assert b"Traceback" not in read_until(b"interrupted")
            assert process.wait(PATIENCE) == 130
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert (tmp_path / "out.csv").read_text() == "old"
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize(
    "command",
    [
        "solve rls --n 3000 --quantiles 0.5",
        "compare binomial:static-opt rls:drift rls --n 2000",
        "report rls:static=1 rls --n 30",
    ],
)
def test_one_progress_runs_through_a_whole_command(cli, monkeypatch, command):
    seen, done = [], threading.Event()

    @contextmanager
    def progress(job, doing):
        if doing == "Writing":
            yield
            return

        def look():
            while not done.wait(1e-4):
                seen.append(job.fraction)

        (thread := threading.Thread(target=look)).start()
        yield
        done.set()
        thread.join()
        seen.append(job.fraction)

    monkeypatch.setattr("omrs._cli.run.progress", progress)
    cli(command)
    assert seen == sorted(seen)
    assert len({round(fraction, 1) for fraction in seen}) >= 3
    assert seen[-1] == pytest.approx(1)


@pytest.mark.parametrize("form", ["csv", "json", "markdown"])
def test_writing_has_a_bar_of_its_own(cli, monkeypatch, form):
    spans = {}

    @contextmanager
    def progress(job, doing):
        first = job.fraction
        yield
        spans[doing] = first, round(job.fraction)

    monkeypatch.setattr("omrs._cli.run.progress", progress)
    monkeypatch.setattr("omrs._support.sheets.CHUNK", 10)
    cli(f"solve rls --n 10 --fixed-budget 1..200 --format {form}")
    assert spans == {"Computing": (0, 1), "Writing": (0, 1)}
