"""The rule of Doerr and Doerr (Algorithmica 80, 2018) for the (1+(λ,λ)) GA."""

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
) -> omrs.Rule:
    """λ times success after an improvement, and otherwise times failure."""
    low, high = min, n if max is None else max
    if low > high:
        raise ValueError(f"min {low:g} is above max {high:g}")
    success = omrs.closing_factor(success, failure, tolerance=tolerance)

    def update(size: float, outcome: omrs.Outcome) -> float:
        return sorted([low, size * (success if outcome.improved else failure), high])[1]

    return omrs.Rule(sorted([low, 1, high])[1] if initial is None else initial, update)
