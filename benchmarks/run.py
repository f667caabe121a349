"""Prints the time, the peak memory and the ratio to the plain search for each case.

    python benchmarks/run.py [TEXT ...]     only the cases whose name holds one of the texts

Each case runs in a process of its own. The status is 1 if the two searches disagree or a command
fails; a missed goal is only reported, since it depends on the machine.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cases import CASES, Case

#: Work is repeated until it has taken this many seconds, and its median is reported.
REPEAT_FOR = 5.0
#: The most that ten times the n may multiply the time and the memory by.
GROWTH = 15, 11


def median_seconds(work: Callable[[], object]) -> float:
    times: list[float] = []
    while sum(times) < REPEAT_FOR:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_megabytes(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def measure(case: Case) -> dict[str, Any]:
    if callable(case.work):
        seconds, megabytes = median_seconds(case.work), peak_megabytes(resource.RUSAGE_SELF)
        return {"seconds": seconds, "megabytes": megabytes, "plain": case.plain and case.plain()}
    command = [sys.executable, "-m", "omrs", *case.work.split()]
    with tempfile.TemporaryDirectory() as folder:
        seconds = median_seconds(
            lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True)
        )
        size = case.file and Path(folder, case.file[0]).stat().st_size / 1e6
    return {"seconds": seconds, "megabytes": peak_megabytes(resource.RUSAGE_CHILDREN), "file": size}


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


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
    if case.smaller in results:
        for key, word, most in zip(
            ("seconds", "megabytes"), ("time", "memory"), GROWTH, strict=True
        ):
            factor = result[key] / results[case.smaller][key]
            goals.append((f"{word} x{factor:.1f} of x{most}", factor <= most))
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


def main(texts: list[str]) -> int:
    if texts[:1] == ["--measure"]:
        print(json.dumps(measure(CASES[int(texts[1])])))
        return 0
    print(
        f"{os.cpu_count()} cores. ~ marks a plain search timed and checked on a sample of levels.\n"
    )
    print(
        "| case | time | peak memory | plain / fast | goals |\n| --- | ---: | ---: | ---: | --- |"
    )
    results: dict[str, dict[str, Any]] = {}
    for index, case in enumerate(CASES):
        if not texts or any(text in case.name for text in texts):
            child = subprocess.check_output([sys.executable, __file__, "--measure", str(index)])
            results[case.name] = json.loads(child)
            print("|", " | ".join(row(case, results)), "|", flush=True)
    return int(any(result.get("plain") and not result["plain"][2] for result in results.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
