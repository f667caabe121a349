"""The strategies that are formulas of the fitness."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.errors import refusal


class Formula(NamedTuple):
    #: The parameter, given n and the levels.
    rule: Callable[[int, Floats], Floats]
    #: Whether it holds only from n/2 upward, and the largest drift is used below.
    drift_below: bool = False
    #: Whether it was made for one offspring alone.
    one_offspring: bool = False


def _baeck(n: int, fitness: Floats) -> Floats:
    return 1 / (2 * fitness + 2 - n)


def _theory(n: int, fitness: Floats) -> Floats:
    """Doerr, Doerr and Ebel, "From black-box complexity to designing new genetic algorithms"."""
    return np.sqrt(n / (n - fitness))


def _strength(n: int, fitness: Floats) -> Floats:
    """`h = 1 / (2/n + 8x² / (3 - 11x²))` for `x = (2l - n) / n`, as a single quotient."""
    square = (2 * fitness - n) ** 2
    room = np.maximum(3.0 * n * n - 11 * square, 0)
    h = n * room / (2 * room + 8 * n * square)
    return np.where(2 * fitness < n, n, np.minimum(2 * np.floor(h / 2) + 1, n))


def _rate(n: int, fitness: Floats) -> Floats:
    x = np.maximum(2 * fitness + 2 - n, 1) / n
    h = (3 / x**2 + 6 - x**2) / 8
    return np.where(2 * fitness < n, 1, 1 / (n / h + 2 * (1 - x)))


#: By strategy, and then by mutation.
FORMULAS = {
    "baeck": {"binomial": Formula(_baeck, drift_below=True)},
    "closed-form": {
        "rls": Formula(_strength, one_offspring=True),
        "binomial": Formula(_rate, one_offspring=True),
    },
    "theory": dict.fromkeys(["oll", "oll-classic", "oll-competing"], Formula(_theory)),
}


def formula_of(spec: Spec, settings: Settings) -> Formula | None:
    if spec.strategy not in FORMULAS:
        return None
    formulas = FORMULAS[spec.strategy]
    if spec.mutation not in formulas:
        *others, last = formulas
        names = " and ".join(filter(None, [", ".join(others), last]))
        raise refusal(f"{spec.strategy} is a formula for {names} only, not for {spec.mutation!r}")
    if settings.problem != "onemax":
        raise refusal(f"{spec.strategy} is a formula for onemax only, not {settings.problem}")
    if formulas[spec.mutation].one_offspring and settings.offspring != 1:
        raise refusal(f"{spec.strategy} is a formula for one offspring, not {settings.offspring}")
    if unknown := spec.options.keys() - {"min", "max"}:
        raise refusal(
            f"{spec.strategy} is a formula, and takes min and max but no {min(unknown)}: {spec}"
        )
    return formulas[spec.mutation]
