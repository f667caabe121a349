"""From what is asked for to a report's page and files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from omrs._analysis.sources import FileFlags, Source, resolve, resolve_sparing
from omrs._solution.solution import Solution
from omrs._spec.settings import Settings, given
from omrs._support.arrays import as_list
from omrs._support.errors import Omissions, refusal
from omrs._support.jobs import in_turn, portion
from omrs._support.whole_values import whole_value
from omrs._table.table import default_algorithms
from omrs.report._html import to_page
from omrs.report._paper import of_paper
from omrs.report._plots import Window
from omrs.report._render import checked_size, import_matplotlib, write_figures
from omrs.report._selection import of_selection

MAX_REPORT_N = 2_000_000


class Look(NamedTuple):
    """What a user asks of a report beyond its algorithms, unchecked."""

    gap: bool = True
    size: Any = None
    window: Any = None

    def levels(self, n: int) -> Window | None:
        if self.window is None:
            return None
        if len(ends := as_list(self.window)) != 2 or "" in ends:
            raise refusal("a window has a first and a last level, as in n/2..n or (50, 100)")
        first, last = (whole_value("an end of the window", end, n, 0, n) for end in ends)
        if first >= last:
            raise refusal(f"the window must run upward, but is {first}..{last}")
        return first, last


def page_for(
    sources: Sequence[Source] | Mapping[str, Source],
    asked: Mapping[str, Any],
    folder: Path | None,
    look: Look,
    file_flags: FileFlags | None = None,
) -> str:
    """The page, for the paper's algorithms if there are no sources. Figures go into `folder`."""
    asked, size = given(asked), checked_size(look.size)
    if not sources and "n" not in asked:
        raise refusal("a report needs n, as in: omrs report --n 1000 -o report.html")
    if "n" in asked:
        asked = {**asked, "n": Settings.checked(asked["n"]).n}
        _check_size(asked["n"])
        look.levels(asked["n"])
    if folder is not None and folder.exists() and not folder.is_dir():
        raise refusal(f"the figures need a folder, but {str(folder)!r} is a file")
    if not sources and not look.gap:
        raise refusal("a report without gaps needs policies: the default one is about the optimum")
    omissions = Omissions()
    with portion(0, 0.1):
        solutions = (
            [s for s in resolve_sparing(sources, asked, file_flags, omissions) if s is not None]
            if sources
            else _defaults(asked, omissions)
        )
    if solutions:
        _check_size(solutions[0].n)
        with portion(0.1, 0.8):
            contents = of_selection(
                solutions, omissions, gap=look.gap, window=look.levels(solutions[0].n)
            )
    else:
        with portion(0, 0.8):
            contents = of_paper(Settings.checked(**asked), look.levels(asked["n"]))
    for figures in (contents.main_figures, contents.other_figures):
        figures[:] = [replace(figure, size=size) for figure in figures]
    import_matplotlib()
    if folder is not None:
        with portion(0.8, 0.9):
            write_figures(contents.figures, folder)
    with portion(0.8 if folder is None else 0.9, 1):
        return to_page(contents)


def _defaults(asked: Mapping[str, Any], omissions: Omissions) -> list[Solution]:
    """Those that omrs can solve with these settings. None where the paper's figures apply."""
    specs = _default_sources(Settings.checked(**asked))
    found = (
        omissions.attempt(f"time of {spec}", partial(resolve, [spec], asked))
        for spec in in_turn(specs)
    )
    solutions = [each[0] for each in found if each]
    if specs and not solutions:
        raise refusal(next(iter(omissions.causes.values())))
    return solutions


def _default_sources(settings: Settings) -> list[str]:
    if settings.problem != "onemax" or settings.selection != "plus":
        return [
            "rls:opt",
            "rls:static=1",
            "binomial:opt",
            "binomial:static=1/n",
            "fast-ga:static=1.5",
        ]
    return default_algorithms(settings) if settings.mirror else []


def _check_size(n: int) -> None:
    if n > MAX_REPORT_N:
        raise refusal(
            f"a report's curves would take hours beyond n = {MAX_REPORT_N:,}, and n is {n:,}"
        )
