"""Markdown, HTML and LaTeX that change how a table looks, and not what it says.

Any other markup stays in its cell, which is then no number: a row that is struck out, say.
"""

import re

_STYLE = r"text(?:bf|it|tt|rm|sf)?|math(?:bf|it|rm)|emph|bm|boldsymbol|underline|num"
#: Each has the cell's content as its last group.
_WRAPPERS = [
    re.compile(pattern)
    for pattern in (
        r"(\*\*|__|[*_`$])(.+)\1",
        r"<(b|strong|i|em|u|code)>(.+)</\1>",
        r"\\\((.+)\\\)",
        rf"\\(?:{_STYLE}|textcolor\{{[^{{}}]*\}}|multicolumn\{{1\}}\{{[^{{}}]*\}})\{{(.+)\}}",
        r"\{(\\[a-z].+)\}",
        r"\\(?:(?:bf(?:series)?|it(?:shape)?|em)\b|(?:cell)?color\{[^{}]*\})(.+)",
    )
]
_MARKS = tuple("*_`$<\\{")
#: A longer cell is neither a number nor a name.
_LONGEST_DECORATED = 200

_LATEX_NUMBERS = [
    (re.compile(r"\\[dt]?frac\{([\d.]+)\}\{([\d.]+|n)\}"), r"\1/\2"),
    (re.compile(r"([\d.]+) *\\(?:times|cdot) *10\^\{([-+]?\d+)\}"), r"\1e\2"),
    (re.compile(r"([\d.]+)(?:\\,| )?\\%"), r"\1%"),
    (re.compile(r"(\d+)\{,\}(\d+)"), r"\1,\2"),
    (re.compile(r"(\d+)\\,(\d{3})"), r"\1 \2"),
]

_ARGUMENT = r"(?:\{(?:[^{}]|\{[^{}]*\})*\}|\[[^\]]*\])"
_LATEX_LAYOUT = re.compile(
    r"\\(?:hline|hdashline|centering|end(?:first)?head|end(?:last)?foot)\b"
    r"|\\(?:(?:top|mid|bottom)rule|addlinespace)\b(?:\[[\d.]+[a-z]{2}\])?"
    r"|\\(?:begin|end|c?line|cmidrule(?:\(\w*\))?|specialrule|rowcolor|label|vspace|setlength"
    rf"|renewcommand|resizebox){_ARGUMENT}+"
)
_LATEX_ROW_END = re.compile(r"\\\\(?:\[[-\d.]+[a-z]{2}\])?|\\tabularnewline")
_LATEX_BAR = re.compile(r"(?<![A-Za-z])&|&(?![A-Za-z])")
_LATEX_COMMENT = re.compile(r"(?<=\\\\)\s*(?=%)")
_LATEX_HEADING = re.compile(r"\\multicolumn\{\d+\}\{[^{}]*\}\{([^&]*)\}")


def unmarked(cell: str) -> str:
    """What the cell shows: `3` for `**3**` and for `$\\mathbf{3}$`."""
    if len(cell) > _LONGEST_DECORATED:
        return cell
    while cell.startswith(_MARKS):
        wrapped = next(filter(None, (wrapper.fullmatch(cell) for wrapper in _WRAPPERS)), None)
        if wrapped is None:
            break
        cell = wrapped.groups()[-1].strip()
    if "\\" in cell or "{" in cell:
        for pattern, plain in _LATEX_NUMBERS:
            if number := pattern.fullmatch(cell):
                return number.expand(plain)
    return cell


def is_latex(line: str) -> bool:
    """For a line with a backslash, which may also be that of a path."""
    line = line.strip()
    return line.startswith("\\") or line.endswith("\\\\") or bool(_LATEX_BAR.search(line))


def latex_rows(line: str) -> list[str]:
    """The rows on a line of LaTeX, and then its comment. Rules and environments are taken out."""
    code, *comment = _LATEX_COMMENT.split(line, maxsplit=1)
    rows = (row.strip() for row in _LATEX_ROW_END.split(_LATEX_LAYOUT.sub("", code)))
    return [*filter(None, rows), *comment]


def latex_heading(row: str) -> str | None:
    """The text of a row that is one cell across the table."""
    heading = _LATEX_HEADING.fullmatch(row)
    return heading[1] if heading else None
