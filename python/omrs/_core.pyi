"""The Rust engine. Points are contiguous float64 arrays with a row for each parameter."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Counts: TypeAlias = NDArray[np.uint64]
_Indices: TypeAlias = NDArray[np.uintp]
_Row: TypeAlias = tuple[_Floats, list[tuple[int, int]]]  # weights, and runs of possible strengths
_Live: TypeAlias = NDArray[np.float32]
_Method: TypeAlias = frozenset[str]  # the shortcuts in use
_Axis: TypeAlias = tuple[_Floats, bool]  # ascending points, and whether they end a range
_Refine: TypeAlias = Callable[[int, float], Sequence[float]]
_Table: TypeAlias = tuple[int, _Floats, Iterable[_Row], Sequence[int], _Refine | None]
_Space: TypeAlias = _Axis | list[_Axis] | _Table | None  # None for a user's process

__all__ = [
    "MAX_N",
    "MAX_NUMBERS",
    "MAX_OFFSPRING",
    "MAX_OLL_N",
    "MAX_RANKED_OLL_N",
    "MAX_RULED_STATES",
    "MAX_STEPWISE_STATES",
    "PROBE",
    "SHORTCUTS",
    "Chain",
    "Draws",
    "Improvement",
    "Job",
    "Levels",
    "Live",
    "Matrix",
    "Model",
    "Notation",
    "Rows",
    "Rule",
    "Runs",
    "Selection",
    "Solved",
    "Times",
    "Trace",
    "Verdict",
    "__version__",
    "excess",
    "list_rows",
    "mutations",
    "optimise_budget",
    "plain_columns",
    "rate_grid",
    "selections",
    "simulate_budget",
]
__version__: str
MAX_N: int
MAX_NUMBERS: int
MAX_OFFSPRING: int
MAX_OLL_N: int
MAX_RANKED_OLL_N: int
MAX_RULED_STATES: int
MAX_STEPWISE_STATES: int
PROBE: float
SHORTCUTS: list[str]

def list_rows(inquiry: object, job: Job) -> tuple[Rows, list[Any]]: ...
def mutations() -> list[tuple[str, str, str]]: ...
def plain_columns(text: bytes, start: int, delimiter: str, width: int) -> list[_Floats] | None: ...
def rate_grid(
    settings: tuple[object, ...], least: float, most: float, is_coarse: bool
) -> list[float]: ...
def optimise_budget(
    model: Model,
    points: _Floats | None,
    shape: Sequence[int],
    iterations: int,
    *,
    is_success: bool,
    is_policy: bool,
) -> tuple[_Floats, _Floats]: ...
def simulate_budget(
    model: Model,
    points: _Floats,
    numbers: NDArray[np.uint32],
    count: int,
    seed: int,
    budget: int,
    traced: bool,
) -> Runs: ...
def selections() -> list[Notation]: ...
def excess(n: int, row: _Row) -> float: ...

@final
class Job:
    fraction: float
    window: tuple[float, float]
    states: int
    def __new__(cls, threads: int) -> Job: ...
    @property
    def threads(self) -> int: ...
    @property
    def work(self) -> int: ...
    def cancel(self) -> None: ...

@final
class Selection:
    @property
    def is_elitist(self) -> bool: ...
    @property
    def takes_ties(self) -> bool: ...

@final
class Notation:
    @property
    def usage(self) -> str: ...
    @property
    def summary(self) -> str: ...
    @property
    def values(self) -> tuple[str, str] | None: ...
    def make(self, value: float) -> Selection | None: ...

@final
class Levels:
    @property
    def count(self) -> int: ...
    @property
    def goal(self) -> float: ...
    @property
    def best_open(self) -> int: ...
    @property
    def largest_block(self) -> int: ...
    @property
    def most_tied(self) -> int: ...
    def __new__(cls, settings: tuple[object, ...], values: _Floats | None) -> Levels: ...

@final
class Times:
    @property
    def expected(self) -> float: ...
    @property
    def log_expected(self) -> float: ...
    @property
    def expected_iterations(self) -> float: ...
    @property
    def log_expected_iterations(self) -> float: ...
    @property
    def stuck_at(self) -> int | None: ...
    @property
    def remaining(self) -> _Floats: ...
    @property
    def iterations(self) -> _Floats | None: ...
    @property
    def longest(self) -> float: ...

@final
class Solved:
    @property
    def times(self) -> Times: ...
    @property
    def policy(self) -> _Floats: ...

@final
class Live:
    @property
    def runs(self) -> _Live: ...
    @property
    def time(self) -> float: ...
    @property
    def iterations(self) -> float: ...

@final
class Improvement:
    @property
    def level(self) -> int: ...
    @property
    def parameter(self) -> _Floats: ...
    @property
    def amount(self) -> float: ...

@final
class Verdict:
    @property
    def improvement(self) -> Improvement | None: ...
    @property
    def undecided(self) -> list[int]: ...
    @property
    def is_proof(self) -> bool: ...
    @property
    def unproved(self) -> list[int]: ...
    @property
    def tolerance(self) -> float: ...

@final
class Trace:
    @property
    def evaluations(self) -> _Counts: ...
    @property
    def levels(self) -> _Indices: ...
    @property
    def best_point(self) -> NDArray[np.bool_]: ...

@final
class Runs:
    @property
    def evaluations(self) -> NDArray[Any]: ...
    @property
    def levels(self) -> _Indices: ...
    @property
    def traces(self) -> list[Trace]: ...

@final
class Matrix:
    @property
    def row_starts(self) -> NDArray[np.uint32]: ...
    @property
    def columns(self) -> NDArray[np.uint32]: ...
    @property
    def probabilities(self) -> _Floats: ...
    @property
    def costs(self) -> _Floats: ...
    @property
    def start(self) -> _Floats: ...
    @property
    def is_final(self) -> NDArray[np.bool_]: ...

@final
class Rows:
    def choice_counts(self) -> _Indices: ...
    def state_counts(self, parameters: int) -> _Indices: ...
    def costs(self, states: _Indices, parameters: _Indices) -> _Floats: ...
    def has_move_below(self, probability: float) -> bool: ...
    def most_cost(self) -> float: ...
    def least_cost(self) -> float: ...
    def digest(self) -> int: ...

@final
class Model:
    def __new__(
        cls,
        mutation: str | Callable[..., _Row],
        values: _Floats | None,
        settings: tuple[object, ...],
        method: _Method,
        job: Job,
        *,
        at_any_magnitude: bool = False,
    ) -> Model: ...
    @staticmethod
    def of_process(rows: Rows, job: Job) -> Model: ...
    def optimise(self, space: _Space, whole: bool) -> Solved: ...
    def evaluate(self, policy: _Floats, whole: bool) -> Solved: ...
    def drift(self, space: _Space, is_refined: bool) -> _Floats: ...
    def statics(self, values: _Floats) -> _Floats: ...
    def best_static(self, space: _Space) -> tuple[_Floats, float]: ...
    def portfolio(self, strengths: Sequence[int], size: int) -> list[int]: ...
    def verify(
        self,
        space: _Space,
        policy: _Floats,
        levels: _Indices,
        *,
        is_refined: bool,
        is_drift: bool,
        is_exhaustive: bool,
    ) -> Verdict: ...

@final
class Draws:
    def __new__(cls, picks: _Indices, probabilities: _Floats, choices: int) -> Draws: ...

@final
class Rule:
    def __new__(
        cls,
        initial: Sequence[tuple[int, float]],
        phases: Sequence[tuple[int, int | None, Selection | None, float]],
        probabilities: list[float],
        uses: _Indices,
        next: Sequence[Sequence[tuple[int, float]]],
        parameters: int,
        lists_evaluations: bool,
    ) -> Rule: ...

@final
class Chain:
    def __new__(
        cls,
        model: Model,
        points: _Floats,
        rule: Rule | None = None,
        *,
        draws: Draws | None = None,
        live: _Live | None = None,
        remaining: _Floats | None = None,
        longest: float = 0.0,
    ) -> Chain: ...
    def live(self, whole: bool) -> Live | None: ...
    def times(self) -> Times: ...
    def fine_times(self) -> tuple[_Floats, _Floats]: ...
    def visits(self) -> _Floats: ...
    def fate(self) -> tuple[float, float]: ...
    def stuck_phases(self, level: int) -> list[int]: ...
    def phase_shares(self, levels: NDArray[np.uintp]) -> _Floats: ...
    def phase_means(self, figures: _Floats) -> _Floats: ...
    def shares(self, rival: _Floats, lows: _Floats | None) -> _Floats: ...
    def deviation(self) -> float: ...
    def matrix(self, longest: float) -> Matrix: ...
    def fixed_target(self, targets: _Floats) -> list[_Floats]: ...
    def fixed_budget(self, budgets: _Counts) -> list[_Floats]: ...
    def truncated_times(self, budgets: _Counts) -> _Floats: ...
    def iterations(
        self, levels: _Indices, parameters: _Floats | None, potential: _Floats | None
    ) -> list[_Floats]: ...
    def evaluations_to_come(
        self, parameters: _Floats, discount: float, horizon: int | None
    ) -> _Floats: ...
    def regrets(self, parameters: _Floats, levels: _Indices) -> _Floats: ...
    def quantiles(self, asked: Sequence[float]) -> _Floats: ...
    def simulate(self, count: int, seed: int, budget: int, traced: bool) -> Runs: ...
