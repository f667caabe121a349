"""A sheet as LaTeX that needs no package, and fits the page of a plain article.

Widths are in em, and are upper bounds for Computer Modern.
"""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import TextIO

from omrs._support.sheets import Sheet
from omrs._support.text import printable

#: The width of the text in each size of type, from the largest.
_SIZES = {"": 34.0, r"\small": 36.5, r"\footnotesize": 39.5, r"\scriptsize": 42.5}
_GAP, _NARROWEST_TEXT = 1.3, 9.0
#: A page breaks between tabulars, each of which has up to so many lines.
_MOST_LINES = 36
_MOST_DIGITS, _ROUNDED_DIGITS = 12, 8

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_SIGNS = {
    "±": "pm",
    "\u00d7": "times",
    "≤": "le",
    "≥": "ge",
    "≈": "approx",
    "∞": "infty",
    "→": "to",
    "Δ": "Delta",
    "Θ": "Theta",
    "Λ": "Lambda",
    "Ω": "Omega",
    "\u2113": "ell",
}
_SIGNS |= {chr(0x3B1 + place): name for place, name in enumerate(_GREEK.split()) if name != "-"}
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"}
_ESCAPES |= {character: f"$\\{name}$" for character, name in _SIGNS.items()}
_ESCAPES |= {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\textasciigrave{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "²": "$^2$",
    "\u2013": "--",
    "\u2014": "---",
    "\u2212": "$-$",
    # After a line break these would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030c": "v",
}
_NUMBER = re.compile(r"([-+]?)(?:(\d[\d,]*(?:\.\d+)?)(?:e([-+]?\d+))?|inf)")
#: What omrs itself writes in a heading or a title, and a power in a value.
_FORMULA = re.compile(
    r"(/ n ln n$|(?<![\w:=])n = \d+(?:,\d{3})*"
    r"|(?<![\w:=*])n\*ln\(n\)(?![^\s,])|(?<![\w:=])n\^\d+(?![\d.]))"
)


def _character(character: str) -> str:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # Plain LaTeX has no glyph for it.
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _text(text: str, room: float = math.inf) -> str:
    """A word that is wider than the `room` may break after a colon or a comma, or else anywhere."""

    def word(letters: str) -> str:
        parts = re.split(r"(?<=[:,])", letters) if _width(letters) > room else [letters]
        pieces = (piece for part in parts for piece in (part if _width(part) > room else [part]))
        return r"\allowbreak{}".join("".join(map(_character, piece)) for piece in pieces)

    def formula(found: str) -> str:
        found = found.replace(",", "{,}").replace("*ln(n)", " ln n").replace("ln", r"\ln")
        return "$" + re.sub(r"\^(\d+)", r"^{\1}", found) + "$"

    parts = _FORMULA.split(printable(text))
    return "".join(
        formula(part)
        if place % 2
        else " ".join(map(word, part.split(" "))).replace("--", "-{}-" if "--" in part else "--")
        for place, part in enumerate(parts)
    )


def _rounded(digits: str) -> str:
    """A parameter has more digits than are right. One just below a half stays there."""
    if "," in digits or "." not in digits or len(digits.lstrip("0.")) <= _MOST_DIGITS + 1:
        return digits
    value = float(digits)
    rounded = round(value, _ROUNDED_DIGITS - 1 - math.floor(math.log10(value)))
    is_edge = value > 1 and rounded % 1 == 0.5 and value < rounded
    return f"{rounded - 1e-5 * is_edge:.{_MOST_DIGITS}f}".rstrip("0").rstrip(".")


def _figure(cell: str) -> str | None:
    """A number in math mode, or two with ± between them. None for anything else."""
    found = [_NUMBER.fullmatch(part) for part in cell.split(" ± ")]
    numbers = []
    for sign, digits, exponent in (each.groups() for each in found if each):
        power = rf"\times 10^{{{int(exponent)}}}" if exponent else ""
        numbers.append(
            sign + (_rounded(digits).replace(",", "{,}") + power if digits else r"\infty")
        )
    return "$" + r" \pm ".join(numbers) + "$" if all(found) else None


def _width(text: str) -> float:
    def width(character: str) -> float:
        if not character.isascii():
            return 5.5 if "U+" in _character(character) else 1.0
        for narrow, em in (
            (" .,:;il!'[]|", 0.34),
            ("fjrt()-", 0.4),
            ("0123456789aceogsz/*", 0.5),
            ("bdhknpquvxy", 0.56),
        ):
            if character in narrow:
                return em
        return 1.03 if character in "MW" else 0.84

    return sum(map(width, printable(text))) + 0.8 * len(_FORMULA.findall(text))


def _figure_width(cell: str) -> float:
    if (figure := _figure(cell)) is None:
        return _width(cell)
    plain = re.sub(r"\\times|\\pm", "M..", figure.replace(r"\infty", "M"))
    return _width(re.sub(r"[${}^ ]", "", plain))


def _groups(widths: Sequence[float], room: float) -> Iterator[list[int]]:
    """The columns of each tabular. All repeat the first."""
    group = [0]
    for column in range(1, len(widths)):
        if len(group) > 1 and sum(widths[each] + _GAP for each in (*group, column)) > room:
            yield group
            group = [0]
        group.append(column)
    yield group


def _fitted(natural: list[float], is_text: list[bool]) -> tuple[str, list[float]]:
    """The largest type in which the columns fit, if text wraps, and their widths."""
    for size, room in _SIZES.items():
        if size != r"\scriptsize" and sum(natural) + _GAP * len(natural) <= room:
            return size, natural
    for size, room in list(_SIZES.items())[2:]:
        widths = list(natural)
        while sum(widths) + _GAP * len(widths) > room:
            wrapped = [
                at for at, width in enumerate(widths) if is_text[at] and width > _NARROWEST_TEXT
            ]
            if not wrapped:
                break
            widest = max(wrapped, key=widths.__getitem__)
            widths[widest] = max(_NARROWEST_TEXT, min(widths[widest] - 0.5, room))
        else:
            return size, widths
    return r"\footnotesize", [
        min(width, 14) if text else width for width, text in zip(natural, is_text, strict=True)
    ]


def write_latex(stream: TextIO, sheet: Sheet) -> None:
    rows, count = [list(row) for row in sheet.rows], len(sheet.columns)
    cells = [[row[column] for row in rows if row] for column in range(count)]
    figures = [max(map(_figure_width, own), default=0) for own in cells]
    natural = [
        max(own, _figure_width(heading))
        for own, heading in zip(figures, sheet.columns, strict=True)
    ]
    is_text = [
        column < sheet.text_columns
        or figures[column] <= _NARROWEST_TEXT
        or not all(_figure(cell) for cell in own if cell)
        for column, own in enumerate(cells)
    ]
    size, widths = _fitted(natural, is_text)
    wraps = [width < own for width, own in zip(widths, natural, strict=True)]

    def cell(column: int, text: str, *, is_heading: bool = False) -> str:
        figure = _figure(text) if column >= sheet.text_columns or is_heading else None
        side = "right" if column < sheet.text_columns else "left"
        return figure or rf"\ragged{side} " * wraps[column] + _text(
            text, widths[column] if wraps[column] else math.inf
        )

    def line(row: Sequence[str], group: list[int], *, is_heading: bool = False) -> str:
        end = r" \tabularnewline" if wraps[group[-1]] else r" \\"
        return " & ".join(cell(at, row[at], is_heading=is_heading) for at in group) + end + "\n"

    def height(row: Sequence[str]) -> int:
        return max(
            (
                math.ceil(1.5 * _width(text) / widths[at])
                for at, text in enumerate(row)
                if wraps[at]
            ),
            default=1,
        )

    pages = [total // _MOST_LINES for total in itertools.accumulate(map(height, rows))]
    parts = [
        [row for _, row in part]
        for _, part in itertools.groupby(zip(pages, rows, strict=True), lambda pair: pair[0])
    ]
    stream.write(
        f"\\begin{{flushleft}}\n{_text(sheet.title, _SIZES[''])}\\par\\nopagebreak\\smallskip\n"
    )
    stream.write(f"{size}\\setlength{{\\tabcolsep}}{{{_GAP / 2 - 0.05:.1f}em}}\n")
    for group, part in itertools.product(_groups(widths, _SIZES[size]), parts or [[]]):
        layout = (
            f"p{{{widths[at]:.1f}em}}" if wraps[at] else "l" if at < sheet.text_columns else "r"
            for at in group
        )
        stream.write(f"\\begin{{tabular}}{{{''.join(layout)}}}\n\\hline\n")
        stream.write(line(sheet.columns, group, is_heading=True) + "\\hline\n")
        stream.writelines(line(row, group) if row else "\\hline\n" for row in part)
        stream.write("\\hline\n\\end{tabular}\\par\\smallskip\n")
    stream.writelines(f"{_text(note, _SIZES[''])}\\par\n" for note in sheet.notes)
    stream.write("\\end{flushleft}\n")
