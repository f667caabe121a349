"""Which columns are the policy. A column with a policy's name is one, whatever its cells hold."""

import itertools
import re
from dataclasses import replace

from omrs._domain.domain import Domain, Fit
from omrs._policy_file import names
from omrs._policy_file.cells import FORMULA
from omrs._policy_file.grid import Grid
from omrs._policy_file.request import Request
from omrs._support.errors import refusal

#: Nobody can use a longer list of readings.
MOST_COLUMNS = 30


def claims(grid: Grid, domain: Domain) -> list[int]:
    """That of each column's name. Words under `policy` only say which policy it is."""
    each = (names.claim(name, domain) for name in grid.names())
    return [
        names.UNNAMED if claim == names.GENERAL and column.has_words else claim
        for claim, column in zip(each, grid.columns, strict=True)
    ]


def with_label_as_text(grid: Grid, request: Request) -> Grid:
    """One formula, repeated before the levels and the parameters, says which policy it is."""
    first, *others = grid.columns
    if request.column or grid.is_turned or not first.are_all(FORMULA):
        return grid
    is_repeated = (first.values == first.values[0]).all()
    is_named = claims(grid, request.domain)[0] > names.GENERAL
    is_spare = sum(column.is_number.any() for column in others) > request.domain.size
    is_label = is_repeated and is_spare and not is_named
    return replace(grid, columns=[first.as_text(), *others]) if is_label else grid


def policy_columns(
    grid: Grid, others: list[int], levels: list[int], request: Request
) -> list[tuple[int, ...]]:
    """Each set of the `others` that could be the policy. `levels` are a last resort."""
    domain = request.domain
    words, claim = grid.names(), claims(grid, domain)
    filled = [i for i in others if grid.columns[i].is_number.any()]
    filled = [i for i in filled if i not in levels] or filled
    if len(domain.names) > 1 and any(words[i] for i in filled):
        return _by_part(grid, others, filled, request)
    best = max([names.FOREIGN, *(claim[i] for i in filled)])
    # Beside a surer name, formulas only say which policy it is.
    filled = [
        i
        for i in filled
        if claim[i] == best or best == names.FOREIGN or not grid.columns[i].are_all(FORMULA)
    ]
    named = [i for i in filled if claim[i] > names.FOREIGN] or [i for i in filled if claim[i]]
    # One without numbers yields only to a name that is as sure.
    spoilt = [i for i in others if i not in filled and claim[i] > names.FOREIGN]
    named += [i for i in spoilt if claim[i] > best or len(named) < domain.size]
    if len(named) < domain.size:
        named = filled + [i for i in others if i not in filled and grid.columns[i].has_formulas]
        if len(named) == domain.size and any(names.is_logged(words[i]) for i in named):
            raise refusal(
                "no column has the name of a policy, such as `parameter`: give "
                + request.option("column")
            )
    named.sort(key=lambda i: (words[i] if claim[i] == names.GENERAL and domain.size > 1 else "", i))
    return [*itertools.islice(itertools.combinations(named, domain.size), MOST_COLUMNS)]


def _by_part(
    grid: Grid, others: list[int], filled: list[int], request: Request
) -> list[tuple[int, ...]]:
    """Each part takes a column whose name fits it best, or all are numbered, as `a0` to `a3`."""
    domain, words, options = request.domain, grid.names(), []
    fits = {i: domain.fits(words[i]) for i in others if not names.is_logged(words[i])}
    for part in range(domain.size):
        best = max([Fit.VAGUE, *(fit[part] for fit in fits.values())])
        options.append([i for i, fit in fits.items() if fit[part] == best][:5])
    if matches := [each for each in itertools.product(*options) if len({*each}) == domain.size]:
        return matches
    stems: dict[str, list[tuple[int, int]]] = {}
    for index in others:
        if numbered := re.fullmatch(r"(.*?)\[?(\d{1,4})\]?", words[index]):
            stems.setdefault(numbered[1], []).append((int(numbered[2]), index))
    groups = [[index for _, index in sorted(group)] for group in stems.values()]
    groups = [[i for i in group if i in filled or len(group) == domain.size] for group in groups]
    if sets := [each for g in groups for each in itertools.combinations(g[:6], domain.size)]:
        return sets
    lacking = [name for name, each in zip(domain.names, options, strict=True) if not each]
    raise refusal(
        f"the names of the columns do not say which is {(lacking or ['which'])[0]}: {domain.name} "
        f"needs {domain.size} columns. Give {request.option('column')} with those for "
        f"{','.join(domain.names)}"
    )
