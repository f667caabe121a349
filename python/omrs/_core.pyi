"""The Rust engine. Points are contiguous float64 arrays with a row for each parameter."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Counts: TypeAlias = NDArray[np.uint64]
_Indices: TypeAlias = NDArray[np.uintp]
_Row: TypeAlias = tuple[_Floats, list[tuple[int, int]]]  # weights, and runs of possible strengths
_Live: TypeAlias = NDArray[np.float32]
_Moves: TypeAlias = list[list[tuple[int, float]]]
_Rule: TypeAlias = tuple[tuple[int, int], list[int], _Moves, _Live | None]
_Decision: TypeAlias = tuple[_Floats, _Rule | None]  # parameters, and what picks among them
_Means: TypeAlias = tuple[float, float, int | None]  # time in units, iterations, where stuck
_Timed: TypeAlias = tuple[_Means, _Floats, _Floats | None, float]  # times, iterations, longest
_Swept: TypeAlias = tuple[_Timed, _Floats]  # and the policy
_Method: TypeAlias = frozenset[str]  # the shortcuts in use
_Axis: TypeAlias = tuple[_Floats, bool]  # ascending points, and whether they end a range
_Refine: TypeAlias = Callable[[int, float], Sequence[float]]
_Table: TypeAlias = tuple[int, _Floats, Iterable[_Row], Sequence[int], _Refine | None]
_Space: TypeAlias = _Axis | list[_Axis] | _Table

__all__ = [
    "MAX_N",
    "MAX_NUMBERS",
    "MAX_OFFSPRING",
    "MAX_OLL_N",
    "MAX_RULED_STATES",
    "PROBE",
    "SHORTCUTS",
    "Chain",
    "Job",
    "Model",
    "Verdict",
    "__version__",
    "excess",
    "mutations",
    "plain_columns",
    "rate_grid",
]
__version__: str
MAX_N: int
MAX_NUMBERS: int
MAX_OFFSPRING: int
MAX_OLL_N: int
MAX_RULED_STATES: int
PROBE: float
SHORTCUTS: list[str]

def mutations() -> list[tuple[str, str, str]]: ...
def plain_columns(text: bytes, start: int, delimiter: str, width: int) -> list[_Floats] | None: ...
def rate_grid(
    settings: tuple[object, ...], least: float, most: float, is_coarse: bool
) -> list[float]: ...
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
class Verdict:
    @property
    def improvement(self) -> tuple[int, _Floats, float] | None: ...
    @property
    def undecided(self) -> list[int]: ...
    @property
    def is_proof(self) -> bool: ...
    @property
    def unproved(self) -> list[int]: ...
    @property
    def tolerance(self) -> float: ...

@final
class Model:
    def __new__(
        cls,
        mutation: str | Callable[..., _Row],
        values: _Floats | None,
        settings: tuple[object, ...],
        job: Job,
    ) -> Model: ...
    def optimise(self, space: _Space, method: _Method, whole: bool) -> _Swept: ...
    def evaluate(self, policy: _Floats, method: _Method, whole: bool) -> _Swept: ...
    def drift(self, space: _Space, method: _Method, is_refined: bool) -> _Floats: ...
    def statics(self, values: _Floats, method: _Method) -> _Floats: ...
    def best_static(self, space: _Space, method: _Method) -> tuple[_Floats, float]: ...
    def portfolio(self, strengths: Sequence[int], size: int) -> list[int]: ...
    def verify(
        self,
        space: _Space,
        is_refined: bool,
        policy: _Floats,
        how: tuple[bool, bool],
        levels: _Indices,
    ) -> Verdict: ...
    def regrets(self, policy: _Floats, parameters: _Floats, levels: _Indices) -> _Floats: ...
    def chain(self, decision: _Decision, remaining: _Floats | None) -> Chain: ...

@final
class Chain:
    def live(self, whole: bool) -> tuple[_Live, float, float] | None: ...
    def times(self) -> _Timed: ...
    def fine_times(self) -> tuple[_Floats, _Floats]: ...
    def visits(self) -> _Floats: ...
    def fate(self) -> tuple[float, float]: ...
    def stuck_phases(self, level: int) -> list[int]: ...
    def phase_shares(self) -> _Floats: ...
    def shares(self, rival: _Floats, lows: _Floats | None) -> _Floats: ...
    def fixed_target(self, targets: _Floats) -> list[_Floats]: ...
    def fixed_budget(self, budgets: _Counts) -> list[_Floats]: ...
    def quantiles(self, asked: Sequence[float]) -> _Floats: ...
    def simulate(
        self, count: int, seed: int, budget: int, traced: bool
    ) -> tuple[_Counts, _Indices, list[tuple[_Counts, NDArray[np.bool_]]]]: ...
