"""What several test files need."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import omrs
from omrs._registry.loading import load_plugin_file, parse_spec, registered
from omrs._registry.setup import Setup
from omrs._solve.solve import Task
from omrs._spec.method import PLAIN
from omrs._spec.settings import Settings

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
PUBLISHED = ROOT.parent / "shared" / "published"
EXAMPLES = ROOT / "docs" / "examples"
OMRS = [sys.executable, "-m", "omrs"]

WIDE = pytest.mark.wide
needs_published = pytest.mark.skipif(not PUBLISHED.is_dir(), reason="the authors' data are absent")


def extra(name):
    """A module from an extra. Where all extras are promised, its absence is a failure."""
    return __import__(name) if os.environ.get("OMRS_ALL_EXTRAS") else pytest.importorskip(name)


def load_examples():
    for path in EXAMPLES.glob("*.py"):
        load_plugin_file(path)


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def reference(name):
    return records((DATA / "reference" / f"{name}.csv").read_text())


def check_reference(name, case):
    """Holds a row of `NAME-times.csv`, and its levels, to the reference's tolerances."""
    settings = {key: int(case[key]) for key in ("n", "offspring", "target", "start") if case[key]}
    solution = omrs.solve(case["algorithm"], problem=case["problem"], **settings)
    assert solution.expected_time == pytest.approx(float(case["expected_time"]), rel=1e-9)
    assert solution.std_time == pytest.approx(float(case["std_time"]), rel=1e-6)
    for row in (row for row in reference(f"{name}-levels") if row["case"] == case["case"]):
        time = solution.remaining_time[int(row["level"])]
        assert time == pytest.approx(float(row["remaining_time"]), rel=1e-9)


def check_times(case):
    """The same for the files that have a selection, and no levels."""
    settings = {key: int(case[key]) for key in ("n", "offspring", "start") if case[key]}
    names = {key: case[key] for key in ("algorithm", "problem", "selection")}
    solution = omrs.solve(**names, **settings)
    assert solution.expected_time == pytest.approx(float(case["expected_time"]), rel=1e-9)
    if case["std_time"]:
        assert solution.std_time == pytest.approx(float(case["std_time"]), rel=1e-6)


def mutation_names():
    return [
        name
        for name, entry in registered().items()
        if not entry.domain.names and entry.domain.kind != "distribution"
    ]


def solve_plainly(algorithm, n, **settings):
    return task(algorithm, n, **settings).solve(method=PLAIN)


def task(algorithm, n, **settings):
    return Task(parse_spec(algorithm), Settings.checked(n, **settings))


def setup_of(mutation, n):
    return Setup.named(mutation, Settings.checked(n))


def binomial_weights(n, p):
    k = np.arange(n + 1)
    ways = special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
    return np.exp(ways + special.xlogy(k, p) + special.xlog1py(n - k, -p))


def run(*command, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=300, **options
    )
