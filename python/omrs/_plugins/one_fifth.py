"""The rule of Doerr and Doerr (Algorithmica 80, 2018) for the (1+(λ,λ)) GA.

The reset is by Hevia Fajardo and Sudholt (GECCO 2020).
"""

import math

import omrs


@omrs.register_rule("one-fifth", sets="lambda")
def one_fifth(
    n: int,
    success: float = 2 / 3,
    failure: float = 1.5**0.25,
    initial: float | None = None,
    min: float = 1,
    max: float | None = None,
    tolerance: float = 1e-3,
    reset: int = 0,
) -> omrs.Rule:
    """λ times success after an improvement, and otherwise times failure."""
    low, high = min, n if max is None else max
    if low > high:
        raise ValueError(f"min {low:g} is above max {high:g}")
    if reset not in (0, 1):
        raise ValueError(f"reset must be 0 or 1, not {reset:g}")
    success = omrs.closing_factor(success, failure, tolerance=tolerance)

    def update(size: float, outcome: omrs.Outcome) -> float:
        if reset and not outcome.improved and math.isclose(size, high):
            return low
        return sorted([low, size * (success if outcome.improved else failure), high])[1]

    return omrs.Rule(sorted([low, 1, high])[1] if initial is None else initial, update)
