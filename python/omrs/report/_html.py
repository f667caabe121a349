"""A report's contents as one self-contained HTML page."""

import base64
import html

from omrs._core import __version__
from omrs._registry.loading import registered_problems, registered_rules
from omrs._spec.selection import SELECTIONS
from omrs._support.jobs import in_turn
from omrs._support.sheets import Sheet, to_html
from omrs._support.text import escape_html, printable
from omrs.report._contents import Contents, Figure
from omrs.report._render import render

_PROBLEMS = {
    "onemax": ("OneMax", "The fitness is the number of ones."),
    "leadingones": ("LeadingOnes", "The fitness is the number of ones before the first zero."),
}
_MUTATION_MEANINGS = {
    "fast-ga": "draws its rate from a power law",
    "rls": "flips a given number of bits (the strength)",
    "binomial": "flips each bit with a given probability (the rate)",
    "conditional-binomial": "draws flips at a given rate until some bit flips",
    "oll": "is the (1+(λ,λ)) GA, which does not pay for a child that equals a parent",
    "oll-classic": "is the textbook (1+(λ,λ)) GA, which pays for all 2λ points",
    "oll-competing": "is the textbook (1+(λ,λ)) GA, but its best mutant competes with the children",
    "oll-free-classic": "is oll-classic with its two populations, its rate and its bias set apart",
    "oll-free-competing": "is oll-competing with its populations, its rate and its bias set apart",
    "oll-free": "is the (1+(λ,λ)) GA with its two populations, its rate and its bias set apart",
}

_STRATEGIES = {
    "opt": "minimises the remaining time at each level",
    "drift": "maximises the expected gain for an evaluation at each level",
    "static": "uses one parameter at all levels",
    "static-opt": "uses the one parameter with the least expected time",
    "baeck": "uses Bäck's rate 1/(2l + 2 - n) from n/2 upward",
    "closed-form": "follows a short formula near the optimum",
    "theory": "sets λ to the square root of n / (n - l)",
}

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 70rem; margin: 0 auto; padding: 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1rem; margin: 0 0 .25rem; }
p, li { max-width: 48rem; }
ul { padding-left: 1.2rem; }
li { margin-bottom: .4rem; }
.table { overflow-x: auto; margin-bottom: 1.5rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; }
th, td { padding: .15rem .6rem; overflow-wrap: normal; }
td + td { white-space: nowrap; }
thead, tbody { border-bottom: 1px solid #aaa; }
.figures { display: grid; gap: 2rem 3rem;
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)); }
.lead, .main { display: grid; gap: 1rem 3rem; grid-template-columns: minmax(0, 1fr);
  align-content: start; }
.lead ul { margin: 0; }
summary { cursor: pointer; padding: .2rem 0; }
details caption { display: none; }
@media (min-width: 60rem) {
  .lead { grid-template: auto 1fr / minmax(0, 6fr) minmax(0, 5fr); column-gap: 2rem; }
  .lead table { font-size: .9rem; white-space: nowrap; }
  .main { grid-area: 1 / 2 / span 2; }
}
figure { margin: 0; break-inside: avoid; }
img { width: 100%; height: auto; }
figcaption, footer, .table p { font-size: .9rem; color: #4a4a4a; }
footer { margin-top: 2rem; border-top: 1px solid #ddd; }
@media (max-width: 36rem) {
  table { font-size: .75rem; }
  th, td { padding: .15rem .25rem; }
  td:first-child { overflow-wrap: anywhere; }
}
"""


def _processes(contents: Contents) -> str:
    meanings = "".join(
        f"<li><code>{escape_html(name)}</code> is your own process. {escape_html(summary)}</li>\n"
        for name, summary in contents.processes.items()
    )
    return (
        "<p>Every figure is computed exactly, not sampled. The time of a run is the sum of its "
        "costs, that of the start included.</p>\n"
        f"<ul>{meanings}<li>At each state <code>opt</code> minimises the remaining time, and "
        "<code>drift</code> maximises the expected gain in value for a unit of cost.</li></ul>"
    )


def _terms(contents: Contents) -> str:
    """An item on each strategy, rule, problem and selection that the report holds."""
    rules, problems = registered_rules(), registered_problems()
    meanings = {
        name: f"The strategy {text}."
        for name, text in _STRATEGIES.items()
        if name in contents.strategies
    }
    meanings |= {
        name: f"A self-adjusting rule. {rule.summary}"
        for name, rule in rules.items()
        if name in contents.strategies
    }
    if (name := contents.settings.problem.partition("=")[0]) in problems and name not in _PROBLEMS:
        meanings[problems[name].usage()] = problems[name].summary
    used = {selection.partition("=")[0] for selection in contents.selections} - {"plus"}
    meanings |= {
        name: f"The best mutant is taken {text}."
        for name, text in SELECTIONS.items()
        if name.partition("=")[0] in used
    }
    return "".join(
        f"<li><code>{escape_html(name)}</code>: {escape_html(meaning)}</li>\n"
        for name, meaning in meanings.items()
    )


def _model(contents: Contents) -> str:
    if contents.processes:
        return _processes(contents)
    start = contents.settings.start
    first = "a random bit string" if start is None else f"a random string of level {start:,}"
    other = "", "The fitness is a function of the number of ones, and policies go by that number."
    level = _PROBLEMS.get(contents.settings.problem, other)[1]
    meanings = "".join(
        f"<li><code>{name}</code> {meaning}.</li>\n"
        for name, meaning in _MUTATION_MEANINGS.items()
        if name in contents.mutations
    )
    return (
        f"<p>Every figure is computed exactly, not sampled. {level} A run starts from {first}, and "
        "its time is the number of fitness evaluations, the first included.</p>\n"
        f"<ul>{meanings}{_terms(contents)}</ul>"
    )


def _picture(number: int, figure: Figure) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(render(figure, "svg")).decode()
    return (
        f"<figure><h3>{number}. {escape_html(figure.title)}</h3>\n"
        f'<img alt="{html.escape(figure.title)}" src="{source}">\n'
        f"<figcaption>{escape_html(figure.caption)}</figcaption></figure>\n"
    )


def _table(sheet: Sheet) -> str:
    return f'<div class="table">{to_html(sheet)}</div>\n'


def _details(contents: Contents) -> str:
    sheets, level = contents.details, "state" if contents.processes else "level"
    folded = "".join(
        f"<details><summary>{escape_html(sheet.title)}</summary>\n{_table(sheet)}</details>\n"
        for sheet in sheets
    )
    return folded and (
        f"<h2>{level.title()} by {level}</h2>\n<p>The loss at a {level} is the probability that a "
        "run visits it, times what the choice there costs if the faster policy takes over "
        f"afterwards. The losses of all {level}s add up to the gap.</p>\n{folded}"
    )


def to_page(contents: Contents) -> str:
    problem = contents.settings.problem
    settings = str(contents.settings).removeprefix(f"{problem}, ")
    subject = " and ".join(contents.processes) or _PROBLEMS.get(problem, (problem,))[0]
    title = html.escape(printable(f"Policies on {subject}, {settings}"))
    findings = "".join(f"<li>{escape_html(finding)}</li>\n" for finding in contents.findings)
    pictures = [_picture(*pair) for pair in enumerate(in_turn(contents.figures), 1)]
    main = len(contents.main_figures)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<h2>Findings</h2>
<div class="lead">
<ul>{findings}</ul>
<div class="main">{"".join(pictures[:main])}</div>
<div>{"".join(map(_table, contents.overview))}</div>
</div>
<h2>More figures</h2>
<div class="figures">
{"".join(pictures[main:])}</div>
<h2>The model</h2>
{_model(contents)}
{_details(contents)}
<footer><p>Made by omrs {__version__}. The model, and the choice of figures, follow Nathan Buskulic
and Carola Doerr, <cite>Maximizing Drift is Not Optimal for Solving OneMax</cite>.</p></footer>
</body>
</html>
"""
