"""The SD-(1+1) EA of Rajabi and Witt."""

import math

import omrs


@omrs.register_rule("stagnation-rate", sets="rate")
def stagnation_rate(n: int, R: float | None = None, max: int | None = None) -> omrs.Rule:
    """The rate is r/n.

    It grows once an improvement at the distance r would likely have been found.
    """
    confidence = n if R is None else R
    most = sorted([1, n // 2, 50])[1] if max is None else max
    if not confidence >= 1:
        raise ValueError(f"R must be at least 1, not {confidence:g}")
    if most not in range(1, n + 1):
        raise ValueError(f"max must be a whole number from 1 to n, not {most:g}")

    def patience(r: int) -> float:
        others = (n / (n - r)) ** (n - r) if r < n else 1
        # A product overflows to inf, which omrs refuses by the state. A power would raise.
        return math.prod([n / r] * r) * others * math.log(math.e * n * confidence) // 1 + 1

    return omrs.Rule(
        1,
        lambda r, outcome: 1 if outcome.improved else min(r + 1, most),
        lambda r: r / n,
        selection=lambda r: "strict" if r > 1 else None,
        patience=patience,
    )
