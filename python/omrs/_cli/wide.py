"""The table of a paper: a row for each algorithm, and a column for each n."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from omrs._cli.output import Output
from omrs._solution.curves import checked_probabilities
from omrs._spec.settings import Settings
from omrs._spec.values import parse_value
from omrs._support.errors import Omissions, refusal
from omrs._support.jobs import in_turn
from omrs._support.sheets import Sheet, significant, time_figure
from omrs._table.cells import Cell
from omrs._table.rows import Row, Table, cells_of, ledger_of, notes_on

_DIGITS = 4
#: Larger figures get an exponent, which keeps the columns narrow.
_MOST_PLAIN = 1e6


class Layout(NamedTuple):
    #: ``mean``, ``std``, or a quantile such as ``q0.5``.
    figures: list[str]
    #: What they are divided by, as a value.
    per: str | None

    @classmethod
    def checked(cls, show: str | None, per: str | None, sizes: list[int]) -> "Layout":
        figures = [each.strip() for each in (show or "mean").replace("median", "q0.5").split(",")]
        if figures not in (["mean"], ["mean", "std"]):
            if len(figures) > 1 or not re.fullmatch(r"q[\d.].*", figures[0]):
                raise refusal(f"--show is mean, mean,std or a quantile such as q0.5, not {show!r}")
            checked_probabilities(figures[0][1:], sizes[0])
        for n in (n for n in sizes if per is not None and parse_value(per, n) <= 0):
            raise refusal(f"--per must be positive, but {per} is not at n = {n}")
        return cls(figures, per)

    @property
    def title(self) -> str:
        first = self.figures[0]
        title = "Expected time" if first == "mean" else f"The {first[1:]} quantile of the time"
        title = "Median time" if first == "q0.5" else title
        title += " ± standard deviation" * (len(self.figures) > 1)
        return title + (f", divided by {self.per}" if self.per else "")


def _further(cell: Cell, figure: str) -> float:
    solution = cell.task().solve()
    return solution.std_time if figure == "std" else float(solution.quantiles(figure[1:]).item())


def _text(figure: float, log10: float | None) -> str:
    if math.isinf(figure):
        return time_figure(figure, log10, 0)
    return f"{figure:.{_DIGITS - 1}e}" if figure >= _MOST_PLAIN else significant(figure, _DIGITS)


def _title_of(every: list[Settings]) -> str:
    """What the settings of a sheet say, but for n. A part that differs is given for each."""
    parts = [
        [part for part in str(each).split(", ") if not part.startswith("n = ")] for each in every
    ]
    shared = [part for part in parts[0] if all(part in others for others in parts)]
    own = [
        " and ".join(part for part in each if part not in shared) or "as usual" for each in parts
    ]
    return ", ".join(shared) + f", with in turn {'; '.join(own)}" * (len(set(own)) > 1)


def wide(table: Table, layout: Layout) -> Output:
    ledger, omissions, turns = ledger_of(table), Omissions(), Counter[tuple[Any, ...]]()
    # By the sheet, the row and n. Of several offspring, the first at each n share a sheet.
    sections: dict[tuple[Any, ...], dict[str, dict[int, tuple[Cell, Row, list[float]]]]] = {}
    for cell, row in in_turn(list(cells_of(table))):
        asked, divisor = ledger.section(cell), parse_value(layout.per or "1", row.n)
        figures = [
            row.expected_time
            if figure == "mean"
            else omissions.attempt(f"{figure} of {cell}", partial(_further, cell, figure))
            for figure in layout.figures
        ]
        turns[place := (asked.problem, asked.selection, cell.algorithm, row.n)] += 1
        rows = sections.setdefault((asked.problem, asked.selection, turns[place]), {})
        divided = [math.nan if each is None else each / divisor for each in figures]
        rows.setdefault(ledger.name(cell), {})[row.n] = cell, row, divided
    sizes = list(dict.fromkeys(row.n for row in table))

    def text(_: Cell, row: Row, figures: list[float]) -> str:
        log10 = row.log10_time and row.log10_time - math.log10(
            parse_value(layout.per or "1", row.n)
        )
        logs = [log10 if layout.figures[0] == "mean" else None, None]
        texts = list(map(_text, figures, logs))
        if len(texts) > 1 and "e" not in texts[0] and math.isfinite(sum(figures)):
            texts[1] = f"{figures[1]:,.{len(texts[0].partition('.')[2])}f}"
        return " ± ".join(filter(None, texts))

    def title(rows: dict[str, dict[int, tuple[Cell, Row, list[float]]]]) -> str:
        return _title_of(
            [ledger.section(cell) for cell, _, _ in next(iter(rows.values())).values()]
        )

    def sheets(_: bool) -> Iterator[Sheet]:
        for rows in sections.values():
            lines = [
                [name, *(text(*own[n]) if n in own else "" for n in sizes)]
                for name, own in rows.items()
            ]
            cells = [(cell, row) for own in rows.values() for cell, row, _ in own.values()]
            notes = notes_on(ledger, [pair for pair in cells if pair[1].parameter is None])
            columns = ["algorithm", *(f"n = {n:,}" for n in sizes)]
            heading = ", ".join(filter(None, [layout.title, title(rows)]))
            yield Sheet(heading, columns, lines, [*dict.fromkeys(notes), *omissions])

    def records() -> Iterator[list[Any]]:
        for rows in sections.values():
            for name, own in rows.items():
                found = (own[n][2] if n in own else [None] * len(layout.figures) for n in sizes)
                yield [name, *(figure for figures in found for figure in figures), title(rows)]

    keys = [f"{figure}_{n}" for n in sizes for figure in layout.figures]
    return Output(
        sheets, ["algorithm", *keys, "settings"], records(), notes=[ledger.notes(), omissions]
    )
