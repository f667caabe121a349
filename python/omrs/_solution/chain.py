"""A solution as a Markov chain, and the files in which other tools take one."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
from numpy.typing import NDArray

from omrs._rules.counter import for_steps
from omrs._solution.engine import Engine
from omrs._solution.result import Result
from omrs._support.arrays import Floats, read_only
from omrs._support.errors import refusal
from omrs._support.files import PathLike, binary_file, text_file
from omrs._support.jobs import job_with
from omrs._support.terms import text_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SUFFIXES = (".npz", ".drn")
#: A matrix leaves out rarer moves, which must change no time by more than this share.
_RAREST_MOVE, _HARMLESS_SHARE = 1e-290, 1e-15


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """The Markov chain of a solution, as made by `Solution.chain`.

    Its arrays are in the order of `states`.
    """

    #: Those of the solution. For a rule, each is a pair of a level and a state of the rule,
    #: which with a patience is a pair of its own state and the count.
    states: list[Any]
    #: The probability of each move in one iteration, as a ``scipy.sparse.csr_array``. Each row adds
    #: up to 1, and a final state stays where it is.
    matrix: csr_array
    #: The mean evaluations of an iteration; 0 at a final state.
    cost: Floats
    #: The probability that a run starts at each state, and whether it ends there.
    start: Floats
    final: NDArray[np.bool_]
    #: The evaluations before the first iteration.
    start_cost: float

    def save(self, path: PathLike) -> None:
        """Writes ``.npz`` for NumPy and SciPy, or ``.drn`` for the model checker Storm."""
        if checked_suffix(path) == ".drn":
            with text_file(path) as text:
                _write_drn(text, self)
            return
        are_whole = all(type(state) is int and abs(state) < 2**63 for state in self.states)
        are_floats = all(type(state) is float for state in self.states)
        states = self.states if are_whole or are_floats else list(map(text_of, self.states))
        sparse = {
            name: getattr(self.matrix, name) for name in ("data", "indices", "indptr", "shape")
        }
        arrays = {name: getattr(self, name) for name in ("cost", "start", "final", "start_cost")}
        # An archive is written out of order, which a file that may be a pipe does not allow.
        np.savez(
            archive := io.BytesIO(),
            format=b"csr",
            _is_array=True,
            states=states,
            **sparse,
            **arrays,
        )
        with binary_file(path) as stream:
            stream.write(archive.getbuffer())

    def __repr__(self) -> str:
        return f"<Chain of {len(self.states):,} states and {self.matrix.nnz:,} moves>"


def checked_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise refusal(f"a chain is written as .npz or .drn, not as {str(path)!r}")
    return suffix


def chain_of(result: Result) -> Chain:
    from scipy.sparse import csr_array

    if math.isinf(result.expected_time) and result.stuck_at is None:
        raise refusal(
            f"{result.name} takes longer than the largest float, so a matrix of floats may not "
            "hold its chain"
        )
    setup, longest = result.setup(), max(result.times.max(), 1.0)
    is_long = result.states and longest * _RAREST_MOVE > _HARMLESS_SHARE
    if is_long and result.process_setup().rows.has_move_below(_RAREST_MOVE):
        raise refusal(
            f"{result.name} has moves with a probability below {_RAREST_MOVE:g} that may count, "
            "so a matrix of floats may not hold its chain"
        )
    assert result.source is not None
    # The states of a rule that no run gets to are written out too.
    counted = for_steps(result.rule, result.levels, math.inf) if result.rule else None
    engine = Engine.of(result, result.source._replace(live=None), None, counted=counted)
    found = engine.chain.matrix(max(longest, result.source.longest))
    size = len(found.costs)
    parts = found.probabilities, found.columns.astype(np.int32), found.row_starts.astype(np.int32)
    matrix = csr_array(parts, shape=(size, size))
    matrix.sum_duplicates()
    states = result.levels.labels(np.arange(result.levels.size)).tolist()
    if counted:
        own = counted.table.states or range(counted.table.count)
        states = [(level, state) for level in states for state in own]
    arrays = read_only(found.costs), read_only(found.start), read_only(found.is_final)
    return Chain(states, matrix, *arrays, setup.start_cost)


def _write_drn(stream: TextIO, chain: Chain) -> None:
    """Storm loses the digits of a loop near 1, and gives no weights to several starts.

    So a state moves on at once, at the cost of all its iterations, and one more state is the start.
    """
    size, matrix = len(chain.states), chain.matrix
    stream.write(
        "@type: DTMC\n@parameters\n\n@reward_models\nevaluations\n"
        f"@nr_states\n{size + 1}\n@nr_choices\n{size + 1}\n@model\n"
    )

    def write(state: int, label: str, cost: float, moves: list[tuple[int, float]]) -> None:
        stream.write(f"state {state} [{cost!r}]{label}\n\taction 0 [0]\n")
        stream.writelines(f"\t\t{to} : {probability!r}\n" for to, probability in moves)

    job = job_with(None)
    for state, (cost, is_final) in enumerate(zip(chain.cost.tolist(), chain.final, strict=True)):
        row = slice(matrix.indptr[state], matrix.indptr[state + 1])
        entries = zip(matrix.indices[row].tolist(), matrix.data[row].tolist(), strict=True)
        moves = [(to, probability) for to, probability in entries if to != state]
        leaving = math.fsum(probability for _, probability in moves)
        if moves:
            write(state, "", cost / leaving, [(to, p / leaving) for to, p in moves])
        else:
            write(state, " final" if is_final else "", cost, [(state, 1.0)])
        job.fraction = state / size
    starts = np.flatnonzero(chain.start)
    write(
        size,
        " init",
        chain.start_cost,
        [*zip(starts.tolist(), chain.start[starts].tolist(), strict=True)],
    )
