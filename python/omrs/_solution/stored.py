"""The stored form of a solution, and the checks of a file that claims to be one."""

import json
import math
import re
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from omrs import _core
from omrs._domain.declared import Declared
from omrs._domain.domain import Domain
from omrs._domain.kinds import KINDS, domain_type
from omrs._domain.random_policy import RandomPolicy
from omrs._rules.stored import table_of
from omrs._solution import stored_process
from omrs._solution.record import Record
from omrs._solution.result import Result
from omrs._solution.stored_means import stored_means
from omrs._spec.levels import Levels
from omrs._spec.stored import settings_of
from omrs._support import terms
from omrs._support.arrays import wholes
from omrs._support.errors import refusal, rewording, unknown
from omrs._support.files import PathLike, check_format, read_limited
from omrs._support.stored import NOT_JSON, Fields, parse_json

SOLUTION_FORMAT, BUDGET_FORMAT = "omrs-solution", "omrs-budget"
#: Room for three parameters at each of 10^7 levels.
MAX_SOLUTION_BYTES = 2**30


def _format_version(record: Record) -> int:
    """The oldest format that can say it."""
    if record.random:
        return 4
    return max(
        record.rule.format_version if record.rule else 1,
        record.domain.format_on(record.settings),
        record.levels.format_version,
        record.means.format_version(record.settings),
    )


def to_document(result: Result) -> dict[str, Any]:
    """A figure that omrs refuses to compute is NaN there, and the field ``notes`` says why."""
    policy, std_time = result.listed_policy, result.listed_std
    # A loaded solution is written back as it came.
    log10_iterations = (result.means if result.file else result.listed_means).log10_iterations
    version = _format_version(result)
    document = {
        "format": SOLUTION_FORMAT,
        "format_version": version,
        "omrs_version": _core.__version__,
        "name": result.name,
        "algorithm": result.algorithm,
        "mutation": result.mutation,
        **result.settings.stored(version),
        "expected_time": result.expected_time,
        "expected_iterations": result.means.expected_iterations,
        "std_time": std_time,
        "stuck_at": terms.stored(result.stuck_at),
    }
    if result.states:
        document |= stored_process.fields_of(result)
    else:
        document |= _fields_by_level(result, policy)
    if log10_iterations is not None:
        document["log10_iterations"] = log10_iterations
    if math.isinf(result.expected_time) and (log10_iterations or result.means.log10_evaluations):
        document["log10_time"] = result.log10_time
    if notes := list(result.omissions):
        document["notes"] = notes
    return document


def _fields_by_level(result: Result, policy: NDArray[Any]) -> dict[str, Any]:
    document = {
        "policy" if result.has_plain_policy else "mean_parameter": result.domain.stored(policy),
        "remaining": result.remaining,
    }
    if result.is_kind_known:
        document["parameter_kind"] = result.domain.kind
    if result.evaluations is not None:
        document |= {"remaining_time": result.evaluations, "parameters": result.domain.names}
    if result.values is not None:
        document["values"] = result.values
    if result.portfolio is not None:
        document["portfolio"] = result.portfolio
    if result.sets_offspring:
        document["mean_offspring"] = result.listed_offspring
    if result.rule:
        document["rule"] = result.rule.stored()
    if result.random:
        document["random_policy"] = result.random.stored()
    return document


def holds_a_budget(path: PathLike) -> bool:
    """Whether it is a file that begins as that of a `BudgetSolution` does."""
    if not (str(path).lower().endswith(".json") and Path(path).is_file()):
        return False
    with Path(path).open("rb") as stream:
        return (
            re.search(rb'"format":\s*"%b"' % BUDGET_FORMAT.encode(), stream.read(200)) is not None
        )


def read_document(path: PathLike) -> Any:
    with rewording(f"{path}: "):
        data = read_limited(Path(path), MAX_SOLUTION_BYTES)
    try:
        text, data = data.decode(json.detect_encoding(data), "surrogatepass"), b""
        return parse_json(text)
    except NOT_JSON as error:
        raise refusal(f"{path} is not a saved solution: it is not valid JSON ({error})") from None


def from_document(document: Any, path: PathLike) -> Result:
    if isinstance(document, dict) and document.get("format") == BUDGET_FORMAT:
        raise refusal(
            f"{path} holds the policy for a fixed budget, which has no expected time. omrs "
            "simulate runs it, and omrs.load opens it"
        )
    check_format(document, SOLUTION_FORMAT, path)
    fields = Fields(document)
    with rewording(f"{path} is damaged: "):
        is_omitted = "notes" in fields and fields["std_time"] is None
        result = _result(fields)
        result.file = str(path)
        result.known_std = None if is_omitted else float(fields.times("std_time"))
    return result


def _result(fields: Fields) -> Result:
    if "omrs_version" in fields:
        fields.text("omrs_version")
    settings = settings_of(fields)
    if settings.is_process:
        return stored_process.result_of(fields, settings)
    domain = _domain(fields)
    by_level = (settings.n + 1,)
    values = fields.numbers("values", by_level).astype(float) if settings.is_by_ones else None
    count = Levels.of(settings, values).count
    is_ruled = fields["format_version"] >= 3 and "rule" in fields
    rule = table_of(fields.part("rule"), settings.n) if is_ruled else None
    is_random = fields["format_version"] >= 4 and "random_policy" in fields
    random = RandomPolicy.from_stored(fields.part("random_policy"), count) if is_random else None
    if rule and random:
        raise refusal("it has both a rule and a random_policy")
    has_evaluations = bool(domain.names) or (rule is not None and rule.lists_evaluations)
    means = stored_means(fields, settings, count - 1, has_time=has_evaluations)
    means = means._replace(exact_for=rule.exact_for if rule else None)
    fields.times("expected_time", least=1)
    if domain.names and fields["parameters"] != list(domain.names):
        raise fields.fault("parameters", f"be {list(domain.names)}", fields["parameters"])
    result = Result(
        fields.text("name"),
        None if fields["algorithm"] is None else fields.text("algorithm"),
        fields.text("mutation"),
        settings,
        means,
        fields.numbers_or_nulls("mean_parameter", (count, *rule.shape))
        if rule
        else domain.from_stored(
            fields, count, settings.n, "mean_parameter" if random else "policy"
        ),
        fields.times("remaining", by_level),
        fields.times("remaining_time", by_level) if has_evaluations else None,
        domain,
        values,
        _portfolio(fields, settings.n) if fields.is_set("portfolio") else None,
        rule,
        random,
        is_kind_known=_states_kind(fields),
        known_offspring=fields.numbers_or_nulls("mean_offspring", (count,))
        if rule and rule.offspring
        else None,
    )
    if result.is_kind_known:
        _check_parameters(result)
    return result


def _states_kind(fields: Fields) -> bool:
    """Whether the file tells a built-in mutation from a user's own of the same name.

    Format 3 must. In formats 1 and 2 the field is optional, and an older omrs ignores it.
    """
    return fields["format_version"] >= 3 or "parameter_kind" in fields


def _domain(fields: Fields) -> type[Domain]:
    """If it is not stated, it follows from the mutation's name, unless users could take that."""
    named = domain_type(fields.text("mutation"))
    if not _states_kind(fields):
        return Domain if named.format_version > fields["format_version"] else named
    kind = fields.text("parameter_kind")
    if kind not in KINDS:
        raise unknown("parameter_kind", kind, KINDS)
    if KINDS[kind] is not Domain and kind != named.kind:
        raise fields.fault("parameter_kind", f"suit the mutation {fields['mutation']!r}", kind)
    return named if kind == named.kind else Domain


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
    if record.rule:
        field, parameters = "rule.parameters", record.rule.parameters
        fits = domain.fits_numbers(parameters.shape[-1])
    elif record.random:
        field, parameters = "random_policy.choices", record.random.choices
        fits = domain.fits_policy(parameters)
    else:
        field, parameters = "policy", record.policy
        fits = domain.fits_policy(parameters)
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
