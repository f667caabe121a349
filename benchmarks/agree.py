"""Holds today's results to those of another commit, on a seeded spread of all that omrs computes.

    python benchmarks/agree.py COMMIT [CASES]

It prints each figure that differs, with its largest relative difference. The status is 1 if one
is above the tolerance.
"""

import argparse
import os
import pickle
import random
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from cases import USUAL
from run import built

import omrs

RATES = ["binomial", "conditional-binomial", "shift-binomial"]
PLUGINS = [
    "power-law",
    "fast-ga",
    "normal",
    "geometric",
    "numpy-binomial",
    "pair",
    "up-to",
    "fixed",
]
PROBLEMS = ["onemax"] * 5 + ["leadingones", "jump=3", "jump=n/2", "cliff=4", "ruggedness"]

omrs.register("pair", bounds=[(0, 1), (0, 2)])(lambda n, a, b: [a / 9, 1, b, a * b][: n + 1])
omrs.register("up-to", choices=lambda n: range(1, n + 1))(lambda n, most: [0] + [1] * most)
omrs.register("fixed")(lambda n: 0.5 ** np.arange(n + 1))


def mutation_case(rng: random.Random) -> tuple[str, dict[str, Any]]:
    mutation = rng.choice(["rls"] * 6 + RATES * 3 + PLUGINS)
    problem, is_plugin = rng.choice(PROBLEMS), mutation in PLUGINS
    most = 24 if mutation == "pair" else 150 if is_plugin or problem != "onemax" else 3000
    n = 2 * max(2, round(most ** rng.uniform(0.3, 1) / 2)) + rng.randint(0, problem != "jump=n/2")
    settings: dict[str, Any] = {"n": n, "problem": problem}
    if problem != "leadingones":
        settings["offspring"] = rng.choice([1, 1, 2, round(10 ** rng.uniform(0, 4))])
    if problem in ("onemax", "leadingones") and rng.random() < 0.3:
        settings["target"] = rng.randint(1, n)
    if mutation == "rls" and rng.random() < 0.2:
        settings = {"n": n, "mirror": True}
    strategies = ["opt", "opt", "drift", "static-opt"]
    if mutation in ("rls", *RATES):
        a, b = sorted(rng.randint(1, n) if mutation == "rls" else rng.random() ** 4 for _ in "ab")
        one = "1" if mutation == "rls" else "1/n"
        options = ["", "", "", f":min={a}", f":max={b}", f":choices={one},{a},{b}", f":min={one}"]
        strategies = [strategy + rng.choice(options) for strategy in strategies]
        strategies += [rng.choice([f"static={one}", f"static={a}", "closed-form", "baeck"])]
        strategies += ["opt:portfolio=3"] * (problem == "leadingones")
    elif mutation in ("power-law", "fast-ga", "normal"):
        strategies.append("static=1.5")
    return f"{mutation}:{rng.choice(strategies)}", settings


def genetic_case(rng: random.Random) -> tuple[str, dict[str, Any]]:
    strategy = rng.choice(["opt", "opt", "drift", "static-opt"])
    tied = [strategy, f"{strategy}:min=2.2", f"{strategy}:choices=1..4", "theory", "static=2.5"]
    free = [strategy, f"{strategy}:beta=1:mutants=1,2,4", "static=3,0.7,9,1.4"]
    names = [f"{name}:{each}" for name in ("oll", "oll-classic") for each in tied]
    algorithm = rng.choice([*names, *(f"oll-free:{each}" for each in free), USUAL])
    n = rng.randint(4, 20 if "free" in algorithm else 200)
    return algorithm, {"n": n, "target": rng.choice([n, n, rng.randint(1, n)])}


def case(seed: int) -> tuple[str, dict[str, Any]]:
    rng = random.Random(seed)
    algorithm, settings = genetic_case(rng) if seed % 6 == 0 else mutation_case(rng)
    return algorithm, settings | {"start": rng.choice([None, None, rng.randint(0, settings["n"])])}


def figures(algorithm: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Each figure as an array, or None if it is refused."""
    try:
        solution = omrs.solve(algorithm, **settings)
    except ValueError:
        return {"solution": None}
    n, policy = solution.n, solution.policy
    unmirrored: dict[str, Any] = settings | {"mirror": False}
    rival = omrs.solve("rls:static=1" if n > 200 else "fast-ga:static=1.5", **unmirrored)
    is_quick = solution.expected_time < 1e5

    def verified() -> list[float]:
        levels = None if "static-opt" in algorithm else range(0, len(policy), 1 + n // 6)
        result = omrs.verify(solution, levels=levels)
        return [result.improvement, result.proved, result.tolerance]

    makers: dict[str, Callable[[], Any]] = {
        "policy": lambda: policy,
        "remaining": lambda: [solution.remaining, solution.remaining_time],
        "time": lambda: [solution.expected_time, solution.expected_iterations],
        "stuck": lambda: -1 if solution.stuck_at is None else solution.stuck_at,
        "cell": lambda: omrs.table(algorithms=algorithm, **settings)[0].expected_time,
        "deviation": lambda: solution.std_time,
        "visits": lambda: solution.visit_probability,
        "targets": lambda: [*vars(solution.fixed_target([1, len(policy) // 2 + 1])).values()],
        "budgets": lambda: [*vars(solution.fixed_budget([1, 7, 3 * n])).values()],
        "quantiles": lambda: solution.quantiles([0.1, 0.9]) if is_quick else 0,
        "shares": lambda: np.nan_to_num(np.array(omrs.compare(solution, rival).shares, float)),
        "regret": lambda: solution.regret(policy[-1:]),
        "runs": lambda: omrs.simulate(solution, 3, seed=1, budget=20_000).times,
        "verify": lambda: verified() if n < 60 or "static-opt" not in algorithm else 0,
    }
    found: dict[str, Any] = dict.fromkeys(makers)
    for name, make in makers.items():
        try:
            found[name] = np.array(make(), dtype=float)
        except ValueError:
            continue
    return found


def difference(old: Any, new: Any) -> float:
    if old is None or new is None or old.shape != new.shape:
        return 0.0 if old is new else np.inf
    with np.errstate(all="ignore"):
        apart = np.abs(new - old) / np.maximum(np.abs(old), np.abs(new))
    return float(np.nan_to_num(apart, nan=np.inf)[old != new].max(initial=0))


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("commit")
    parser.add_argument("cases", type=int, nargs="?", default=1200)
    parser.add_argument("--tolerance", type=float, default=1e-13)
    parser.add_argument("--record", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    cases = [case(seed) for seed in range(arguments.cases)]
    if arguments.record:
        with open(arguments.record, "wb") as stream:  # noqa: PTH123
            pickle.dump([figures(*each) for each in cases], stream)
        return 0
    site = built(arguments.commit)
    if not (record := site.with_name(f"figures-{len(cases)}.pickle")).exists():
        command = [sys.executable, *sys.argv, "--record", str(record)]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": str(site)}, check=True)
    largest = []
    for each, old in zip(cases, pickle.loads(record.read_bytes()), strict=True):
        new = figures(*each)
        apart = {name: difference(old.get(name), new.get(name)) for name in old | new}
        largest.append(max(apart.values()))
        if largest[-1]:
            print(*each, {name: f"{value:.1e}" for name, value in apart.items() if value})
    print(f"{largest.count(0)} of {len(cases)} cases are equal to the bit.")
    return int(max(largest) > arguments.tolerance)


if __name__ == "__main__":
    sys.exit(main())
