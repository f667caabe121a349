"""The fast (1+(λ,λ)) GA of Antipov, Buzdalov and Doerr (GECCO 2020)."""

import math

import omrs


@omrs.register_rule("heavy-tailed", sets="lambda")
def heavy_tailed(n: int, beta: float = 2.5, max: int | None = None) -> omrs.Rule:
    """Draws a whole λ up to max for each iteration, with the weight λ^-beta."""
    most = math.ceil(n / 2) if max is None else max
    if most not in range(1, n + 1):
        raise ValueError(f"max must be a whole number from 1 to n, not {most:g}")
    likeliest = 1 if beta >= 0 else most
    weights = {size: (size / likeliest) ** -beta for size in range(1, most + 1)}
    total = math.fsum(weights.values())
    shares = {size: weight / total for size, weight in weights.items()}
    return omrs.Rule(0, lambda state, _: state, lambda _: shares)
