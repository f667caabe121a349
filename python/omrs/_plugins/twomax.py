"""A function with two optima."""

import omrs


@omrs.register_problem("twomax")
def twomax(n: int, ones: int) -> int:
    """The ones or the zeros, whichever are more."""
    return max(ones, n - ones)
