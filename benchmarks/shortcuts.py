"""Times each shortcut on and off, on one core. `python benchmarks/shortcuts.py [NAME ...]`"""

import sys
import time
from collections.abc import Callable
from typing import Any

from cases import MULTIPLICATIVE  # That module also registers numpy-binomial.

from omrs import _core
from omrs._budget.solve import plan_for
from omrs._registry.loading import parse_spec
from omrs._solution.solution import inner
from omrs._solve.solve import Task
from omrs._spec.method import FAST, Method
from omrs._spec.settings import Settings

#: A short case is repeated for so many seconds, and its best time counts.
LEAST_SECONDS = 1.0

Case = tuple[str, Callable[[Method], object]]


def _task(algorithm: str, n: int, settings: dict[str, Any]) -> tuple[str, Task]:
    name = ", ".join([algorithm, f"n = {n:,}", *(f"{key} {settings[key]}" for key in settings)])
    return name, Task(parse_spec(algorithm), Settings.checked(n, **settings))


def solving(algorithm: str, n: int, **settings: Any) -> Case:
    name, task = _task(algorithm, n, settings)
    return name, lambda method: task.solve(_core.Job(1), method)


def cell(algorithm: str, n: int, **settings: Any) -> Case:
    name, task = _task(algorithm, n, settings)
    return f"{name}, table cell", lambda method: task.means(_core.Job(1), method)


def budgeted(algorithm: str, n: int, budget: int) -> Case:
    spec, settings = parse_spec(algorithm), Settings.checked(n)
    name = f"{algorithm}, n = {n:,}, budget {budget:,}"
    return name, lambda method: plan_for(spec, settings, budget, "fitness", method)


def median(algorithm: str, n: int, **settings: Any) -> Case:
    name, task = _task(algorithm, n, settings)

    def work(method: Method) -> object:
        result = inner(task.solve(_core.Job(1)))
        return result.engine(_core.Job(1), method=method).chain.quantiles([0.5])

    return f"{name}, median", work


CASES = {
    "benefit-bounds": [
        solving("rls:opt", 1000, problem="jump=4"),
        solving("rls:opt", 500, offspring=8, selection="comma"),
        solving("binomial:opt", 1000, offspring=8, selection="comma"),
    ],
    "coarse-scan": [
        solving("rls:opt", 2000, offspring=16),
        solving("binomial:opt", 2000, offspring=16),
        solving("rls:opt:max=1999", 2000, mirror=True),
        solving("oll:opt", 100),
        solving("free-form:opt", 200, offspring=16),
        cell("free-form:static-opt", 100, offspring=8),
    ],
    "efficiency-bounds": [solving("oll:opt:choices=1..n", 200), solving("oll:opt", 1000)],
    "followed-minima": [
        solving("binomial:opt", 2000, offspring=16),
        solving("oll:opt", 1000),
        solving("oll-free:opt", 200),
    ],
    "followed-optimum": [solving("rls:opt", 10**5), solving("binomial:opt", 10**4)],
    "formula": [solving("binomial:opt", 1000, problem="leadingones")],
    "giving-up": [
        cell("binomial:static-opt", 2000),
        cell("fast-ga:static-opt", 300, problem="jump=4"),
    ],
    "interpolation": [solving("power-law:opt", 2000), solving("power-law:static=1.5", 4000)],
    "layers": [
        solving(f"{MULTIPLICATIVE}:success=1.3:failure=0.9", 100, problem="leadingones"),
        cell(f"{MULTIPLICATIVE}:success=1.2:failure=0.85", 100),
        median(f"{MULTIPLICATIVE}:success=1.2:failure=0.85", 50, problem="leadingones"),
    ],
    "leaps": [median("binomial:static=1/n", 20, problem="jump=6")],
    "live-states": [cell("oll:one-fifth", 1000)],
    "neighbour-rounds": [
        solving("rls:opt", 200, offspring=8, selection="comma"),
        solving("rls:opt", 200, problem="needle"),
    ],
    "pauses": [solving("rls:opt", 10**6), solving("binomial:opt", 10**6)],
    "polynomial": [solving("power-law:opt", 2000), solving("fast-ga:opt", 500, offspring=8)],
    "products": [solving("power-law:static=1.5", 2000, offspring=8)],
    "rare-starts": [
        cell("rls:opt", 10**6),
        cell("power-law:opt", 2000),
        cell("fast-ga:static-opt", 1000, problem="jump=4"),
    ],
    "reach-bounds": [
        solving("free-form:opt", 1000, offspring=16),
        cell("free-form:static-opt", 1000, offspring=8),
    ],
    "rough-sums": [
        solving("numpy-binomial:opt", 500, offspring=8),
        solving("normal:opt", 300, offspring=8),
    ],
    "shallow-minima": [solving("numpy-binomial:opt", 2000)],
    "sieves": [budgeted("rls", 300, 3000), budgeted("binomial", 100, 500)],
    "stretches": [median("oll:one-fifth", 1000)],
    "tail-bounds": [solving("rls:opt", 2000, offspring=16), solving("rls:opt", 5000, target=4500)],
    "tangents": [solving("power-law:opt", 500, offspring=8)],
    "warm-start": [solving("free-form:opt", 1000), solving("free-form:opt", 1000, offspring=16)],
}


def seconds(work: Callable[[Method], object], method: Method) -> float:
    times: list[float] = []
    while sum(times) < LEAST_SECONDS:
        start = time.process_time()
        work(method)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    # This loads SciPy, which no case should pay for.
    cell("binomial:static-opt", 20)[1](FAST)
    print("| shortcut | case | on | off | gain |\n| --- | --- | --- | --- | --- |")
    for shortcut in sys.argv[1:] or sorted(FAST):
        for name, work in CASES[shortcut]:
            on, off = seconds(work, FAST), seconds(work, FAST - {shortcut})
            print(
                f"| {shortcut} | {name} | {on:.3g} s | {off:.3g} s | {off / on:.2f} |", flush=True
            )


if __name__ == "__main__":
    main()
