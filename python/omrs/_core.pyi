"""The Rust engine. Policies are contiguous float64 arrays."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Counts: TypeAlias = NDArray[np.uint64]
_Indices: TypeAlias = NDArray[np.uintp]
_Row: TypeAlias = tuple[_Floats, list[tuple[int, int]]]  # weights, and runs of possible strengths
_Chain: TypeAlias = tuple[_Floats, _Floats]  # the policy and its remaining times
_Means: TypeAlias = tuple[float, float, int | None]  # time in units, iterations, where stuck
_Swept: TypeAlias = tuple[_Means, _Floats, _Floats, _Floats | None]  # policy, times, iterations

__all__ = [
    "MAX_N",
    "MAX_OFFSPRING",
    "MAX_OLL_N",
    "Job",
    "Model",
    "Points",
    "Space",
    "__version__",
    "excess",
    "mutations",
]
__version__: str
MAX_N: int
MAX_OFFSPRING: int
MAX_OLL_N: int

def mutations() -> list[tuple[str, str, str]]: ...
def excess(n: int, row: _Row) -> float: ...

@final
class Job:
    fraction: float
    window: tuple[float, float]
    def __new__(cls, threads: int) -> Job: ...
    @property
    def threads(self) -> int: ...
    def cancel(self) -> None: ...

@final
class Points:
    def __new__(cls) -> Points: ...
    def handle(self, point: Sequence[float]) -> float: ...
    def point(self, handle: float) -> list[float]: ...

@final
class Space:
    @staticmethod
    def strengths(least: int, most: int) -> Space: ...
    @staticmethod
    def rates(least: float, most: float) -> Space: ...
    @staticmethod
    def rounded(least: float, most: float) -> Space: ...
    @staticmethod
    def pairs(axes: Sequence[tuple[Sequence[float], bool]], points: Points) -> Space: ...
    @staticmethod
    def choices(choices: Sequence[float]) -> Space: ...
    @staticmethod
    def grid(
        n: int,
        parameters: Sequence[float],
        rows: Iterable[_Row],
        shape: Sequence[int],
        refine: Callable[[int, float], float] | None,
    ) -> Space: ...

@final
class Model:
    def __new__(
        cls,
        mutation: str | Callable[[float], _Row],
        points: Points,
        settings: tuple[object, ...],
        job: Job,
    ) -> Model: ...
    def weights(self, parameter: float) -> _Floats: ...
    def points(self, space: Space, plain: bool) -> _Floats: ...
    def optimise(self, space: Space, plain: bool, whole: bool) -> _Swept: ...
    def evaluate(self, policy: _Floats, plain: bool, whole: bool) -> _Swept: ...
    def drift(self, space: Space, plain: bool) -> _Floats: ...
    def statics(self, values: _Floats, plain: bool) -> _Floats: ...
    def best_static(self, space: Space, plain: bool) -> tuple[float, float]: ...
    def verify(
        self, space: Space, policy: _Floats, by_drift: bool, levels: _Indices
    ) -> tuple[int, float, float] | None: ...
    def regrets(self, policy: _Floats, parameters: _Floats, levels: Sequence[int]) -> _Floats: ...
    def visits(self, chain: _Chain) -> _Floats: ...
    def shares(self, chain: _Chain, rival: _Floats) -> _Floats: ...
    def fixed_target(self, chain: _Chain, targets: _Floats) -> tuple[_Floats, _Floats]: ...
    def fixed_budget(self, chain: _Chain, budgets: _Counts) -> tuple[_Floats, _Floats, _Floats]: ...
    def quantiles(self, chain: _Chain, chances: Sequence[float]) -> _Floats: ...
    def simulate(
        self, policy: _Floats, count: int, seed: int, budget: int, traced: bool
    ) -> tuple[_Counts, _Indices, list[tuple[_Counts, NDArray[np.bool_]]]]: ...
