"""The rule of Doerr, Gießen, Witt and Yang (Algorithmica 81, 2019)."""

import omrs


@omrs.register_rule("two-rate", sets="rate")
def two_rate(
    n: int, initial: float | None = None, min: float | None = None, max: float = 0.25
) -> omrs.Rule:
    """Half the mutants use p/2 and half 2p. Mostly, p moves to the rate of the best."""
    low, high = sorted([2 / n, max])[0] if min is None else min, max
    if low > high:
        raise ValueError(f"min {low:g} is above max {high:g}")

    def update(rate: float, outcome: omrs.Outcome) -> dict[float, float]:
        lower, higher = (sorted([low, each, high])[1] for each in (rate / 2, 2 * rate))
        winner, loser = (higher, lower) if outcome.group else (lower, higher)
        return {winner: 1.0} if winner == loser else {winner: 0.75, loser: 0.25}

    first = sorted([low, 2 / n, high])[1] if initial is None else initial
    return omrs.Rule(first, update, lambda rate: (rate / 2, 2 * rate), groups=2)
