"""Prints the time, the peak memory and the ratio to the plain search for each case.

    python benchmarks/run.py [PATTERN ...]  only the cases whose name matches one
        --beside COMMIT                     build that commit too, and let the two take turns
        --no-plain                          leave out the plain search

Each case runs in a process of its own. The status is 1 if two searches or commits disagree, or if a
command fails. A missed goal is only reported, since it depends on the machine.
"""

import argparse
import json
import logging
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from cases import CASES, NO_SLOWER, Case

#: Work is repeated until it has taken this many seconds, and its median is reported.
REPEAT_FOR = 5.0
#: Beside another commit, those seconds are split into so many turns.
TURNS = 10
ROOT = Path(__file__).parents[1]
#: The most that ten times the n may multiply the memory by.
GROWTH = 11


def median_seconds(work: Callable[[], object], repeat_for: float) -> float:
    times: list[float] = []
    # The first call may import SciPy or write a file, so it counts only if it is long.
    start = time.perf_counter()
    work()
    if (first := time.perf_counter() - start) > 4 * REPEAT_FOR:
        return first
    while sum(times) < repeat_for:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_megabytes(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def measure(case: Case, repeat_for: float, plain: bool) -> dict[str, Any]:
    if callable(case.work):
        work, figures = case.work, list[float]()

        def keeping_figures() -> None:
            if isinstance(found := work(), np.ndarray) and case.memory_share:
                figures[:] = found.tolist()

        seconds = median_seconds(keeping_figures, repeat_for)
        megabytes = peak_megabytes(resource.RUSAGE_SELF)
        if case.users_part:
            seconds -= median_seconds(case.users_part(), repeat_for / 2)
        return {
            "seconds": seconds,
            "megabytes": megabytes,
            "figures": figures,
            "plain": plain and case.plain and case.plain(),
        }
    command = [sys.executable, "-m", "omrs", *case.work.split()]
    with tempfile.TemporaryDirectory() as folder:
        if case.before:
            subprocess.run([*command[:3], *case.before.split()], cwd=folder, check=True)
        seconds = median_seconds(
            lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True), repeat_for
        )
        size = case.file and Path(folder, case.file[0]).stat().st_size / 1e6
    return {"seconds": seconds, "megabytes": peak_megabytes(resource.RUSAGE_CHILDREN), "file": size}


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


class Beside(NamedTuple):
    """A case in turns with another commit."""

    commit: str
    seconds: float
    speed_up: float
    memory_share: float
    agrees: bool

    def goals(self, case: Case) -> list[tuple[str, bool]]:
        least = case.faster if case.faster and self.commit.startswith(case.baseline) else NO_SLOWER
        speed = f"speed-up x{self.speed_up:.3g} of x{least:.3g} from {duration(self.seconds)}"
        goals = [(speed, self.speed_up >= least)]
        if most := case.memory_share:
            goals.append((f"memory x{self.memory_share:.2f} of x{most}", self.memory_share <= most))
            goals.append(("equal results", self.agrees))
        return goals


def row(case: Case, results: dict[str, dict[str, Any]]) -> list[str]:
    result, ratio = results[case.name], ""
    goals: list[tuple[str, bool]] = []
    if case.seconds:
        goals.append((duration(case.seconds), result["seconds"] <= case.seconds))
    if case.megabytes:
        goals.append((f"{case.megabytes} MB", result["megabytes"] <= case.megabytes))
    if case.file:
        goals.append(
            (f"file {result['file']:.1f} of {case.file[1]} MB", result["file"] <= case.file[1])
        )
    if case.smaller and case.smaller[0] in results:
        for key, word, most in (
            ("seconds", "time", case.smaller[1]),
            ("megabytes", "memory", GROWTH),
        ):
            factor = result[key] / results[case.smaller[0]][key]
            goals.append((f"{word} x{factor:.1f} of x{most}", factor <= most))
    if beside := result.get("beside"):
        goals += beside.goals(case)
    if result.get("plain"):
        seconds, estimated, agrees = result["plain"]
        rounded = float(f"{seconds / result['seconds']:.2g}")
        ratio = f"{'~' * estimated}{rounded:,.10g}" + ("" if agrees else " DISAGREES")
    verdicts = ", ".join(goal if met else f"{goal} MISSED" for goal, met in goals)
    return [
        case.name,
        duration(result["seconds"]),
        f"{result['megabytes']:.0f} MB",
        ratio,
        verdicts,
    ]


def built(commit: str) -> Path:
    """A folder that holds the package as of `commit`, built as `maturin develop` would."""
    folder = ROOT / "target" / "beside" / commit
    if not (folder / "site").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        subprocess.run(["maturin", "build", "--quiet", "--out", "."], cwd=folder, check=True)
        with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
            wheel.extractall(folder / "site")
    return folder / "site"


def in_child(index: int, repeat_for: float, plain: bool, site: Path | None = None) -> Any:
    command = [sys.executable, __file__, "--measure", json.dumps([index, repeat_for, plain])]
    # Users have compiled modules.
    environment = (
        os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | ({"PYTHONPATH": str(site)} if site else {})
    )
    return json.loads(subprocess.check_output(command, env=environment))


def in_turns(index: int, commit: str, site: Path) -> Beside:
    """The medians over turns, which end early where one takes long."""
    turns, start = list[list[Any]](), time.perf_counter()
    while len(turns) < TURNS and time.perf_counter() - start < 2 * TURNS * REPEAT_FOR / 3:
        turns.append([in_child(index, REPEAT_FOR / TURNS, False, each) for each in (site, None)])
    old_figures, new_figures = (each.get("figures", []) for each in turns[0])
    return Beside(
        commit,
        statistics.median(old["seconds"] for old, _ in turns),
        statistics.median(old["seconds"] / new["seconds"] for old, new in turns),
        statistics.median(new["megabytes"] / old["megabytes"] for old, new in turns),
        np.allclose(old_figures, new_figures, rtol=1e-10, atol=0),
    )


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("texts", nargs="*")
    parser.add_argument("--beside")
    parser.add_argument("--no-plain", action="store_true")
    parser.add_argument("--measure", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        # Each repeat would announce a rule's many states again.
        logging.getLogger("omrs").setLevel(logging.ERROR)
        print(json.dumps(measure(CASES[arguments.measure[0]], *arguments.measure[1:])))
        return 0
    site = arguments.beside and built(arguments.beside)
    print(
        f"{os.cpu_count()} cores. ~ marks a plain search timed and checked on a sample of levels.\n"
        "For a rule, the simulator stands in its place, with a standard error of 0.1%.\n"
    )
    print(
        "| case | time | peak memory | plain / fast | goals |\n| --- | ---: | ---: | ---: | --- |"
    )
    results: dict[str, dict[str, Any]] = {}
    for index, case in enumerate(CASES):
        if not arguments.texts or any(re.search(text, case.name) for text in arguments.texts):
            results[case.name] = in_child(index, REPEAT_FOR, not arguments.no_plain)
            if site and case.faster:
                results[case.name]["beside"] = in_turns(index, arguments.beside, site)
            print("|", " | ".join(row(case, results)), "|", flush=True)
    agreements = [result["plain"][2] for result in results.values() if result.get("plain")]
    agreements += [result["beside"].agrees for result in results.values() if "beside" in result]
    return int(not all(agreements))


if __name__ == "__main__":
    sys.exit(main())
