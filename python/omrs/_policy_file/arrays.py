"""From NumPy's files to tables. Pickles are never loaded."""

import io
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrs._policy_file import names
from omrs._policy_file.cells import Column
from omrs._policy_file.grid import Grid, across, with_neighbours
from omrs._policy_file.request import Request


def load(data: bytes) -> NDArray[Any]:
    try:
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except Exception as error:  # numpy reports a bad header in many ways
        raise ValueError(
            f"not a .npy array of plain numbers (pickles are refused): {error}"
        ) from None


def _grid(header: list[str] | None, columns: list[NDArray[Any]], request: Request) -> Grid:
    length = len(columns[0]) if columns else 0
    request.check_size("lines", length)
    request.check_size("cells", len(columns) * length)
    if not length:
        raise ValueError("the file holds no numbers")
    read = [
        Column.of_numbers(column.astype(np.float64))
        if column.dtype.kind in "iuf" and column.ndim == 1
        else Column.of_cells([str(cell).strip() for cell in column.tolist()], request.n)
        for column in columns
    ]
    return Grid(header, read, np.arange(1, length + 1, dtype=np.intc), "entry")


def grid_of_array(array: NDArray[Any], request: Request) -> Grid:
    if array.dtype.names and array.ndim == 1:
        return _grid(list(array.dtype.names), [array[name] for name in array.dtype.names], request)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise ValueError(
            f"the array holds {array.dtype} in shape {array.shape}, not a list of numbers"
        )
    request.check_size("cells", array.size)
    if array.ndim == 1:
        return _grid(None, [array], request)
    # The first few columns show whether the levels run across.
    corner = [[*map(str, row)] for row in array[:1000, :1000].tolist()]
    is_across = array.shape[0] < array.shape[1] and across(corner, request) is not None
    if not is_across:
        request.check_size("lines", array.shape[1])
    return _grid(None, list(array if is_across else array.T), request)


def grids_of_npz(archive: zipfile.ZipFile, request: Request) -> list[Grid]:
    """Lists of one length are the columns of a table, and any other array is a table itself."""
    lists: dict[int, dict[str, NDArray[Any]]] = {}
    grids, beside = [], {}
    for member in archive.namelist():
        name, array = member.removesuffix(".npy"), load(archive.read(member))
        if array.ndim == 1 and array.dtype.kind in "iufU":
            beside[name] = array
        if array.dtype.kind not in "iufV" or (array.size == 1 and name.lower() in names.SIZE):
            request.check_n({int(array.flat[0])} if array.dtype.kind in "iuf" else set())
        elif array.ndim == 1 and not array.dtype.names:
            lists.setdefault(len(array), {})[name] = array
        elif array.ndim:
            grids.append(replace(grid_of_array(array, request), name=name))
    grids = [with_neighbours(grid, beside, request) for grid in grids]
    for columns in lists.values():
        grid = _grid(list(columns), list(columns.values()), request)
        grids.append(replace(grid, name=",".join(columns)))
    return grids
