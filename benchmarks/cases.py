"""What is measured, and the goal for each."""

import functools
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import omrs
from processes import LADDER, STEERED, WALK, Large

NO_SLOWER = 1 / 1.05
MULTIPLICATIVE = "conditional-binomial:multiplicative"
_SIZES, _FACTORS = "1,2,4,8,16,32,64", "0.25,0.542,0.833,1.125,1.417,1.708,2"
USUAL = f"oll-free:opt:mutants={_SIZES}:alpha={_FACTORS}:children={_SIZES}:beta={_FACTORS}"


@dataclass(frozen=True)
class Case:
    name: str
    #: A function of no arguments to time, or the arguments of an `omrs` process.
    work: Callable[[], Any] | str
    seconds: float | None = None
    megabytes: float | None = None
    #: Returns the seconds of the plain search, or for a rule of the simulator; whether they are an
    #: estimate; and whether it agrees.
    plain: Callable[[], tuple[float, bool, bool]] | None = None
    #: The file that a process writes, and its most megabytes.
    file: tuple[str, float] | None = None
    #: The arguments of a process that prepares its folder.
    before: str | None = None
    #: The case with a tenth of the n, and the most that the time may grow by from there.
    smaller: tuple[str, float] | None = None
    #: The least speed-up over the release `baseline`; None if that lacks the feature.
    faster: float | None = NO_SLOWER
    baseline: str = "9f33644"
    #: The most that the memory may be of that release's.
    memory_share: float | None = None
    #: Gives the part of the work that is the user's, and whose time does not count.
    users_part: Callable[[], Callable[[], Any]] | None = None


@omrs.register("geometric", bounds=(0.0, 1.0))
def geometric(n: int, q: float) -> NDArray[np.float64]:
    return np.concatenate([[0.0], q ** np.arange(n)])


@omrs.register("numpy-binomial", bounds=(0.0, 1.0))
def numpy_binomial(n: int, p: float) -> NDArray[np.float64]:
    """Unlike `geometric`, its optimum needs refining at half of the levels."""
    if p in (0, 1):
        return np.eye(1, n + 1, round(p * n)).ravel()
    k = np.arange(1, n + 1)
    logs = np.concatenate([[0.0], np.cumsum(np.log((n + 1 - k) / k * (p / (1 - p))))])
    return np.asarray(np.exp(logs - logs.max()))


def _whole_plain(algorithm: str, n: int, settings: dict[str, Any]) -> tuple[float, bool, bool]:
    # Imported here, since the other cases also run on an older omrs.
    from omrs._core import Job
    from omrs._registry.loading import parse_spec
    from omrs._solve.solve import Task
    from omrs._spec.method import PLAIN
    from omrs._spec.settings import Settings

    start = time.perf_counter()
    plain = Task(parse_spec(algorithm), Settings.checked(n, **settings)).solve(Job(1), PLAIN)
    seconds = time.perf_counter() - start
    fast = omrs.solve(algorithm, n, **settings)
    return seconds, False, np.allclose(fast.remaining, plain.remaining, rtol=1e-11, atol=0)


def _sampled_plain(
    algorithm: str, n: int, settings: dict[str, Any], count: int
) -> tuple[float, bool, bool]:
    """Times a seeded level from each of `count` equal ranges, and checks as many around n/2."""
    rng, solution = random.Random(n), omrs.solve(algorithm, n, **settings)

    def timed(levels: list[int]) -> tuple[float, bool]:
        start = time.perf_counter()
        ok = omrs.verify(solution, levels=levels, jobs=1, exhaustive=True).ok
        return time.perf_counter() - start, ok

    # What a call costs whatever its levels: it sweeps the policy once.
    start = time.perf_counter()
    omrs.evaluate(solution.mutation, n, solution.policy, **settings)
    overhead = time.perf_counter() - start
    seconds, ok = timed(
        [int((part + rng.random()) * solution.target / count) for part in range(count)]
    )
    middle = [n // 2, *(n // 2 + round(rng.uniform(-1, 2) * n**0.5) for _ in range(count - 1))]
    ok = ok and omrs.verify(solution, levels=middle, exhaustive=True).ok
    return (seconds - overhead) * solution.target / count, True, ok


def solving(
    algorithm: str,
    n: int,
    *goals: float | None,
    sample: int | None = 0,
    growth: float | None = None,
    faster: float | None = NO_SLOWER,
    **settings: Any,
) -> Case:
    """The plain search runs on a `sample` of levels: all for 0, and not at all for None."""

    def plain() -> tuple[float, bool, bool]:
        if sample:
            return _sampled_plain(algorithm, n, settings, sample)
        return _whole_plain(algorithm, n, settings)

    seconds, megabytes, *_ = (*goals, None, None)
    return Case(
        _name(algorithm, n, settings),
        lambda: omrs.solve(algorithm, n, **settings),
        seconds,
        megabytes,
        None if sample is None else plain,
        smaller=(_name(algorithm, n // 10, settings), growth) if growth else None,
        faster=faster,
    )


def _name(algorithm: str, n: int, settings: dict[str, Any]) -> str:
    parts = ["the 2,401 choices" if algorithm == USUAL else algorithm, f"n = {n:,}"]
    return ", ".join([*parts, *(f"{key} {value}" for key, value in settings.items())])


def cell(algorithm: str, n: int, *goals: float | None, **settings: Any) -> Case:
    """A cell of a table, which needs the expected time alone."""
    seconds, megabytes, *_ = (*goals, None, None)
    name = f"{_name(algorithm, n, settings)}, table cell"
    return Case(name, lambda: omrs.table(n, algorithm, **settings), seconds, megabytes)


def newer(algorithm: str, n: int, *goals: float | None, **settings: Any) -> Case:
    """What no earlier release can compute."""
    return solving(algorithm, n, *goals, sample=None, faster=None, **settings)


def adjusting(
    algorithm: str, n: int, seconds: float, is_cell: bool = False, **settings: Any
) -> Case:
    """A rule, beside the time that the simulator needs for a standard error of 0.1%."""

    def simulated() -> tuple[float, bool, bool]:
        solution, runs = omrs.solve(algorithm, n, **settings), 200
        start = time.perf_counter()
        mean = omrs.simulate(solution, runs, seed=1).mean
        each = (time.perf_counter() - start) / runs
        agrees = abs(mean - solution.expected_time) < 5 * solution.std_time / runs**0.5
        return each * (1000 * solution.std_time / solution.expected_time) ** 2, True, agrees

    case = (cell if is_cell else newer)(algorithm, n, seconds, 500, **settings)
    return replace(case, plain=simulated, faster=None)


def budgeted(algorithm: str, n: int, budget: int, goal: str, seconds: float) -> Case:
    """The plain search takes as long for each iteration, so it is timed on two short budgets."""

    def plain() -> tuple[float, bool, bool]:
        from omrs._budget.solve import plan_for
        from omrs._registry.loading import parse_spec
        from omrs._spec.method import PLAIN
        from omrs._spec.settings import Settings

        times = []
        for short in (10, 110):
            start = time.perf_counter()
            plan = plan_for(parse_spec(algorithm), Settings.checked(n), short, goal, PLAIN)
            times.append(time.perf_counter() - start)
        fast = omrs.solve_budget(algorithm, n, short, goal=goal).value
        return (times[1] - times[0]) * budget / 100, True, abs(fast / plan.means[-1] - 1) < 1e-10

    name = f"{algorithm}, n = {n:,}, best {goal} for a budget of {budget:,}"
    return Case(
        name,
        lambda: omrs.solve_budget(algorithm, n, budget, goal=goal),
        seconds,
        500,
        plain,
        faster=None,
    )


def waited_for(name: str, faster: float, figures: Callable[[], Any]) -> Case:
    """A case of a paper's size. It gives its figures, which the two commits must agree on."""
    return Case(
        name, lambda: np.ravel(figures()), faster=faster, baseline="c422fd9", memory_share=1.3
    )


def waited_solving(algorithm: str, n: int, faster: float, **settings: Any) -> Case:
    name = _name(algorithm, n, settings)
    return waited_for(name, faster, lambda: omrs.solve(algorithm, n, **settings).remaining_time)


def waited_median(algorithm: str, n: int, faster: float, **settings: Any) -> Case:
    name = f"{_name(algorithm, n, settings)}, median"
    return waited_for(name, faster, lambda: omrs.solve(algorithm, n, **settings).quantiles(0.5))


def _heat_map() -> list[float]:
    """By `table`, since c422fd9 has no `sweep`."""
    pairs = itertools.product(np.linspace(1.1, 2.5, 10), np.linspace(0.5, 0.95, 10))
    specs = [f"{MULTIPLICATIVE}:success={a:.6g}:failure={b:.6g}" for a, b in pairs]
    return [row.expected_time for row in omrs.table(100, specs)]


def bare_import() -> None:
    code = "import numpy, scipy.optimize, rich.console, rich.table, importlib.metadata"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment)


def _curve(n: int, budget: int) -> Callable[[], Any]:
    return lambda: omrs.solve("rls:opt", n).fixed_budget(np.arange(1, budget + 1))


def heavy_tailed(what: str, figure: Callable[[omrs.Solution], Any]) -> Case:
    name = f"power-law:static=1.5, n = 4,000, with {what}"
    return Case(name, lambda: figure(omrs.solve("power-law:static=1.5", 4000)), faster=5)


@functools.cache
def _folder_with_own_file() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    command = [sys.executable, "-m", "omrs", "solve", "binomial", "--n", "1e6", "-o", "own.csv"]
    subprocess.run(command, cwd=folder.name, check=True, capture_output=True)
    return folder


def _own_file() -> None:
    omrs.evaluate_file("binomial", 10**6, Path(_folder_with_own_file().name, "own.csv"))


@functools.cache
def _optimum(n: int) -> omrs.Solution:
    return omrs.solve("rls:opt", n)


def _softmax_tables() -> None:
    for table in np.random.default_rng(0).dirichlet(np.ones(5), (200, 50)):
        agent = omrs.evaluate("rls", 50, table, choices=[1, 2, 4, 8, 16], problem="leadingones")
        agent.truncated_time(2000)


def own_process(large: Large, seconds: float) -> Case:
    def steps() -> Callable[[], None]:
        return functools.partial(large.own_steps, large.solved().states)

    return Case(large.name, large.solved, seconds, 1000, faster=None, users_part=steps)


_walk = functools.cache(WALK.solved)


def _visits_of_walk() -> object:
    from omrs._solution.solution import inner

    # The solution would keep its visits, so its engine is asked.
    return inner(_walk()).engine().chain.visits()


CASES = [
    solving("rls:opt", 2000, 0.0013),
    solving("rls:opt", 10**4),
    solving("rls:opt", 10**5, 1, sample=32, growth=15),
    solving("rls:opt", 10**6, 1, sample=12, growth=15, faster=1.5),
    solving("rls:opt", 10**7, 15, 1000, sample=2, growth=15),
    solving("binomial:opt", 1000, 0.0013),
    solving("binomial:opt", 10**4),
    solving("binomial:opt", 10**5, sample=1000, growth=15),
    solving("binomial:opt", 10**6, 1.5, sample=1000, growth=15, faster=1.5),
    solving("binomial:opt", 10**7, 20, 1000, sample=1000, growth=15),
    solving("rls:opt", 1000, 0.1, offspring=16, faster=2),
    solving("binomial:opt", 500, 0.1, offspring=16, faster=2),
    solving("rls:opt", 10**5, 30, offspring=16, sample=32),
    solving("rls:opt", 10**4, target=9000, sample=32),
    solving("binomial:opt", 10**4, target=9000),
    solving("geometric:opt", 2000, 5, 500),
    solving("numpy-binomial:opt", 2000, 5, 500),
    solving("normal:opt", 1000),
    solving("power-law:opt", 2000),
    solving("fast-ga:opt", 2000, faster=3),
    solving("power-law:opt", 1000, offspring=8, sample=8, faster=8),
    solving("fast-ga:opt", 1000, offspring=8, sample=8, faster=8),
    solving("geometric:opt", 1000, offspring=8, sample=8, faster=8),
    solving("power-law:static-opt", 2000, sample=None),
    solving("fast-ga:static-opt", 2000, sample=None),
    solving("power-law:static=1.5", 10**4),
    solving("geometric:opt", 20_000, sample=None, growth=50),
    solving("power-law:opt", 20_000, sample=None, growth=50),
    solving("numpy-binomial:opt", 20_000, sample=None, growth=50),
    cell("power-law:opt", 10**5, None, 500),
    solving("oll:theory", 2000, 0.05, sample=None),
    solving("oll:theory", 40_000, 1, sample=None),
    solving("oll:opt:choices=1..n", 200, 0.1, sample=None),
    solving("oll:opt", 2000, 5, sample=None, faster=3),
    replace(cell("oll:opt", 40_000, 30), faster=3),
    solving(USUAL, 2000, 20, 1000, sample=None),
    solving("oll-free:opt", 1000, 60, sample=None, faster=4),
    solving("rls:opt", 10**6, 1, problem="leadingones", sample=None),
    solving("rls:opt:portfolio=8", 100, 0.1, problem="leadingones", sample=None),
    solving("rls:opt:portfolio=8", 2000, 10, problem="leadingones", sample=None),
    solving("rls:opt", 1000, 2, problem="jump=4", faster=10),
    solving("fast-ga:static-opt", 1000, 10, problem="jump=4", sample=None, faster=8),
    newer("binomial:static=1/n", 1000, 0.1, offspring=24, selection="comma"),
    newer("binomial:static=1/n", 10**4, 1, offspring=24, selection="comma"),
    newer("power-law:static=1.5", 2000, 5, 200, problem="needle"),
    newer("rls:opt", 200, 2, offspring=8, selection="comma"),
    newer("free-form:opt", 1000, 1, offspring=16),
    newer("free-form:opt", 10**4, 30, offspring=16),
    newer("free-form:static-opt", 100, offspring=8),
    newer("free-form:static-opt", 1000, 30, 500, offspring=8),
    adjusting("oll:one-fifth", 1000, 0.5, is_cell=True),
    adjusting("oll:one-fifth", 10**4, 15, is_cell=True),
    adjusting("oll:one-fifth", 1000, 5),
    adjusting(
        f"{MULTIPLICATIVE}:success=1.2:failure=0.85",
        1000,
        2,
        problem="leadingones",
    ),
    replace(
        waited_solving("binomial:two-rate", 10**4, 3, offspring=100),
        plain=adjusting("binomial:two-rate", 10**4, 5, offspring=100).plain,
    ),
    *(
        waited_solving(f"{MULTIPLICATIVE}:success=1.3:failure=0.9", n, 20, problem="leadingones")
        for n in (200, 500)
    ),
    newer(
        f"{MULTIPLICATIVE}:success=1.02^1.285:failure=1/1.02",
        10**4,
        None,
        1000,
        problem="leadingones",
    ),
    waited_for(f"{MULTIPLICATIVE}, n = 100, 10 by 10 factors", 10, _heat_map),
    waited_median(f"{MULTIPLICATIVE}:success=1.2:failure=0.85", 100, 30, problem="leadingones"),
    waited_median("oll:one-fifth", 1000, 5),
    waited_for(
        "oll:one-fifth, n = 1,000, fixed budget to 10,000",
        5,
        lambda: omrs.solve("oll:one-fifth", 1000).fixed_budget(np.arange(1, 10_001)).mean,
    ),
    waited_solving("rls:opt", 1000, 20, offspring=8, selection="comma"),
    waited_solving("binomial:opt", 1000, 5, offspring=8, selection="comma"),
    waited_solving("free-form:opt", 1000, 5, offspring=16, problem="cliff=5"),
    adjusting("binomial:adaptive-offspring", 1000, 2, is_cell=True, selection="comma"),
    *(
        replace(cell(algorithm, 1000, 2, 500, problem="jump=4"), faster=None)
        for algorithm in ("rls:stagnation-strength", "binomial:stagnation-rate")
    ),
    replace(cell("rls:random-gradient", 10**4, 1, 500, problem="leadingones"), faster=None),
    newer("oll-competing:one-fifth:reset=1", 160, 3, 500, problem="jump=4"),
    newer("oll:heavy-tailed", 160, 3, 500, problem="jump=4"),
    newer("oll:opt", 160, 10, 500, problem="jump=4"),
    newer("oll:heavy-tailed", 500, 5, 500),
    *(budgeted("rls", 1000, 10_000, goal, 5) for goal in ("fitness", "success")),
    *(budgeted("binomial", 500, 5000, goal, 10) for goal in ("fitness", "success")),
    heavy_tailed("std_time", lambda solution: solution.std_time),
    heavy_tailed("every target", lambda solution: solution.fixed_target(range(1, 4001))),
    heavy_tailed("visits", lambda solution: solution.visit_probability),
    heavy_tailed(
        "budgets to 50,000", lambda solution: solution.fixed_budget(range(1, 50_001, 100))
    ),
    Case(
        "iteration() of rls:opt, n = 1,000,000", lambda: _optimum(10**6).iteration(), 1, faster=None
    ),
    Case(
        "every Q-value of rls:opt, n = 1,000",
        lambda: _optimum(1000).q_values("1..n"),
        1,
        faster=None,
    ),
    own_process(LADDER, 3),
    own_process(WALK, 3),
    Case(f"{WALK.name}: its visits", _visits_of_walk, 3, 1000, faster=None),
    own_process(STEERED, 5),
    Case("200 softmax tables with a truncated time", _softmax_tables, 0.2, faster=None),
    Case("evaluate_file, our own CSV for n = 1,000,000", _own_file, faster=6),
    Case("fixed budget to 10,000, n = 1,000", _curve(1000, 10_000), 0.2),
    Case("fixed budget to 150,000, n = 10,000", _curve(10_000, 150_000), 5, 500),
    Case(
        "500 runs, n = 1,000", lambda: omrs.simulate(omrs.solve("rls:opt", 1000), 500, seed=1), 0.2
    ),
    *(
        Case(f"omrs {command}", command, seconds)
        for command, seconds in [
            ("--help", 0.25),
            ("table --n 2000", 1.5),
            ("table --n 100,500..4500:500", 2),
            ("table --n 1000000", 15),
            ("verify rls:opt --n 10000", 60),
        ]
    ),
    Case("the bare import of what omrs table needs", bare_import, faster=None),
    Case(
        "omrs evaluate, our own CSV for n = 10,000,000",
        "evaluate binomial own.csv --n 1e7 --fixed-target 1",
        megabytes=2000,
        before="solve binomial --n 1e7 -o own.csv",
    ),
    *(
        Case(f"omrs verify {arguments}", f"verify {arguments}", seconds)
        for arguments, seconds in [
            ("rls:opt --n 100000", 15),
            ("rls:opt --n 1000000", 300),
            ("binomial:opt --n 10000", 30),
            ("conditional-binomial:opt --n 10000", 30),
        ]
    ),
    Case("omrs report --n 1000", "report --n 1000 -o page.html", 15, file=("page.html", 5)),
]
