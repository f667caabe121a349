"""Each command: from its arguments to its output."""

import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._analysis import compare as _compare, simulate as _simulate, verify as _verify
from omrs._analysis.sources import FileFlags, distinct_names, resolve
from omrs._cli.curves import curve, solving_share
from omrs._cli.output import Output, Page
from omrs._cli.table import algorithms_of
from omrs._solution import listing as _listing
from omrs._solution.solution import Solution
from omrs._solve import solve as _solve
from omrs._solve.evaluate import evaluate_file
from omrs._spec.settings import SETTINGS, given
from omrs._spec.values import parse_whole
from omrs._support.errors import refusal
from omrs._support.jobs import in_turn, portion
from omrs._support.sheets import Sheet, number, rows_of, significant
from omrs.report._page import page_for


def _resolve(sources: list[str], arguments: Namespace, share: float = 0.05) -> list[Solution]:
    """`share` is the part of the command's time that this is likely to take."""
    with portion(0, share):
        return resolve(sources, vars(arguments), _file_flags(arguments))


def _file_flags(arguments: Namespace) -> FileFlags:
    return FileFlags(*(getattr(arguments, name) for name in FileFlags._fields))


def _heading(solution: Solution) -> dict[str, Any]:
    return {
        "name": solution.name,
        "mutation": solution.mutation,
        **solution._record.settings._asdict(),
    }


def _levels(solution: Solution, **more: NDArray[Any]) -> dict[str, Any]:
    """The columns of the CSV file, of which `more` are by level."""
    record = solution._listed
    levels, parameters = _listing.parameter_columns(record)
    times = {"remaining": record.remaining, "remaining_time": record.evaluations} | more
    return {
        record.settings.level: levels,
        **parameters,
        **{name: column[levels] for name, column in times.items() if column is not None},
        **({"rule": np.full(len(levels), record.rule.name, dtype=object)} if record.rule else {}),
    }


def solve(arguments: Namespace) -> Output:
    with portion(0, solving_share(arguments)):
        solution = _solve.solve(arguments.algorithm, **given(vars(arguments)))

    def sheets(shortened: bool) -> list[Sheet]:
        policy = _listing.folded_policy if shortened else _listing.whole_policy
        return [_listing.summary(solution._record, solution.std_time), policy(solution._listed)]

    if output := curve(solution, arguments):
        return output
    levels = _levels(solution)
    return Output(
        sheets, list(levels), rows_of(*levels.values(), is_output=True), solution._document
    )


def evaluate(arguments: Namespace) -> Output:
    asked = given(vars(arguments))
    with portion(0, solving_share(arguments) / 2):
        mine = evaluate_file(path=arguments.file, **_file_flags(arguments)._asdict(), **asked)
    if output := curve(mine, arguments):
        return output
    with portion(0.4, 0.8):
        best = _solve.solve(f"{mine.mutation}:opt", **asked)
    with portion(0.8, 1):
        comparison = _compare.compare(mine, best) if math.isfinite(best.expected_time) else None
    shares = None if comparison is None else comparison.shares

    def sheets(_: bool) -> Iterator[Sheet]:
        extra = [(f"expected time of {best.name}", number(best.expected_time, 6), "evaluations")]
        if comparison:
            gap = _compare.shown_gap(comparison)
            extra.append(("gap", number(gap, 6, signed=True), "evaluations"))
            extra.append(
                ("relative gap", significant(100 * gap / best.expected_time, signed=True), "%")
            )
        yield _listing.summary(mine._record, mine.std_time, extra)
        if comparison:
            yield _compare.losses(comparison)

    def document() -> dict[str, Any]:
        gap = comparison.gap if comparison else None
        return mine._document() | {"optimal_time": best.expected_time, "gap": gap, "shares": shares}

    levels = _levels(mine, share=np.full(mine.n + 1, None) if shares is None else shares)
    return Output(sheets, list(levels), rows_of(*levels.values(), is_output=True), document)


def compare(arguments: Namespace) -> Output:
    if len(arguments.sources) < 2:
        raise refusal("compare needs two or more policies, as in: omrs compare rls:drift rls:opt")
    solutions = _resolve(arguments.sources, arguments, 0.7)
    *others, base = every_name = distinct_names(solutions)
    # Two infinite times have no gap, but the overview still shows them.
    pairs = [
        (name, solution)
        for name, solution in zip(others, solutions, strict=False)
        if math.isfinite(min(solution.expected_time, solutions[-1].expected_time))
    ]
    names = [name for name, _ in pairs]
    with portion(0.7, 1):
        comparisons = [_compare.compare(solution, solutions[-1]) for _, solution in in_turn(pairs)]

    def rows() -> Iterator[tuple[Any, ...]]:
        for name, each in zip(names, comparisons, strict=True):
            visits = shares = np.full(each.a._record.levels.count, None)
            if each.shares is not None:
                visits, shares = each.a.visit_probability[: len(each.shares)], each.shares
            a, b = (
                map(_listing.written, _listing.plain_parameters(s._listed))
                for s in (each.a, each.b)
            )
            for level, (rest, *parameters) in enumerate(
                zip(rows_of(visits, shares), a, b, strict=True)
            ):
                yield name, base, level, *parameters, *rest

    def document() -> dict[str, Any]:
        return {
            "solutions": [
                _heading(s)
                | {
                    "name": name,
                    "expected_time": s.expected_time,
                    "std_time": s.std_time,
                    "stuck_at": s.stuck_at,
                }
                for name, s in zip(every_name, solutions, strict=True)
            ],
            "comparisons": [
                {
                    "a": name,
                    "b": base,
                    "gap": c.gap,
                    "differences": c.differences,
                    "shares": c.shares,
                }
                for name, c in zip(names, comparisons, strict=True)
            ],
        }

    def sheets(_: bool) -> list[Sheet]:
        return [_compare.overview(solutions), *map(_compare.losses, comparisons)]

    columns = [
        "a",
        "b",
        solutions[0]._record.settings.level,
        "parameter_a",
        "parameter_b",
        "visit_probability",
        "share",
    ]
    return Output(sheets, columns, rows(), document)


def report(arguments: Namespace) -> Page:
    sources = [*arguments.sources, *arguments.algorithm]
    if arguments.plugins and not arguments.algorithm:
        sources = [*(sources or ["rls:opt"]), *algorithms_of(arguments.plugins)]
    return Page(page_for(sources, vars(arguments), arguments.figures, _file_flags(arguments)))


def simulate(arguments: Namespace) -> Output:
    (solution,) = _resolve([arguments.source], arguments)
    budget = arguments.budget and parse_whole("budget", arguments.budget, solution.n)
    with portion(0.05, 1):
        result = _simulate.simulate(
            solution,
            arguments.runs,
            seed=arguments.seed,
            budget=budget,
            ioh=arguments.ioh,
        )
    runs, capped = len(result.times), int((~result.finished).sum())

    def sheets(_: bool) -> list[Sheet]:
        interval = " to ".join(map(number, result.confidence_interval or ()))
        spread = "" if result.std is None or capped else number(result.std)
        mean = ("at least " if capped else "") + number(result.mean)
        rows = [
            ["mean evaluations", number(solution.expected_time), mean, interval],
            ["standard deviation", number(solution.std_time), spread, ""],
        ]
        notes = _listing.why_infinite(solution._record)
        if capped:
            notes.append(
                f"{capped:,} of {runs:,} runs were capped by the budget of {budget:,}, "
                "so the sample mean is only a lower bound."
            )
        title = f"{solution.name}, {solution._record.settings}: {runs:,} runs, seed {result.seed}"
        return [
            Sheet(title, ["figure", "exact", "simulated", "95% confidence interval"], rows, notes)
        ]

    def document() -> dict[str, Any]:
        exact = {"expected_time": solution.expected_time, "std_time": solution.std_time}
        sample = {key: getattr(result, key) for key in ("mean", "std", "confidence_interval")}
        counts = {"runs": runs, "capped": capped, "budget": budget}
        return _heading(solution) | exact | counts | sample | vars(result)

    rows = rows_of(np.arange(1, runs + 1), result.times, result.finished, result.fitness)
    return Output(sheets, ["run", "time", "finished", "fitness"], rows, document)


def verify(arguments: Namespace) -> Output:
    (solution,) = _resolve([arguments.source], arguments)
    with portion(0.05, 1):
        result = _verify.verify(solution, levels=arguments.levels, exhaustive=arguments.exhaustive)
    claim = {
        "remaining": "a shorter remaining time",
        "drift": "a larger drift",
        "expected_iterations": "a better static parameter",
        "expected_time": "a better static parameter",
    }[result.objective]
    verdict = f"No improvement: the plain search for {claim} found none. This is no proof."
    if result.proved:
        how = "concavity" if solution._record.domain.is_distribution else "bounds on whole ranges"
        verdict = f"Proved by {how}: no parameter gives {claim} at these levels."
    elif result.stationary:
        verdict = _verify.where_proved(solution, result, arguments.levels)
    elif _verify.tries_every_parameter(solution):
        verdict = f"No improvement: the search for {claim} tried every parameter."
    rows = [
        ["levels checked", f"{result.levels_checked:,}"],
        ["tolerance", f"{result.tolerance:.2g}"],
        ["largest improvement", number(result.improvement, 6)],
    ]
    if not result.ok:
        unit = "evaluations" if solution._record.parameters else "iterations"
        if result.objective == "drift":
            unit = f"expected gain for each of the {unit}"
        verdict = f"Not optimal: there is {claim}. The improvement is in {unit}."
        rows += (
            []
            if result.fitness is None
            else [[f"at {solution._record.settings.level}", str(result.fitness)]]
        )
        rows.append(
            [
                f"with {', '.join(solution._record.parameters) or 'parameter'}",
                _listing.short(result.parameter),
            ]
        )
    sheet = Sheet(
        f"{solution.name}, {solution._record.settings}", ["figure", "value"], rows, [verdict]
    )
    record = _heading(solution) | {"ok": result.ok} | asdict(result)
    record = {
        solution._record.settings.level if k == "fitness" else k: v for k, v in record.items()
    }
    # New columns go last.
    late = {name: record.pop(name) for name, (_, each) in SETTINGS.items() if each.since > 1}
    late["stationary"] = " ".join(_listing.span(*ends) for ends in result.stationary)
    del record["stationary"]
    record |= late
    if isinstance(result.parameter, dict):
        record["parameter"] = _listing.written(result.parameter)
    return Output(
        lambda _: [sheet], list(record), [list(record.values())], lambda: record, int(not result.ok)
    )
