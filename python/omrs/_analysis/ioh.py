"""Runs in the IOHprofiler format, as the `ioh` package writes it."""

import re
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from omrs import _core
from omrs._budget.plan import Plan
from omrs._registry.loading import lookup_problem
from omrs._solution.result import Result
from omrs._spec.settings import Settings
from omrs._support.errors import refusal
from omrs._support.files import write_json, writing

#: iohinspector keeps the dimension in 16 bits.
MAX_IOH_N = 65_535
#: The runs are kept until the end, at up to 40 bytes a bit. A run itself counts as some bits.
MAX_LOGGED_BITS = 40_000_000
_RUN_BITS = 50
#: The version of `ioh` whose output this follows.
IOH_VERSION = "0.4.2"

#: The suite, the number and the name under which `ioh` knows a problem.
_KNOWN = {
    "onemax": ("PBO", 1, "OneMax"),
    "leadingones": ("PBO", 2, "LeadingOnes"),
    "ruggedness": ("PBO", 9, "OneMaxRuggedness2"),
}


def _identity(result: Result | Plan) -> tuple[str, int, str]:
    """Any other, or a user's own of that name, gets a number and a name that is safe in a path."""
    problem = result.settings.problem
    if problem in _KNOWN and (entry := lookup_problem(problem)).is_shipped:
        shipped = entry.values(problem, result.settings.n)
        if shipped is None or np.array_equal(shipped, np.asarray(result.values)):
            return _KNOWN[problem]
    name = re.sub(r"[^A-Za-z0-9.-]", "_", problem)[:100]
    return "omrs", 1000 + zlib.crc32(ascii(problem).encode()) % 9000, name


def _algorithm_name(result: Result | Plan) -> str:
    """Readers join runs by function, dimension and name, so the name has every other setting."""
    settings = result.settings
    defaults = Settings.checked(settings.n, problem=settings.problem)
    changed = (
        name if value is True else f"{name}={value}"
        for name, value in settings._asdict().items()
        if value != getattr(defaults, name)
    )
    return ":".join([result.name, *changed])


def _spelt(value: float) -> str:
    """With the ten decimals of `ioh`, unless they lose a digit."""
    return text if float(text := f"{value:.10f}") == value else repr(value)


def check(folder: Path, n: int, runs: int) -> None:
    if n > MAX_IOH_N:
        raise refusal(f"IOHprofiler's tools cannot load n above {MAX_IOH_N:,}, and n is {n:,}")
    if runs * (n + _RUN_BITS) > MAX_LOGGED_BITS:
        most = MAX_LOGGED_BITS // (n + _RUN_BITS)
        raise refusal(f"an IOHprofiler log holds at most {most:,} runs at n = {n:,}, not {runs:,}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise refusal(
            f"{str(folder)!r} exists and is not an empty folder. omrs overwrites no data: name "
            "a new folder, such as one inside it"
        )


def write(
    folder: Path,
    result: Result | Plan,
    seed: int,
    traces: Sequence[_core.Trace],
) -> None:
    """Readers run experiment attributes as code, so there are none."""
    n, runs = result.settings.n, []
    suite, number, name = _identity(result)
    subfolder, summary = f"data_f{number}_{name}", f"IOHprofiler_f{number}_{name}.json"
    data = f"{subfolder}/IOHprofiler_f{number}_DIM{n}.dat"
    values = range(n + 1) if result.values is None else result.values.tolist()
    with writing(folder / subfolder):
        (folder / subfolder).mkdir(parents=True)
    written = []
    try:
        with (
            writing(folder / data),
            (folder / data).open("x", encoding="ascii", newline="") as stream,
        ):
            written.append(folder / data)
            for trace in traces:
                records = zip(trace.evaluations.tolist(), trace.levels.tolist(), strict=True)
                rows = [(when, values[level]) for when, level in records]
                stream.write("evaluations raw_y\n")
                stream.writelines(f"{when} {_spelt(fitness)}\n" for when, fitness in rows)
                when, fitness = max(rows, key=lambda row: row[1])
                best = {"evals": when, "y": fitness, "x": trace.best_point.astype(np.uint8)}
                runs.append({"instance": 1, "evals": rows[-1][0], "best": best})
        index = {
            "version": IOH_VERSION,
            "suite": suite,
            "function_id": number,
            "function_name": name,
            "maximization": True,
            "algorithm": {
                "name": _algorithm_name(result),
                "info": f"omrs, {result.settings}, seed {seed}",
            },
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [{"dimension": n, "path": data, "runs": runs}],
        }
        with (
            writing(folder / summary),
            (folder / summary).open("x", encoding="ascii", newline="") as stream,
        ):
            written.append(folder / summary)
            write_json(stream, index)
    except BaseException:
        for path in written:
            path.unlink()
        (folder / subfolder).rmdir()
        raise
