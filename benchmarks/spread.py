"""A seeded spread of small cases, over every algorithm, problem and setting, for `agree.py`.

It uses the public API alone, so that it runs with the omrs of an earlier commit too.
"""

import random
from typing import Any, NamedTuple

import numpy as np
from cases import USUAL

import omrs

RATES = ["binomial", "conditional-binomial", "shift-binomial"]
PLUGINS = [
    *("power-law", "fast-ga", "normal", "geometric", "numpy-binomial"),
    *("pair", "up-to", "fixed"),
]
STRATEGIES = ["opt", "opt", "drift", "static-opt"]
FORMULAS = {"rls": ["closed-form"], "binomial": ["closed-form", "baeck"]}
DISTINCT_VALUES = ["onemax"] * 5 + ["leadingones", "jump=3", "jump=n/2", "cliff=4", "ruggedness"]
EQUAL_VALUES = ["plateau=2", "plateau=4", "needle", "twomax", "trap"]
SELECTIONS = ["strict", "comma", "comma", "metropolis=3", "metropolis=n"]

omrs.register("pair", bounds=[(0, 1), (0, 2)])(lambda n, a, b: [a / 9, 1, b, a * b][: n + 1])
omrs.register("up-to", choices=lambda n: range(1, n + 1))(lambda n, most: [0] + [1] * most)
omrs.register("fixed")(lambda n: 0.5 ** np.arange(n + 1))


@omrs.register_rule("wander")
def wander(n: int, most: int = 4) -> omrs.Rule:
    """A strength that an improvement resets, a tie keeps, and a loss may move."""

    def update(strength: int, outcome: omrs.Outcome) -> dict[int, float]:
        if outcome.improved:
            return {1: 0.9, 2: 0.1}
        if outcome.tied:
            return {strength: 1.0}
        return {strength: 0.3, strength % most + 1: 0.7}

    return omrs.Rule(1, update)


class Case(NamedTuple):
    algorithm: str
    settings: dict[str, Any]

    @property
    def n(self) -> int:
        return int(self.settings["n"])

    @property
    def mutation(self) -> str:
        return self.algorithm.split(":")[0]

    @property
    def strategy(self) -> str:
        return self.algorithm.split(":")[1]

    @property
    def searches_a_real(self) -> bool:
        """Whether a search places a real parameter, and does not pick one from a list."""
        is_listed = ":choices=" in self.algorithm and self.mutation != "free-form"
        if is_listed or self.mutation in ("rls", "up-to", "fixed") or self.algorithm == USUAL:
            return False
        return self.strategy in (*STRATEGIES, "closed-form")

    def __str__(self) -> str:
        """The arguments of `omrs.solve`, ready to paste."""
        settings = (f"{name}={value!r}" for name, value in self.settings.items())
        return ", ".join([repr(self.algorithm), *settings])


def draw_settings(rng: random.Random, problem: str, most: int) -> dict[str, Any]:
    """An n from 4 to about `most`, with the offspring and the target that the problem allows."""
    n = 2 * max(2, round(most ** rng.uniform(0.3, 1) / 2))
    if problem != "jump=n/2":
        n += rng.randint(0, 1)
    settings: dict[str, Any] = {"n": n, "problem": problem}
    if problem != "leadingones":
        settings["offspring"] = rng.choice([1, 1, 2, round(10 ** rng.uniform(0, 4))])
    if problem in ("onemax", "leadingones") and rng.random() < 0.3:
        settings["target"] = rng.randint(1, n)
    return settings


def draw_strategy(rng: random.Random, mutation: str, settings: dict[str, Any]) -> str:
    if mutation in ("power-law", "fast-ga", "normal"):
        return rng.choice([*STRATEGIES, "static=1.5"])
    if mutation in PLUGINS:
        return rng.choice(STRATEGIES)
    if mutation == "rls":
        one, ends = "1", [float(rng.randint(1, settings["n"])) for _ in range(2)]
    else:
        one, ends = "1/n", [rng.random() ** 4 for _ in range(2)]
    low, high = (f"{end:.6g}" for end in sorted(ends))
    options = [f":min={low}", f":max={high}", f":choices={one},{low},{high}", f":min={one}"]
    strategies = [strategy + rng.choice(["", "", "", *options]) for strategy in STRATEGIES]
    given = [f"static={one}", f"static={low}"]
    if settings["problem"] == "onemax" and settings.get("offspring", 1) == 1:
        given += FORMULAS.get(mutation, [])
    if settings["problem"] == "leadingones":
        strategies.append("opt:portfolio=3")
    return rng.choice([*strategies, rng.choice(given)])


def elitist_case(rng: random.Random) -> Case:
    """A mutation on a problem with distinct values, where no run goes back."""
    mutation, problem = rng.choice(["rls"] * 6 + RATES * 3 + PLUGINS), rng.choice(DISTINCT_VALUES)
    if mutation == "pair":
        most = 12
    elif mutation in PLUGINS or problem != "onemax":
        most = 80
    else:
        most = 2000
    settings = draw_settings(rng, problem, most)
    if mutation == "rls" and rng.random() < 0.2:
        settings = {"n": settings["n"], "problem": "onemax", "mirror": True}
    return Case(f"{mutation}:{draw_strategy(rng, mutation, settings)}", settings)


def block_case(rng: random.Random) -> Case:
    """A mutation with equal values, another selection, or both."""
    mutation = rng.choice(["rls"] * 4 + RATES * 2 + ["fast-ga", "up-to", "fixed"])
    problem = rng.choice([*EQUAL_VALUES, *EQUAL_VALUES, *DISTINCT_VALUES])
    settings = draw_settings(rng, problem, 60 if mutation == "rls" else 24)
    if problem not in EQUAL_VALUES or rng.random() < 0.4:
        settings["selection"] = "strict" if problem == "leadingones" else rng.choice(SELECTIONS)
    return Case(f"{mutation}:{draw_strategy(rng, mutation, settings)}", settings)


def genetic_case(rng: random.Random) -> Case:
    strategy = rng.choice(STRATEGIES)
    tied = [strategy, f"{strategy}:min=2.2", f"{strategy}:choices=1..4", "theory", "static=2.5"]
    free = [strategy, f"{strategy}:beta=1:mutants=1,2,4", "static=3,0.7,9,1.4"]
    names = [f"{name}:{each}" for name in ("oll", "oll-classic") for each in tied]
    algorithm = rng.choice([*names, *(f"oll-free:{each}" for each in free), USUAL])
    n = rng.randint(4, 12 if "free" in algorithm else 100)
    return Case(algorithm, {"n": n, "target": rng.choice([n, n, rng.randint(1, n)])})


def rule_case(rng: random.Random) -> Case:
    rule = rng.choice(["multiplicative", "two-rate", "one-fifth", "wander"])
    if rule == "one-fifth":
        options = rng.choice(["", ":max=4", ":success=1/2:failure=2^0.25", ":initial=3"])
        mutation = rng.choice(["oll", "oll-classic"])
        return Case(f"{mutation}:{rule}{options}", {"n": rng.randint(4, 60)})
    problem = rng.choice([*DISTINCT_VALUES, *EQUAL_VALUES])
    if rule == "two-rate" and problem == "leadingones":  # That takes only one offspring.
        problem = "onemax"
    settings = draw_settings(rng, problem, 100 if problem == "onemax" else 24)
    if problem != "leadingones" and rng.random() < 0.3:
        settings["selection"] = rng.choice(SELECTIONS)
        settings["n"] = min(settings["n"], 24)
        settings.pop("target", None)
    if rule == "wander":
        return Case(f"rls:{rule}{rng.choice(['', ':most=3'])}", settings)
    if rule == "two-rate":
        settings["offspring"] = rng.choice([2, 3, 10, 200])
        options = rng.choice(["", ":min=1/n^2"])
    else:
        options = rng.choice(["", ":success=2:failure=2^-0.25", ":min=1/n"])
    return Case(f"{rng.choice(RATES)}:{rule}{options}", settings)


def free_form_case(rng: random.Random) -> Case:
    strategy = rng.choice([*STRATEGIES, "static=0.7@1,0.2@2,0.1@n"])
    is_given = strategy not in STRATEGIES
    problem = rng.choice(DISTINCT_VALUES + EQUAL_VALUES * is_given)
    settings = draw_settings(rng, problem, 100 if problem == "onemax" else 24)
    if not is_given:
        strategy += rng.choice(["", "", "", ":max=4", ":choices=1,2,n"])
    elif problem != "leadingones" and rng.random() < 0.5:
        settings["selection"] = rng.choice(SELECTIONS)
    return Case(f"free-form:{strategy}", settings)


#: The seeds take turns through these.
FAMILIES = [*[elitist_case] * 4, *[block_case] * 3, genetic_case, rule_case, free_form_case]


def draw(seed: int) -> Case:
    rng = random.Random(seed)
    case = FAMILIES[seed % len(FAMILIES)](rng)
    if rng.random() < 1 / 3:
        case.settings["start"] = rng.randint(0, case.n)
    return case
