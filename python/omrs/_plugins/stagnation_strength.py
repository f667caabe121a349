"""The SD-RLS* of Rajabi and Witt."""

import math
from fractions import Fraction

import omrs


@omrs.register_rule("stagnation-strength", sets="strength")
def stagnation_strength(n: int, R: float | None = None, max: int | None = None) -> omrs.Rule:
    """Tries each strength from a radius down to 1 for long enough, and then a larger radius."""
    confidence, most = n**4 if R is None else R, min(50, n) if max is None else max
    if not confidence >= 1:
        raise ValueError(f"R must be at least 1, not {confidence:g}")
    if most not in range(1, n + 1):
        raise ValueError(f"max must be a whole number from 1 to n, not {most:g}")
    log = Fraction(math.log(confidence))

    def update(state: tuple[int, int], outcome: omrs.Outcome) -> tuple[int, int]:
        radius, strength = state
        if outcome.improved:
            return 1, 1
        if strength > 1:
            return radius, strength - 1
        radius = min(most, radius + 1 if radius < n / 2 else n)
        return radius, radius

    return omrs.Rule(
        (1, 1),
        update,
        lambda state: state[1],
        selection=lambda state: "strict" if state[0] > 1 else None,
        patience=lambda state: math.floor(math.comb(n, state[1]) * log) + 1,
    )
