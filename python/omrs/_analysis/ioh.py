"""Runs in the IOHprofiler format, as the `ioh` package writes it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from omrs._solution.record import Record
from omrs._support.files import write_json

#: iohinspector keeps the dimension in 16 bits.
MAX_N = 65_535
#: The runs are kept until the end, at up to 40 bytes a bit. A run itself counts as some bits.
MAX_BITS = 40_000_000
_RUN_BITS = 50
#: The version of `ioh` whose output this follows.
IOH_VERSION = "0.4.2"

_INDEX = "IOHprofiler_f1_OneMax.json"
_DATA = "data_f1_OneMax"


def check(folder: Path, n: int, runs: int) -> None:
    if n > MAX_N:
        raise ValueError(f"IOHprofiler's tools cannot load n above {MAX_N:,}, and n is {n:,}")
    if runs * (n + _RUN_BITS) > MAX_BITS:
        most = MAX_BITS // (n + _RUN_BITS)
        raise ValueError(
            f"an IOHprofiler log holds at most {most:,} runs at n = {n:,}, not {runs:,}"
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(
            f"{str(folder)!r} exists and is not an empty folder. omrs overwrites no data: name "
            "a new folder, such as one inside it"
        )


def write(
    folder: Path,
    record: Record,
    seed: int,
    traces: Sequence[tuple[NDArray[np.uint64], NDArray[np.bool_]]],
) -> None:
    """Readers run experiment attributes as code, so there are none."""
    n, runs = record.settings.n, []
    data = f"{_DATA}/IOHprofiler_f1_DIM{n}.dat"
    (folder / _DATA).mkdir(parents=True)
    written = []
    try:
        with (folder / data).open("x", encoding="ascii", newline="") as stream:
            written.append(folder / data)
            for numbers, point in traces:
                rows = numbers.reshape(-1, 2).tolist()
                stream.write("evaluations raw_y\n")
                stream.writelines(f"{when} {fitness:.10f}\n" for when, fitness in rows)
                when, fitness = max(rows, key=lambda row: row[1])
                best = {"evals": when, "y": fitness, "x": point.astype(np.uint8)}
                runs.append({"instance": 1, "evals": rows[-1][0], "best": best})
        index = {
            "version": IOH_VERSION,
            "suite": "PBO",
            "function_id": 1,
            "function_name": "OneMax",
            "maximization": True,
            "algorithm": {"name": record.name, "info": f"omrs, {record.settings}, seed {seed}"},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [{"dimension": n, "path": data, "runs": runs}],
        }
        with (folder / _INDEX).open("x", encoding="ascii", newline="") as stream:
            written.append(folder / _INDEX)
            write_json(stream, index)
    except BaseException:
        for path in written:
            path.unlink()
        (folder / _DATA).rmdir()
        raise
