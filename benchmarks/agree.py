"""Holds today's results to those of another commit, on a seeded spread of all that omrs computes.

    python benchmarks/agree.py COMMIT          build that commit, and compare with it
    python benchmarks/agree.py --record FILE   write the figures of the omrs that is installed
    python benchmarks/agree.py --against FILE  compare with figures that were recorded so
        --cases N                              only the first N cases
        --only TEXT                            only the cases whose line holds this text

It prints each case with a figure that differs beyond its tolerance, and then its status is 1.
"""

import argparse
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from run import built
from spread import Case, draw

import omrs
from omrs._support import errors

CASES = 600
#: Figures may differ by this share.
ROUNDING = 1e-11
#: A search places a real parameter to about 8 digits, and to fewer in a flat minimum.
PLACING = 1e-5
#: A minimum at a kink is placed so well that the least time is right to this share.
KINK = 1e-9
#: Below this size a float is about to lose digits, so smaller figures are held against it.
TINY = 1e-290
#: Quantiles are asked for only below this expected time, since their work grows with it.
QUICK_TIME = 3e4
#: What stands for a figure that omrs refuses to compute.
REFUSED = "refused"


class Figure(NamedTuple):
    values: NDArray[np.float64]
    #: Errors are shares of the values, or of this size if it is larger. For a difference of
    #: times, it is the size of those times.
    size: float = TINY


#: By its name: each figure, or else `REFUSED` or the name of the exception that it ended in.
Figures = dict[str, Figure | str]


def failure(error: Exception) -> str:
    """`REFUSED`, or else the exception. Before refusals had a mark, any `ValueError` was one."""
    is_refusal = getattr(errors, "is_refusal", lambda error: isinstance(error, ValueError))
    if is_refusal(error):
        return REFUSED
    return "a fault: " + traceback.format_exception_only(error)[0].strip()


def dense(policy: Any) -> Any:
    return policy.toarray() if hasattr(policy, "toarray") else policy


def longest_time(*solutions: omrs.Solution) -> float:
    times = np.concatenate([solution.remaining_time for solution in solutions])
    return float(times[np.isfinite(times)].max(initial=TINY))


class Questions:
    """What is asked about one solved case. Each method in `ASKED` gives a figure."""

    ASKED = (
        *("parameter", "remaining", "time", "cell", "stuck", "deviation", "visits", "targets"),
        *("budgets", "quantiles", "shares", "regret", "runs", "proved", "improvement"),
        "verify_tolerance",
    )

    def __init__(self, case: Case) -> None:
        self.case = case
        self.solution = omrs.solve(case.algorithm, **case.settings)
        self.n = self.solution.n
        self.verification: omrs.Verification | None = None

    def parameter(self) -> Figure:
        # The probabilities of a distribution are placed as shares of their sum.
        size = 1.0 if self.case.mutation == "free-form" else TINY
        return figure(dense(self.solution.mean_parameter), size)

    def remaining(self) -> Figure:
        return figure([self.solution.remaining, self.solution.remaining_time])

    def time(self) -> Figure:
        return figure([self.solution.expected_time, self.solution.expected_iterations])

    def cell(self) -> Figure:
        (row,) = omrs.table(algorithms=self.case.algorithm, **self.case.settings)
        return figure(row.expected_time)

    def stuck(self) -> Figure:
        return figure(-1 if self.solution.stuck_at is None else self.solution.stuck_at)

    def deviation(self) -> Figure:
        return figure(self.solution.std_time)

    def visits(self) -> Figure:
        return figure(self.solution.visit_probability)

    def targets(self) -> Figure:
        halfway = 1 if self.solution.problem == "needle" else self.solution.target // 2 + 1
        curve = self.solution.fixed_target([1, halfway])
        return figure([curve.mean, curve.std])

    def budgets(self) -> Figure:
        curve = self.solution.fixed_budget([1, 7, 3 * self.n])
        return figure([curve.mean, curve.std, curve.probability_done])

    def quantiles(self) -> Figure:
        is_quick = self.solution.expected_time < QUICK_TIME
        return figure(self.solution.quantiles([0.1, 0.9]) if is_quick else [])

    def shares(self) -> Figure:
        settings: dict[str, Any] = self.case.settings | {"mirror": False}
        rival = omrs.solve("rls:static=1" if self.n > 200 else "fast-ga:static=1.5", **settings)
        shares = omrs.compare(self.solution, rival).shares
        return figure([] if shares is None else shares, longest_time(self.solution, rival))

    def regret(self) -> Figure:
        """That of the last level's parameter. A rule has none, and is to refuse."""
        policy = self.solution.policy
        regret = self.solution.regret([1] if policy is None else dense(policy)[-1:])
        return figure(regret, longest_time(self.solution))

    def runs(self) -> Figure:
        return figure(omrs.simulate(self.solution, 3, seed=1, budget=20_000).times)

    def proved(self) -> Figure:
        found = self.verified()
        return figure(found.proved if found else [])

    def verify_tolerance(self) -> Figure:
        found = self.verified()
        return figure(found.tolerance if found else [])

    def improvement(self) -> Figure:
        found = self.verified()
        size = 1.0 if self.case.strategy == "drift" else longest_time(self.solution)
        return figure(found.improvement if found else [], size)

    def verified(self) -> omrs.Verification | None:
        """The check of a few levels. None for a static optimum whose check would be slow."""
        if self.verification is None:
            if self.case.strategy != "static-opt":
                levels = range(0, self.solution.target, 1 + self.n // 6)
                self.verification = omrs.verify(self.solution, levels=levels)
            elif self.n < 40:
                self.verification = omrs.verify(self.solution)
        return self.verification


def figure(values: Any, size: float = TINY) -> Figure:
    return Figure(np.array(values, dtype=float), size)


def answer(question: Callable[[], Figure]) -> Figure | str:
    try:
        return question()
    except Exception as error:
        return failure(error)


def figures(case: Case) -> Figures:
    try:
        questions = Questions(case)
    except Exception as error:
        return {"solution": failure(error)}
    return {name: answer(getattr(questions, name)) for name in Questions.ASKED}


def difference(old: Figure, new: Figure) -> float:
    """The largest relative one. It is infinite between shapes, or where only one is finite."""
    if old.values.shape != new.values.shape:
        return np.inf
    is_same = (old.values == new.values) | (np.isnan(old.values) & np.isnan(new.values))
    size = np.maximum(np.maximum(np.abs(old.values), np.abs(new.values)), old.size)
    with np.errstate(all="ignore"):
        apart = np.abs(new.values - old.values) / size
    return float(np.where(np.isnan(apart), np.inf, apart)[~is_same].max(initial=0))


def tolerance(case: Case, name: str, moved: float) -> float:
    """That of a figure, if the two searches have placed the parameter the share `moved` apart."""
    if not case.searches_a_real:
        return ROUNDING
    if name == "parameter":
        return PLACING
    if case.strategy == "opt" and name in ("remaining", "time", "cell"):
        # These are what the search minimises, so they do not change to first order.
        return ROUNDING
    if case.strategy == "static-opt" and name in ("time", "cell"):
        return KINK if moved else ROUNDING
    # A probability has up to n factors of the parameter, so it moves up to n times as far.
    return ROUNDING + case.n * min(moved, PLACING)


def disagreements(case: Case, old: Figures, new: Figures) -> list[str]:
    """A few words on each figure that differs beyond its tolerance, or that ends in a fault."""
    if old.keys() != new.keys():
        return [f"was {old.get('solution', 'solved')}, is {new.get('solution', 'solved')}"]
    found, moved = [], 0.0
    for name in new:
        before, now = old[name], new[name]
        if isinstance(before, str) or isinstance(now, str):
            was, is_now = (each if isinstance(each, str) else "given" for each in (before, now))
            if (was, is_now) != (REFUSED, REFUSED):
                found.append(f"{name} was {was}, is {is_now}")
            continue
        apart = difference(before, now)
        if name == "parameter":  # It is asked first, since the other tolerances follow from it.
            moved = apart
        if apart > tolerance(case, name, moved):
            found.append(f"{name} {apart:.1e}")
    return found


def write_record(path: Path, cases: list[Case]) -> None:
    path.write_bytes(pickle.dumps({str(case): figures(case) for case in cases}))


def record_of(commit: str, count: int) -> Path:
    """The file with the figures of a commit. It is recorded anew when these scripts change."""
    site = built(commit)
    path = site.with_name(f"figures-{count}.pickle")
    scripts = [Path(__file__), Path(__file__).with_name("spread.py")]
    changed = max(script.stat().st_mtime for script in scripts)
    if not path.exists() or path.stat().st_mtime < changed:
        command = [sys.executable, __file__, "--record", str(path), "--cases", str(count)]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": str(site)}, check=True)
    return path


def compare_with(path: Path, cases: list[Case]) -> int:
    """Prints the cases that differ from a record, and gives their number."""
    recorded: dict[str, Figures] = pickle.loads(path.read_bytes())
    if missing := [case for case in cases if str(case) not in recorded]:
        sys.exit(f"{path} lacks {len(missing)} of these cases: record it again")
    differing = 0
    for case in cases:
        if found := disagreements(case, recorded[str(case)], figures(case)):
            print(f"{case}: {'; '.join(found)}", flush=True)
            differing += 1
    print(f"{len(cases) - differing} of {len(cases)} cases agree.")
    return differing


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    other = parser.add_mutually_exclusive_group(required=True)
    other.add_argument("commit", nargs="?")
    other.add_argument("--record", type=Path)
    other.add_argument("--against", type=Path)
    parser.add_argument("--cases", type=int, default=CASES)
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    cases = [case for case in map(draw, range(arguments.cases)) if arguments.only in str(case)]
    if arguments.record:
        write_record(arguments.record, cases)
        return 0
    path = arguments.against or record_of(arguments.commit, arguments.cases)
    return int(compare_with(path, cases) > 0)


if __name__ == "__main__":
    sys.exit(main())
