"""A function that leads away from its optimum."""

import omrs


@omrs.register_problem("trap")
def trap(n: int, ones: int) -> int:
    """The number of zeros, but n + 1 at the optimum."""
    return n + 1 if ones == n else n - ones
