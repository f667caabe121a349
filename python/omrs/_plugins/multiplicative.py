"""The rule of Doerr and Wagner (GECCO 2018)."""

import omrs


@omrs.register_rule("multiplicative", sets="rate")
def multiplicative(
    n: int,
    success: float = 2,
    failure: float = 0.5,
    initial: float | None = None,
    min: float | None = None,
    max: float = 0.5,
    tolerance: float = 1e-3,
) -> omrs.Rule:
    """The rate times success if the best mutant is no worse, and otherwise times failure."""
    low, high = sorted([1 / n**2, max])[0] if min is None else min, max
    if low > high:
        raise ValueError(f"min {low:g} is above max {high:g}")
    success = omrs.closing_factor(success, failure, tolerance=tolerance)

    def update(rate: float, outcome: omrs.Outcome) -> float:
        factor = success if outcome.improved or outcome.tied else failure
        return sorted([low, rate * factor, high])[1]

    return omrs.Rule(sorted([low, 1 / n, high])[1] if initial is None else initial, update)
