"""Each command: from its arguments to its output."""

import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._analysis import compare as _compare, simulate as _simulate, verify as _verify
from omrs._analysis.compare import Comparison
from omrs._analysis.sources import FileFlags, optimum_for, resolve
from omrs._budget.solution import load
from omrs._cli.budget import simulated
from omrs._cli.curves import curve, solving_share
from omrs._cli.messages import tell
from omrs._cli.output import Output, Page
from omrs._cli.table import algorithms_of
from omrs._domain.text import short, written
from omrs._registry.mutation import Mutation
from omrs._solution import listing as _listing
from omrs._solution.solution import Solution, inner
from omrs._solution.stored import holds_a_budget, to_document
from omrs._solve import solve as _solve
from omrs._solve.evaluate import evaluate_file
from omrs._spec.levels import span
from omrs._spec.settings import SETTINGS, given
from omrs._support.errors import Omissions
from omrs._support.jobs import portion
from omrs._support.labels import with_labels
from omrs._support.sheets import Sheet, number, rows_of, significant
from omrs._support.terms import text_of
from omrs._support.whole_values import parse_whole
from omrs.report._page import Look, page_for

_DRAWN_FROM_STEP = (
    "These runs draw from the process's step. They check the exact figures, and not the model."
)


def _resolve(source: str, arguments: Namespace) -> Solution:
    with portion(0, 0.05):
        return resolve([source], vars(arguments), file_flags(arguments))[0]


def file_flags(arguments: Namespace) -> FileFlags:
    return FileFlags(*(getattr(arguments, name) for name in FileFlags._fields))


def heading(solution: Solution) -> dict[str, Any]:
    return {
        "name": solution.name,
        "mutation": solution.mutation,
        **inner(solution).settings._asdict(),
    }


def _levels(solution: Solution, **more: NDArray[Any]) -> dict[str, Any]:
    """The columns of the CSV file, of which `more` are by level."""
    result = inner(solution)
    levels, parameters = _listing.parameter_columns(result)
    times = {"remaining": result.remaining, "remaining_time": result.evaluations} | more
    columns = {result.settings.level: result.levels.labels(levels), **parameters}
    columns |= {name: column[levels] for name, column in times.items() if column is not None}
    if result.rule:
        columns["rule"] = np.full(len(levels), result.rule.name, dtype=object)
    if result.sets_offspring:
        columns["mean_offspring"] = result.listed_offspring[levels]
    return columns


def _document(solution: Solution) -> dict[str, Any]:
    result = inner(solution)
    fate = result.listed_fate
    return to_document(result) | ({"probability_done": fate.probability_done} if fate else {})


def _write_chain(solution: Solution, arguments: Namespace) -> None:
    if arguments.chain is not None:
        with portion(1, 1):
            solution.chain().save(arguments.chain)
        tell(f"wrote {arguments.chain}")


def solve(arguments: Namespace) -> Output:
    with portion(0, solving_share(arguments)):
        solution = _solve.solve(arguments.algorithm, **given(vars(arguments)))
    _write_chain(solution, arguments)

    def sheets(shortened: bool) -> list[Sheet]:
        policy = _listing.folded_policy if shortened else _listing.whole_policy
        return [_listing.summary(inner(solution)), policy(inner(solution))]

    if output := curve(solution, arguments):
        return output
    levels = _levels(solution)
    rows = rows_of(*levels.values(), is_output=True)
    return Output(
        sheets,
        list(levels),
        rows,
        lambda: _document(solution),
        notes=inner(solution).live_notes(),
    )


def _gap_rows(best: Solution, comparison: Comparison | None) -> list[tuple[str, str, str]]:
    rows = [(f"expected time of {best.name}", inner(best).shown_time(6), "evaluations")]
    if comparison:
        gap = _compare.shown_gap(comparison)
        share = gap / best.expected_time if best.expected_time else 0.0
        rows.append(("gap", number(gap, 6, signed=True), "evaluations"))
        rows.append(("relative gap", significant(100 * share, signed=True), "%"))
    return rows


def evaluate(arguments: Namespace) -> Output:
    asked = given(vars(arguments))
    with portion(0, solving_share(arguments) / 2):
        mine = evaluate_file(path=arguments.file, **file_flags(arguments)._asdict(), **asked)
    _write_chain(mine, arguments)
    if output := curve(mine, arguments):
        return output
    omissions, comparison = Omissions(), None
    with portion(0.4, 0.8):
        best = optimum_for(mine, omissions) if arguments.gap else None
    if best is not None and math.isinf(best.expected_time):
        omissions.causes[f"gap to {best.name}"] = "its time is infinite"
    elif best is not None:
        with portion(0.8, 1):
            comparison = _compare.compare(mine, best)
    shares = None if comparison is None else comparison.shares

    def sheets(_: bool) -> Iterator[Sheet]:
        gap_rows = [] if best is None else _gap_rows(best, comparison)
        yield _listing.summary(inner(mine), gap_rows, list(omissions))
        if comparison:
            yield _compare.losses(comparison)

    def document() -> dict[str, Any]:
        return _document(mine) | {
            "optimal_time": None if best is None else best.expected_time,
            "gap": comparison.gap if comparison else None,
            "shares": shares,
        }

    levels = _levels(mine, share=np.full(len(mine.remaining), None) if shares is None else shares)
    rows = rows_of(*levels.values(), is_output=True)
    notes = [*inner(mine).live_notes(), omissions]
    if comparison:
        notes.append(_compare.why_no_shares(comparison))
    return Output(sheets, list(levels), rows, document, notes=notes)


def report(arguments: Namespace) -> Page:
    sources = [*arguments.sources, *arguments.algorithm]
    if arguments.plugins and not arguments.algorithm:
        mutations = [each for each in arguments.plugins if isinstance(each, Mutation)]
        if mutations:
            sources = [*(sources or ["rls:opt"]), *algorithms_of(mutations)]
        sources = sources or algorithms_of(arguments.plugins)
    flags = file_flags(arguments)
    window = arguments.window and arguments.window.partition("..")[::2]
    look = Look(gap=arguments.gap, size=arguments.size, window=window)
    labelled = with_labels(arguments.label, sources)
    return Page(page_for(labelled, vars(arguments), arguments.figures, look, flags))


def simulate(arguments: Namespace) -> Output:
    if holds_a_budget(arguments.source):
        return simulated(load(arguments.source), arguments)
    solution = _resolve(arguments.source, arguments)
    budget = arguments.budget and parse_whole("budget", arguments.budget, solution.n)
    with portion(0.05, 1):
        result = _simulate.simulate(
            solution,
            arguments.runs,
            seed=arguments.seed,
            budget=budget,
            ioh=arguments.ioh,
        )
    caveats = [_DRAWN_FROM_STEP] if inner(solution).states else []
    runs, capped = len(result.times), int((~result.finished).sum())

    def sheets(_: bool) -> list[Sheet]:
        interval = " to ".join(map(number, result.confidence_interval or ()))
        spread = "" if result.std is None or capped else number(result.std)
        mean = ("at least " if capped else "") + number(result.mean)
        rows = [
            ["mean evaluations", inner(solution).shown_time(3), mean, interval],
            ["standard deviation", number(inner(solution).listed_std), spread, ""],
        ]
        notes = [*inner(solution).notes(), *caveats]
        if capped:
            notes.append(
                f"{capped:,} of {runs:,} runs were capped by the budget of {budget:,}, "
                "so the sample mean is only a lower bound."
            )
        title = f"{inner(solution).title}: {runs:,} runs, seed {result.seed}"
        return [
            Sheet(title, ["figure", "exact", "simulated", "95% confidence interval"], rows, notes)
        ]

    def document() -> dict[str, Any]:
        exact = {"expected_time": solution.expected_time, "std_time": inner(solution).listed_std}
        sample = {key: getattr(result, key) for key in ("mean", "std", "confidence_interval")}
        counts = {"runs": runs, "capped": capped, "budget": budget}
        return heading(solution) | exact | counts | sample | vars(result)

    rows = rows_of(np.arange(1, runs + 1), result.times, result.finished, result.fitness)
    columns = ["run", "time", "finished", "fitness"]
    return Output(sheets, columns, rows, document, notes=[*inner(solution).live_notes(), caveats])


def verify(arguments: Namespace) -> Output:
    solution = _resolve(arguments.source, arguments)
    with portion(0.05, 1):
        result = _verify.verify(solution, levels=arguments.levels, exhaustive=arguments.exhaustive)
    claim = {
        "remaining": "a shorter remaining time",
        "drift": "a larger drift",
        "expected_iterations": "a better static parameter",
        "expected_time": "a better static parameter",
    }[result.objective]
    noun = "states" if inner(solution).states else "levels"
    verdict = f"No improvement: the plain search for {claim} found none. This is no proof."
    if result.proved:
        how = inner(solution).domain.means_of_proof
        verdict = f"Proved by {how}: no parameter gives {claim} at these {noun}."
    elif result.stationary:
        verdict = _verify.where_proved(solution, result, arguments.levels)
    elif _verify.tries_every_parameter(solution):
        verdict = f"No improvement: the search for {claim} tried every parameter."
    rows = [
        [f"{noun} checked", f"{result.levels_checked:,}"],
        ["tolerance", f"{result.tolerance:.2g}"],
        ["largest improvement", number(result.improvement, 6)],
    ]
    level, names = inner(solution).settings.level, inner(solution).domain.names
    if not result.ok:
        unit = "iterations" if inner(solution).evaluations is None else "evaluations"
        if result.objective == "drift":
            unit = f"expected gain for each of the {unit}"
        verdict = f"Not optimal: there is {claim}. The improvement is in {unit}."
        if result.fitness is not None:
            rows.append([f"at {level}", text_of(result.fitness)])
        rows.append([f"with {', '.join(names) or 'parameter'}", short(result.parameter)])
    notes = [verdict, *inner(solution).why_infinite()]
    sheet = Sheet(inner(solution).title, ["figure", "value"], rows, notes)
    record = heading(solution) | {"ok": result.ok} | asdict(result)
    record = {level if key == "fitness" else key: value for key, value in record.items()}
    # New columns go last.
    late = {name: record.pop(name) for name, (_, each) in SETTINGS.items() if each.since > 1}
    late["stationary"] = " ".join(span(*ends) for ends in result.stationary)
    del record["stationary"]
    record |= late
    if isinstance(result.parameter, dict):
        record["parameter"] = written(result.parameter)
    return Output(
        lambda _: [sheet],
        list(record),
        [list(record.values())],
        lambda: record,
        status=int(not result.ok),
        notes=inner(solution).live_notes(),
    )
