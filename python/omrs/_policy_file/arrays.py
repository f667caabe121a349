"""From NumPy's files to tables, and from named lists to one. Pickles are never loaded."""

import io
import itertools
import re
import zipfile
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omrs._policy_file import names, scales
from omrs._policy_file.asides import Aside
from omrs._policy_file.cells import Column, is_number
from omrs._policy_file.grid import Grid, across, grid_of_columns, named, with_asides
from omrs._policy_file.request import Request
from omrs._support.errors import refusal

Lists: TypeAlias = Mapping[str, Collection[Any]]
#: So many lists are joined to an array, which keeps the reading of many arrays linear.
_MOST_NEIGHBOURS = 30


def load(data: bytes) -> NDArray[Any]:
    try:
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except Exception as error:  # numpy reports a bad header in many ways
        raise refusal(f"not an array of plain numbers (pickles are refused): {error}") from None


def _grid(header: list[str] | None, columns: Collection[Collection[Any]], request: Request) -> Grid:
    request.check_size("lines", max([len(columns), *map(len, columns)]))
    request.check_size("cells", sum(map(len, columns)))
    return grid_of_columns(header, [Column.of_list(column, request.n) for column in columns])


def grids_of_array(array: NDArray[Any], request: Request) -> list[Grid]:
    """An array of three dimensions is a stack of tables, numbered from 1."""
    if array.dtype.names and array.ndim == 1:
        return [_grid([*array.dtype.names], [array[name] for name in array.dtype.names], request)]
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2, 3):
        raise refusal(f"the array holds {array.dtype} in shape {array.shape}, not a table")
    request.check_size("cells", array.size)
    if array.ndim == 3:
        request.check_size("tables", len(array))
        stack = (named(str(i), grids_of_array(a, request)) for i, a in enumerate(array, 1))
        return [*itertools.chain.from_iterable(stack)]
    if array.ndim == 1:
        return [_grid(None, [array], request)]
    # The first few columns show whether the levels run across.
    width = array.shape[1] if request.fits(array.shape[1]) and len(array) < 1000 else 1000
    corner = [[*map(str, row)] for row in array[:1000, :width].tolist()]
    turned = across(corner, request) if len(array) < array.shape[1] else None
    if turned:
        return [replace(_grid(turned.header, array, request), is_turned=True)]
    return [_grid(None, array.T, request)]


def is_wanted(key: str, request: Request) -> tuple[bool, bool]:
    """Whether `--column` asks for a list, and whether its name is a policy's."""
    claim = names.claim(names.column_name(key), request.domain)
    return key in re.split("[/,]", request.column or ""), claim > names.FOREIGN


def one_table(lists: Lists, request: Request) -> Lists:
    """The list that is the likeliest policy, those of its length, and those of its levels."""
    standing = {key: (*is_wanted(key, request), request.fits(len(lists[key]))) for key in lists}
    best = max(standing.values())
    lengths = {len(lists[key]) for key in lists if standing[key] == best}

    def belongs(key: str, entries: Collection[Any]) -> bool:
        if len(entries) in lengths or key in (request.fitness_column, request.distance_column):
            return True
        is_near = bool({len(entries) - 1, len(entries) + 1} & lengths)
        return is_near and bool(
            names.counts(names.column_name(key)) or {*entries} >= {0, request.n}
        )

    return {key: entries for key, entries in lists.items() if belongs(key, entries)}


def with_neighbours(grid: Grid, lists: Lists, request: Request) -> Grid:
    """An array of bare parameters, with the lists beside it as further columns, or its header."""
    size, lists = request.domain.size, dict(itertools.islice(lists.items(), _MOST_NEIGHBOURS))
    words = (each for each in lists.values() if len(each) == size)
    titles = [each for each in words if all(isinstance(w, str) and not is_number(w) for w in each)]
    beside = {name: each for name, each in lists.items() if len(each) == len(grid.lines)}
    if grid.header or len(grid.columns) != size or not (beside or titles):
        return grid
    header = titles[0] if titles else [f"parameter_{index + 1}" for index in range(size)]
    columns = [Column.of_list(each, request.n) for each in beside.values()]
    return replace(grid, header=[*beside, *map(str, header)], columns=columns + grid.columns)


def grids_of_npz(archive: zipfile.ZipFile, request: Request) -> list[Grid]:
    """The lists are the columns of a table, and any other array is a table itself."""
    lists, words, grids, remarks = dict[str, NDArray[Any]](), dict[str, NDArray[Any]](), [], []
    others: list[Aside] = []
    for member in archive.namelist():
        name = member.removesuffix(".npy")
        is_asked, is_named = is_wanted(name, request)
        is_needed = is_asked or (is_named and not request.column) or names.counts(name.lower())
        try:
            array = load(archive.read(member))
        except ValueError as fault:
            if is_needed:
                raise refusal(f"its entry {name!r} is {fault}") from None
            others.append(Aside(f"the entry {name!r}"))
            continue
        if array.dtype.kind == "U" and array.ndim < 2:
            (lists if is_needed and array.ndim else words)[name] = array.ravel()
            remarks += [f"{name}: {array}"] * (not array.ndim and name in names.PROBLEM)
            if scales.is_heading(names.column_name(name)):
                others.append(Aside(f"the entry {name!r}", [f"{name}: {array}"]))
        elif array.size == 1 and array.dtype.kind in "iuf" and name.lower() in names.SIZE:
            request.check_n({int(array.flat[0])})
        elif array.dtype.kind in "iuf" and array.ndim == 1:
            lists[name] = array
        elif array.dtype.kind in "iufV" and 0 < array.ndim < 4 and array.size:
            grids += named(name, grids_of_array(array, request))
        elif array.size:
            others.append(Aside(f"the entry {name!r}", [f"{name}: {array}"] * (not array.ndim)))
    grids = [with_neighbours(grid, lists | words, request) for grid in grids]
    if lists:
        columns = one_table(lists, request)
        grids += named(",".join(columns), [_grid([*columns], [*columns.values()], request)])
        others += [Aside(f"the entry {name!r}") for name in lists if name not in columns]
    return with_asides((replace(grid, remarks="\n".join(remarks)) for grid in grids), others)
