"""`omrs list`: what is registered."""

from argparse import Namespace

from omrs._cli.output import Output
from omrs._registry.adjuster import SETS
from omrs._registry.loading import (
    registered,
    registered_problems,
    registered_processes,
    registered_rules,
)
from omrs._spec.notation import STRATEGIES
from omrs._spec.selection import SELECTIONS
from omrs._support.sheets import Sheet


def listing(arguments: Namespace) -> Output:
    entries = [[each.usage(), each.origin, each.summary] for each in registered_problems().values()]
    problems = Sheet("Problems", ["problem", "origin", "description"], entries, text_columns=3)
    if arguments.problems:
        return Output(lambda _: [problems], problems.columns, entries)
    entries = [
        [
            each.name,
            SETS.get(each.sets or "", "any mutation"),
            ", ".join(each.options),
            each.origin,
            each.summary,
        ]
        for each in registered_rules().values()
    ]
    rules = Sheet(
        "Rules", ["rule", "for", "options", "origin", "description"], entries, text_columns=5
    )
    if arguments.rules:
        return Output(lambda _: [rules], rules.columns, entries)
    entries = [
        [each.name, ", ".join(each.keywords), each.origin, each.summary]
        for each in registered_processes().values()
    ]
    processes = Sheet(
        "Processes", ["process", "options", "origin", "description"], entries, text_columns=4
    )
    if arguments.processes:
        return Output(lambda _: [processes], processes.columns, entries)
    columns = ["mutation", "parameter", "origin", "description"]
    rows = [
        [m.name, m.domain.summary(m.declared), m.origin, m.summary] for m in registered().values()
    ]
    options = (
        "Options: min=, max=, choices=1,2,4 or choices=1..n, portfolio=K, and a parameter's name, "
        "as in mutants=1,2. A value may use n, e, ^, ln, log2, sqrt, ceil and floor, as in "
        "ln(n)/(2n)."
    )
    sheets = [
        Sheet("Mutations", columns, rows, text_columns=4),
        Sheet("Strategies", ["strategy", "the parameter"], list(STRATEGIES.items()), [options], 2),
        rules,
        problems,
        Sheet(
            "Selections", ["selection", "takes the best mutant"], list(SELECTIONS.items()), [], 2
        ),
    ]
    # A process stands where a mutation does, so a program finds it among them.
    beside = [[name, "its own choices", origin, summary] for name, _, origin, summary in entries]
    return Output(lambda _: sheets + [processes] * bool(entries), columns, rows + beside)
