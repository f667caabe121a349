"""The generalised random gradient hyper-heuristic of Lissovoi, Oliveto and Warwicker."""

import omrs


@omrs.register_rule("random-gradient", sets="strength")
def random_gradient(n: int, patience: int | None = None, max: int | None = None) -> omrs.Rule:
    """Draws a strength up to max, and keeps it until patience iterations in a row have failed."""
    most = min(2, n) if max is None else max
    if most not in range(1, n + 1):
        raise ValueError(f"max must be a whole number from 1 to n, not {most:g}")
    uniform = dict.fromkeys(range(1, most + 1), 1 / most)
    return omrs.Rule(
        uniform,
        lambda strength, outcome: strength if outcome.improved else uniform,
        patience=lambda _: n if patience is None else patience,
    )
