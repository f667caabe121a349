"""`omrs list`: what is registered."""

from argparse import Namespace

from omrs._cli.output import Output
from omrs._registry.loading import registered, registered_problems
from omrs._registry.mutation import Mutation, depends_on_n, intervals
from omrs._spec.notation import STRATEGIES
from omrs._support.checks import show
from omrs._support.sheets import Sheet


def _parameter(mutation: Mutation) -> str:
    if mutation.kind == "real":
        if depends_on_n(mutation.bounds):
            return "real; the range depends on n"
        ranges = intervals("bounds", mutation.bounds, finite=True)
        return "real in " + " x ".join(f"[{show(low)}, {show(high)}]" for low, high in ranges)
    if isinstance(mutation.choices, list):
        few = len(mutation.choices) <= 6
        return "one of " + (
            ", ".join(map(show, mutation.choices)) if few else f"{len(mutation.choices)} choices"
        )
    return {
        "strength": "strength in 1..n",
        "rate": "rate in [0, 1]",
        "lambda": "lambda in [1, n]",
        "pairs": "mutants, alpha, children, beta",
        "choice": "choices that depend on n",
        "fixed": "none",
    }[mutation.kind]


def listing(arguments: Namespace) -> Output:
    entries = [[each.usage(), each.origin, each.summary] for each in registered_problems().values()]
    problems = Sheet("Problems", ["problem", "origin", "description"], entries, text_columns=3)
    if arguments.problems:
        return Output(lambda _: [problems], problems.columns, entries)
    columns = ["mutation", "parameter", "origin", "description"]
    rows = [[m.name, _parameter(m), m.origin, m.summary] for m in registered().values()]
    options = (
        "Options: min=, max=, choices=1,2,4 or choices=1..n, portfolio=K, and a parameter's name, "
        "as in mutants=1,2. A value may use n, as in 1/(2n)."
    )
    sheets = [
        Sheet("Mutations", columns, rows, text_columns=4),
        Sheet("Strategies", ["strategy", "the parameter"], list(STRATEGIES.items()), [options], 2),
        problems,
    ]
    return Output(lambda _: sheets, columns, rows)
