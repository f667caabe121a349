"""Whether the names and titles of a table agree with what it is read for."""

import warnings

from omrs._domain.domain import Fit
from omrs._policy_file import names
from omrs._policy_file.grid import Grid
from omrs._policy_file.readings import Reading
from omrs._policy_file.request import Request
from omrs._registry.loading import registered_problems
from omrs._support.errors import refusal


def refuse_rule(grid: Grid) -> None:
    """A policy with a rule's mean parameters would take another time than the rule."""
    header = grid.names()
    if "rule" in header and any(name.startswith("mean ") for name in header):
        rule = next(iter(grid.columns[header.index("rule")].spellings.values()), "")
        raise refusal(
            f"it holds the mean parameters of the rule {rule}, and a rule has no policy by level. "
            "To score them as a policy all the same, remove the column 'rule'"
        )


def check_problem(reading: Reading, request: Request) -> None:
    grid, problem, known = reading.grid, request.settings.problem, (*registered_problems(),)
    texts = {"its title": grid.remarks, "the name of its table": grid.name}
    for index, name in enumerate(grid.names()):
        # On a function of the ones, the level is the value of OneMax.
        is_level = index == reading.level and not (request.settings.is_by_ones and name[:1] == "o")
        if name in names.PROBLEM:
            cells = grid.columns[index].spellings.values()
            texts[grid.label(index)] = " ".join(f"problem: {cell}" for cell in cells)
        elif is_level or index in reading.policy:
            texts[grid.label(index)] = name
    name, _, value = problem.partition("=")
    for place, text in texts.items():
        stated = names.stated_problems(text, known)
        agree = (
            s in (name, problem) or s.startswith(f"{name}=") > value.isdecimal() for s in stated
        )
        if stated and not any(agree):
            raise refusal(
                f"{place} names {min(stated)}, but the problem is {problem}: give "
                f"{request.option('problem', min(stated))}, or take that name out"
            )


def checked_units(reading: Reading, request: Request) -> list[int]:
    """The parts of the parameter that the table gives as probabilities, in place of factors."""
    grid, domain, words = reading.grid, request.domain, reading.grid.names()
    for index in reading.policy:
        if words[index] in domain.foreign_names and request.column is None:
            raise refusal(
                f"{grid.label(index)} does not name {domain.noun}, which {domain.name} takes: "
                "check the mutation, or rename the column"
            )
    fits = {part: domain.fits(words[reading.policy[part]])[part] for part in domain.factors}
    rates = [part for part, fit in fits.items() if Fit.NONE < fit < Fit.NAMED]
    if rates and request.rates is None:
        columns = " and ".join(grid.label(reading.policy[part]) for part in rates)
        doubt = (
            f"{columns} may hold factors, as alpha and beta do, or true probabilities. Give "
            f"{request.option('rates', 'factors')} to take the numbers as they are, or "
            f"{request.option('rates', 'probabilities')} to convert"
        )
        if request.column is None:
            raise refusal(doubt)
        warnings.warn(f"{doubt}. They are taken as factors", stacklevel=2)
    unnamed = [part for part, fit in fits.items() if fit < Fit.NAMED]
    return (unnamed or [*fits]) if request.rates == "probabilities" else []
