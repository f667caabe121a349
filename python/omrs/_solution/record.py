"""The numbers that make up a solution, and their stored form."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrs import _core
from omrs._domain.domain import Domain
from omrs._domain.kinds import KINDS, domain_type
from omrs._rules.table import RuleTable
from omrs._spec.levels import Levels
from omrs._spec.settings import Settings
from omrs._support.arrays import Floats
from omrs._support.checks import whole
from omrs._support.errors import unknown
from omrs._support.files import PathLike, check_format, read_limited

SOLUTION_FORMAT = "omrs-solution"
#: Room for three parameters at each of 10^7 levels.
MAX_SOLUTION_BYTES = 2**30


class Means(NamedTuple):
    expected_iterations: float
    stuck_at: int | None
    #: The expected evaluations, where those do not follow from the iterations.
    time: float | None = None
    #: For a table's cell, the value that `static-opt` chose.
    parameter: float | tuple[float, ...] | str | None = None
    #: The factors that the times of a rule are exact for, if they are not those that were given.
    exact_for: str | None = None

    def expected_time(self, settings: Settings) -> float:
        return 1 + settings.offspring * self.expected_iterations if self.time is None else self.time

    def format_version(self, settings: Settings) -> int:
        """The oldest that can say them: an older omrs reads all that it would not misread."""
        return max(settings.format_version, 1 if self.time is None else 2)


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    algorithm: str | None
    mutation: str
    settings: Settings
    means: Means
    #: For a rule it is the mean parameter, or empty until that is asked for.
    policy: NDArray[Any]
    remaining: Floats
    #: The remaining evaluations, where those do not follow from the iterations.
    evaluations: Floats | None = None
    #: What can be said of the parameter with no plugin loaded.
    domain: type[Domain] = Domain
    #: The fitness by the number of ones, if the problem is a function of that.
    values: Floats | None = None
    #: The strengths that were found, if the algorithm asks for the best set.
    portfolio: tuple[int, ...] | None = None
    rule: RuleTable | None = None

    @property
    def levels(self) -> Levels:
        return Levels(self.settings, self.values)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameter's parts, if they have any."""
        return self.domain.names

    @property
    def expected_time(self) -> float:
        return self.means.expected_time(self.settings)

    @property
    def times(self) -> Floats:
        """The remaining times in the engine's unit."""
        return self.remaining if self.evaluations is None else self.evaluations

    @property
    def stuck_at(self) -> int | None:
        return self.means.stuck_at


def to_document(record: Record, std_time: float) -> dict[str, Any]:
    version = max(record.means.format_version(record.settings), record.levels.format_version)
    version = 3 if record.rule or record.domain.is_distribution else version
    document = {
        "format": SOLUTION_FORMAT,
        "format_version": version,
        "omrs_version": _core.__version__,
        "name": record.name,
        "algorithm": record.algorithm,
        "mutation": record.mutation,
        **record.settings.stored(version),
        "expected_time": record.expected_time,
        "expected_iterations": record.means.expected_iterations,
        "std_time": std_time,
        "stuck_at": record.stuck_at,
        "mean_parameter" if record.rule else "policy": record.domain.stored(record.policy),
        "remaining": record.remaining,
    }
    if version >= 3:
        document["parameter_kind"] = record.domain.kind
    if record.evaluations is not None:
        document |= {"remaining_time": record.evaluations, "parameters": record.parameters}
    if record.values is not None:
        document["values"] = record.values
    if record.portfolio is not None:
        document["portfolio"] = record.portfolio
    if record.rule:
        document["rule"] = record.rule.stored()
    return document


def read_record(path: PathLike) -> tuple[Record, float]:
    """The record in a file, and its standard deviation."""
    try:
        data = read_limited(Path(path), MAX_SOLUTION_BYTES)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    try:
        text, data = data.decode(json.detect_encoding(data), "surrogatepass"), b""
        document = json.loads(text)
        del text
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is not a saved solution: it is not valid JSON ({error})"
        ) from None
    return from_document(document, path)


def from_document(document: Any, path: PathLike) -> tuple[Record, float]:
    check_format(document, SOLUTION_FORMAT, path)
    try:
        settings = Settings.from_stored(document)
        names = document["name"], document["algorithm"] or "", document["mutation"]
        if not all(isinstance(name, str) for name in names):
            raise ValueError("name, algorithm and mutation must be text")
        stuck_at, levels, domain = document["stuck_at"], (settings.n + 1,), _domain(document)
        values = _values(document["values"], levels) if settings.is_by_ones else None
        # There are evaluations beside the iterations exactly for named parameters.
        parameters, count = domain.names, Levels(settings, values).count
        is_ruled = document["format_version"] >= 3 and "rule" in document
        rule = RuleTable.from_stored(document["rule"]) if is_ruled else None
        means = Means(
            float(_times(document, "expected_iterations", ())),
            None if stuck_at is None else whole("stuck_at", stuck_at, 0, count - 1),
            float(_times(document, "expected_time", ())) if parameters else None,
            exact_for=rule.exact_for if rule else None,
        )
        record = Record(
            document["name"],
            document["algorithm"],
            document["mutation"],
            settings,
            means,
            _means(document["mean_parameter"], count, rule)
            if rule
            else domain.from_stored(document["policy"], count, settings.n),
            _times(document, "remaining", levels),
            _times(document, "remaining_time", levels) if parameters else None,
            domain,
            values,
            _portfolio(document.get("portfolio"), settings.n),
            rule,
        )
        return record, float(_times(document, "std_time", ()))
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None


def _domain(document: dict[str, Any]) -> type[Domain]:
    """Before format 3, it follows from the mutation's name, unless users could take that."""
    if document["format_version"] < 3:
        domain = domain_type(document["mutation"])
        is_later = domain.is_distribution or (domain.names and document["format_version"] == 1)
        return Domain if is_later else domain
    if document["parameter_kind"] not in KINDS:
        raise unknown("parameter_kind", str(document["parameter_kind"]), KINDS)
    return KINDS[document["parameter_kind"]]


def _means(stored: Any, length: int, rule: RuleTable) -> Floats:
    means = np.array(stored, dtype=np.float64)
    if means.shape != (length, *rule.shape):
        raise ValueError(f"mean_parameter must have the shape {(length, *rule.shape)}")
    return means


def _portfolio(stored: Any, n: int) -> tuple[int, ...] | None:
    return None if stored is None else tuple(whole("a strength", k, 1, n) for k in stored)


def _values(stored: Any, shape: tuple[int, ...]) -> Floats:
    values = np.array(stored, dtype=np.float64)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"values must hold {shape[0]} finite numbers")
    return values


def _times(document: dict[str, Any], key: str, shape: tuple[int, ...]) -> Floats:
    times = np.array(document[key], dtype=object).astype(np.float64)
    if times.shape != shape or not (times >= 0).all():
        count = f"{shape[0]} times" if shape else "a time"
        raise ValueError(f"{key} must hold {count}, none negative")
    return times
