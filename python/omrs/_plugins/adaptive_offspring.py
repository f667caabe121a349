"""With comma selection, the self-adjusting (1,λ) EA of Hevia Fajardo and Sudholt."""

import math
from typing import Any

import omrs


@omrs.register_rule("adaptive-offspring", sets="offspring")
def adaptive_offspring(
    n: int,
    parameter: Any,
    success: float = 2 / 3,
    failure: float = 1.5,
    initial: float | None = None,
    min: float = 1,
    max: float = 10**6,
    reset: int = 0,
    tolerance: float = 1e-3,
) -> omrs.Rule:
    """The offspring times success after an improvement, and otherwise times failure."""
    low, high = min, max
    if low > high:
        raise ValueError(f"min {low:g} is above max {high:g}")
    if reset not in (0, 1):
        raise ValueError(f"reset must be 0 or 1, not {reset:g}")
    success = omrs.closing_factor(success, failure, tolerance=tolerance)

    def update(size: float, outcome: omrs.Outcome) -> float:
        if reset and not outcome.improved and math.isclose(size, high):
            return low
        return sorted([low, size * (success if outcome.improved else failure), high])[1]

    first = sorted([low, 1, high])[1] if initial is None else initial
    return omrs.Rule(
        first, update, lambda _: parameter, offspring=lambda size: math.floor(size + 0.5)
    )
