"""The strategies that are formulas of the fitness."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from omrs._spec.notation import Spec
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats


class Formula(NamedTuple):
    #: The parameter, given n and the levels.
    rule: Callable[[int, Floats], Floats]
    #: Whether it holds only from n/2 upward, and the largest drift is used below.
    drift_below: bool = False


def _baeck(n: int, fitness: Floats) -> Floats:
    return 1 / (2 * fitness + 2 - n)


def _theory(n: int, fitness: Floats) -> Floats:
    """Doerr, Doerr and Ebel, "From black-box complexity to designing new genetic algorithms"."""
    return np.sqrt(n / (n - fitness))


#: By strategy, and then by mutation.
FORMULAS = {
    "baeck": {"binomial": Formula(_baeck, drift_below=True)},
    "theory": {"oll": Formula(_theory), "oll-classic": Formula(_theory)},
}


def formula_of(spec: Spec, settings: Settings) -> Formula | None:
    if spec.strategy not in FORMULAS:
        return None
    formulas = FORMULAS[spec.strategy]
    if spec.mutation not in formulas:
        raise ValueError(
            f"{spec.strategy} is a formula for {' and '.join(formulas)} only, not for "
            f"{spec.mutation!r}"
        )
    if settings.problem != "onemax":
        raise ValueError(f"{spec.strategy} is a formula for onemax only, not {settings.problem}")
    if others := spec.options.keys() - {"min", "max"}:
        raise ValueError(
            f"{spec.strategy} is a formula, and takes min and max but no {min(others)}: {spec}"
        )
    return formulas[spec.mutation]
