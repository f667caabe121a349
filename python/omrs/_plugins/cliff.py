"""A drop before the optimum, after which the value rises again."""

import omrs


@omrs.register_problem("cliff")
def cliff(n: int, ones: int, gap: int) -> float:
    """OneMax, but the last gap levels are lower by gap - 1/2."""
    if gap not in range(1, n + 1):
        raise ValueError(
            f"the gap of cliff must be a whole number from 1 to n = {n}, not {gap}"
            + ": round it with floor or ceil" * (gap % 1 > 0)
        )
    return ones if ones <= n - gap else ones - gap + 0.5
