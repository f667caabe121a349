"""The numbers that make up a solution, and their stored form."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from omrs import _core
from omrs._domain.declared import Declared
from omrs._domain.domain import Domain
from omrs._domain.kinds import KINDS, domain_type
from omrs._rules.table import RuleTable
from omrs._spec.levels import Levels
from omrs._spec.settings import Settings
from omrs._spec.stored import settings_of
from omrs._support.arrays import Floats, wholes
from omrs._support.errors import refusal, unknown
from omrs._support.files import PathLike, check_format, read_limited
from omrs._support.stored import Fields, parse_json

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
    #: For a table's cell, all that is known of `stuck_at`, in words.
    why_stuck: str | None = None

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


def to_document(record: Record, std_time: float, notes: Sequence[str]) -> dict[str, Any]:
    """`notes` say why a figure is missing, which is then NaN."""
    version = max(record.means.format_version(record.settings), record.levels.format_version)
    version = 3 if record.rule else max(version, record.domain.format_version)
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
    if notes:
        document["notes"] = notes
    return document


def read_record(path: PathLike) -> tuple[Record, float | None]:
    """The record in a file, and its standard deviation."""
    try:
        data = read_limited(Path(path), MAX_SOLUTION_BYTES)
    except ValueError as error:
        raise refusal(f"{path}: {error}") from None
    try:
        text, data = data.decode(json.detect_encoding(data), "surrogatepass"), b""
        document = parse_json(text)
        del text
    except (ValueError, RecursionError) as error:
        raise refusal(f"{path} is not a saved solution: it is not valid JSON ({error})") from None
    return from_document(document, path)


def from_document(document: Any, path: PathLike) -> tuple[Record, float | None]:
    check_format(document, SOLUTION_FORMAT, path)
    fields = Fields(document)
    try:
        is_omitted = "notes" in fields and fields["std_time"] is None
        return _record(fields), None if is_omitted else float(fields.times("std_time"))
    except ValueError as error:
        raise refusal(f"{path} is damaged: {error}") from None


def _record(fields: Fields) -> Record:
    if "omrs_version" in fields:
        fields.text("omrs_version")
    settings, domain = settings_of(fields), _domain(fields)
    by_level = (settings.n + 1,)
    values = fields.numbers("values", by_level).astype(float) if settings.is_by_ones else None
    count = Levels(settings, values).count
    is_ruled = fields["format_version"] >= 3 and "rule" in fields
    rule = RuleTable.from_stored(fields.part("rule")) if is_ruled else None
    time = float(fields.times("expected_time", least=1))
    # There are evaluations beside the iterations exactly for named parameters.
    means = Means(
        float(fields.times("expected_iterations")),
        None if fields["stuck_at"] is None else fields.whole("stuck_at", 0, count - 1),
        time if domain.names else None,
        exact_for=rule.exact_for if rule else None,
    )
    if domain.names and fields["parameters"] != list(domain.names):
        raise fields.fault("parameters", f"be {list(domain.names)}", fields["parameters"])
    record = Record(
        fields.text("name"),
        None if fields["algorithm"] is None else fields.text("algorithm"),
        fields.text("mutation"),
        settings,
        means,
        fields.numbers_or_nulls("mean_parameter", (count, *rule.shape))
        if rule
        else domain.from_stored(fields, count, settings.n),
        fields.times("remaining", by_level),
        fields.times("remaining_time", by_level) if domain.names else None,
        domain,
        values,
        _portfolio(fields, settings.n) if fields.is_set("portfolio") else None,
        rule,
    )
    # Formats 1 and 2 do not say whether a user's own mutation had replaced the built-in one.
    if fields["format_version"] >= 3:
        _check_parameters(record)
    return record


def _domain(fields: Fields) -> type[Domain]:
    """Before format 3, it follows from the mutation's name, unless users could take that."""
    named = domain_type(fields.text("mutation"))
    if fields["format_version"] < 3:
        return Domain if named.format_version > fields["format_version"] else named
    kind = fields.text("parameter_kind")
    if kind not in KINDS:
        raise unknown("parameter_kind", kind, KINDS)
    if KINDS[kind] not in (Domain, named):
        raise fields.fault("parameter_kind", f"suit the mutation {fields['mutation']!r}", kind)
    return KINDS[kind]


def _portfolio(fields: Fields, n: int) -> tuple[int, ...]:
    strengths = fields.numbers("portfolio")
    if strengths.ndim != 1 or not strengths.size:
        raise fields.fault("portfolio", "be a list of strengths", fields["portfolio"])
    return tuple(wholes("a strength of the portfolio", strengths, 1, n).tolist())


def _check_parameters(record: Record) -> None:
    """Refuses what no built-in mutation could have used. A plugin's range is not known here."""
    if record.domain is Domain:
        return
    settings = record.settings
    domain = record.domain(record.mutation, settings.n, Declared())
    parameters = record.rule.parameters if record.rule else record.policy
    field = "rule.parameters" if record.rule else "policy"
    fits = (
        domain.fits_numbers(parameters.shape[-1]) if record.rule else domain.fits_policy(parameters)
    )
    if not fits:
        raise refusal(f"{field} does not suit {record.mutation}")
    points = domain.to_points(parameters).copy()
    if settings.mirror:
        # Below n/2 the mirror algorithm's policy is derived, and may be 0.
        derived = points[: (settings.n + 1) // 2]
        derived[derived == 0] = 1
    domain.check(points, lambda row: f"entry {row} of {field}")
    if record.rule and (record.policy < 0).any():
        raise refusal("mean_parameter must not be negative")
