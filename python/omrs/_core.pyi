"""The Rust engine. Times are in iterations, and policies are contiguous float64 arrays."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Counts: TypeAlias = NDArray[np.uint64]
_Indices: TypeAlias = NDArray[np.uintp]
_Chain: TypeAlias = tuple[_Floats, _Floats]  # the policy and its remaining times
_Swept: TypeAlias = tuple[_Floats, _Floats, float, int | None]  # these, the mean, where stuck

__all__ = ["MAX_N", "MAX_OFFSPRING", "Excess", "Job", "Model", "Space", "__version__", "mutations"]
__version__: str
MAX_N: int
MAX_OFFSPRING: int

def mutations() -> list[tuple[str, str, str]]: ...

@final
class Job:
    fraction: float
    def __new__(cls, threads: int) -> Job: ...
    @property
    def threads(self) -> int: ...
    def cancel(self) -> None: ...

@final
class Excess:
    def __call__(self, weights: _Floats) -> float: ...

@final
class Space:
    @staticmethod
    def strengths(least: int, most: int) -> Space: ...
    @staticmethod
    def rates(least: float, most: float) -> Space: ...
    @staticmethod
    def choices(choices: Sequence[float]) -> Space: ...
    @staticmethod
    def grid(
        n: int,
        parameters: Sequence[float],
        rows: Iterable[_Floats],
        shape: Sequence[int],
        refine: Callable[[int, Excess, float], float] | None,
    ) -> Space: ...

@final
class Model:
    def __new__(
        cls,
        mutation: str | Callable[[float], _Floats],
        n: int,
        offspring: int,
        target: int,
        mirror: bool,
        job: Job,
    ) -> Model: ...
    def weights(self, parameter: float) -> _Floats: ...
    def points(self, space: Space, plain: bool) -> _Floats: ...
    def optimise(self, space: Space, plain: bool) -> _Swept: ...
    def evaluate(self, policy: _Floats) -> _Swept: ...
    def drift(self, space: Space, plain: bool) -> _Floats: ...
    def statics(self, values: _Floats, plain: bool) -> _Floats: ...
    def verify(
        self, space: Space, policy: _Floats, by_drift: bool, levels: _Indices
    ) -> tuple[int, float, float] | None: ...
    def regrets(
        self, policy: _Floats, parameters: Sequence[float], levels: Sequence[int]
    ) -> _Floats: ...
    def visits(self, chain: _Chain) -> _Floats: ...
    def shares(self, chain: _Chain, rival: _Floats) -> _Floats: ...
    def fixed_target(self, chain: _Chain, targets: _Indices) -> tuple[_Floats, _Floats]: ...
    def fixed_budget(
        self, chain: _Chain, iterations: _Counts
    ) -> tuple[_Floats, _Floats, _Floats]: ...
    def quantiles(self, chain: _Chain, chances: Sequence[float]) -> _Floats: ...
    def simulate(
        self, policy: _Floats, count: int, seed: int, budget: int, traced: bool
    ) -> tuple[_Counts, _Indices, list[tuple[_Counts, NDArray[np.bool_]]]]: ...
