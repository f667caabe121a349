"""OneMaxRuggedness2 of IOHprofiler's suite PBO."""

import omrs


@omrs.register_problem("ruggedness")
def ruggedness(n: int, ones: int) -> int:
    """OneMax, but below the optimum neighbouring levels swap their values."""
    if ones == n:
        return n
    return ones + 1 if (n - ones) % 2 == 0 else max(ones - 1, 0)
