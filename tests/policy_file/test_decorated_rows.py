"""Whatever is done to one row of a table, it gives the same time or is refused."""

import io
import json
import random

import pytest

import omrs
from support import extra

N = 12
#: What changes only the looks of a cell, so that the table must still be read.
STYLES = [
    "**{}**",
    "*{}*",
    "__{}__",
    "`{}`",
    "${}$",
    r"\textbf{{{}}}",
    r"$\mathbf{{{}}}$",
    r"{{\bf {}}}",
    r"\emph{{{}}}",
    "<b>{}</b>",
]
MARKS = [
    *("≥ {}", "≤{}", ">={}", r"$\geq {}$", "{}+", "{}*", "{}†", "{}^a", "~{}", "≈ {}", "{}?"),
    *("({})", "[{}]", "'{}'", "<{}>", "~~{}~~", r"\sout{{{}}}", r"\hl{{{}}}", "{}:", "{}..."),
    *("{} (best)", "{} and above", "from {}", "up to {}", "about {}", "k={}", "f = {}", "→ {}"),
    *("{} bits", "{}-n", "level {}", "{} (found by a long search)", "=A1*{}", "{}\u200b"),
]
KEYS = ["else", "otherwise", "the rest", "first", "<n-1", "?", "…"]
BEFORE = [r"\hline ", r"\midrule ", r"\cmidrule(lr){1-2} ", r"\rowcolor{gray} ", "> ", "- ", "* "]
AFTER = [r" \hline", " (best)", " <- new", " *", " % changed", " # changed"]


def workbook(rows):
    book = extra("openpyxl").Workbook()
    for row in rows:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


#: How each kind of text joins the cells of a row.
LINES = {
    "csv": ",".join,
    "semicolons": ";".join,
    "tabs": "\t".join,
    "spaces": "  ".join,
    "markdown": lambda cells: f"| {' | '.join(cells)} |",
    "latex": lambda cells: " & ".join(cells) + r" \\",
}
#: The other forms, from the header and the rows.
WHOLES = {
    "across": lambda head, rows: "\n".join(map(",".join, zip(*head, *rows, strict=True))),
    "lists": lambda head, rows: json.dumps(rows if rows[0][1:] else [cell for (cell,) in rows]),
    "records": lambda head, rows: json.dumps([dict(zip(*head, r, strict=True)) for r in rows]),
    "keyed": lambda head, rows: json.dumps({row[0]: row[1] for row in rows}),
    "xlsx": lambda head, rows: workbook(head + rows),
}


def table(rng):
    """A mutation, a header, the rows, and the flags that they need."""
    kind = rng.choice(["whole", "gaps", "gaps", "order", "static", "mixtures"])
    mutation, name, values = rng.choice(
        [("rls", "k", [1, 3, 5]), ("binomial", "p", [0.125, 0.25, 0.1]), ("oll", "lambda", [1, 2])]
    )
    if kind == "static":
        rows = [[k, rng.choice([0.2, 0.5, 3])] for k in range(1, rng.randint(3, 5))]
        return "free-form", ["strength", "probability"], rows, {}
    if kind == "mixtures":
        rows = [[level, k, rng.choice([0.2, 0.5])] for level in (0, 7) for k in (1, 3)]
        return "free-form", ["fitness", "strength", "probability"], rows, {"fill": "previous"}
    if kind == "order":
        return mutation, [name], [[rng.choice(values)] for _ in range(N + rng.randrange(2))], {}
    levels = (
        range(N) if kind == "whole" else [0, *sorted(rng.sample(range(1, N), rng.randint(1, 4)))]
    )
    flags = {"fill": rng.choice(["previous", values[0]])} if rng.random() < 0.8 else {}
    return mutation, ["fitness", name], [[level, rng.choice(values)] for level in levels], flags


def written(form, head, rows, place=0, frame="{}"):
    """`frame` goes around the line of the row at `place`."""
    if form in WHOLES:
        return WHOLES[form](head, rows)
    lines = [LINES[form](row) for row in rows]
    lines[place] = frame.replace("{}", lines[place], 1)
    return "\n".join([*map(LINES[form], head), *lines])


def case(form, seed):
    """The plain file and the decorated one, what they are read with, and if only looks changed."""
    rng = random.Random(f"{form} {seed}")
    mutation, header, rows, flags = table(rng)
    if form == "keyed" and len(header) != 2:
        return None
    head = [header] * (form == "records" or rng.random() < 0.6)
    rows = [[*map(str, row)] for row in rows]
    plain = written(form, head, rows)
    place = rng.choice([0, 0, -1, -1, rng.randrange(len(rows))])
    way = rng.choice(["style", "mark", "mark", "mark", "key", "line"])
    frame, row = "{}", rows[place]
    if way == "line":
        frame = rng.choice([*(f"{b}{{}}" for b in BEFORE), *(f"{{}}{a}" for a in AFTER), "**{}**"])
    elif way == "key" and row[1:]:
        row[0] = rng.choice(KEYS)
        row[-1] = rng.choice(["{}", *MARKS]).format(row[-1])
    else:
        mark = rng.choice(STYLES if way == "style" else MARKS)
        for index in rng.choice([range(len(row)), [0], [len(row) - 1]]):
            row[index] = mark.format(row[index])
    is_style = way == "style" and form != "spaces" and len(row) > 1
    return plain, written(form, head, rows, place, frame), mutation, flags, is_style


def time_of(content, mutation, flags, path):
    """None if the file is refused."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        return omrs.evaluate_file(mutation, N, path, **flags).expected_time
    except ValueError as refusal:
        assert "holds no numbers" not in str(refusal)
        return None


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", [*LINES, *WHOLES])
def test_decorating_one_row_gives_the_same_time_or_a_refusal(tmp_path, form):
    compared, path = 0, tmp_path / "policy"
    for each in filter(None, (case(form, seed) for seed in range(50 if form == "xlsx" else 200))):
        plain, decorated, mutation, flags, is_style = each
        if (time := time_of(plain, mutation, flags, path)) is not None:
            allowed = (time,) if is_style else (time, None)
            assert time_of(decorated, mutation, flags, path) in allowed, decorated
            compared += 1
    assert compared >= 30
