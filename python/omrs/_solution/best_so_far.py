"""The best value so far, where the current one can fall.

Runs are followed in a sparse matrix, with a row for each best value and a column for each state.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from omrs._solution.chain import chain_of
from omrs._solution.curves import FixedBudget
from omrs._solution.result import Result
from omrs._support.arrays import Floats, Integers
from omrs._support.errors import refusal
from omrs._support.jobs import job_with

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Each takes about half a millisecond.
MAX_STEPS = 300_000
#: Pairs of a best value and a state with less probability are dropped.
NEGLIGIBLE = 1e-22


def best_so_far(result: Result, current: FixedBudget) -> FixedBudget:
    """The curve at the budgets of that of the current value."""
    if not result.states and result.widened_settings.is_elitist and not result.settings.mirror:
        return current
    budgets, order = np.unique(current.budgets, return_inverse=True)
    values, shares = _shares(result, budgets)
    mean = shares @ values
    std = np.sqrt((shares * (values - mean[:, None]) ** 2).sum(axis=1))
    shape = np.shape(current.budgets)
    return replace(current, mean=mean[order].reshape(shape), std=std[order].reshape(shape))


def _shares(result: Result, budgets: Integers) -> tuple[Floats, Floats]:
    """The values, and for each of the ascending budgets the probability that each is the best."""
    from scipy.sparse import csr_array

    chain, levels, job = chain_of(result), result.levels, job_with(None)
    by_state = np.repeat(levels.fitness(np.arange(levels.size)), len(chain.cost) // levels.size)
    values, ranks = np.unique(by_state, return_inverse=True)
    shape, costs = (len(values), len(ranks)), np.unique(chain.cost[~chain.final])
    # Costs are all equal or all whole, so times are counted in whole units.
    unit = costs[0] if len(costs) == 1 else max(1, math.gcd(*map(int, costs)))
    units = np.rint(chain.cost / unit).astype(np.int64)
    ends = ((budgets * (1 + 4e-16) - chain.start_cost) // unit).tolist()
    #: By the time at which their iteration ends: the runs, with their best values until then.
    arriving: dict[int, list[csr_array]] = {
        0: [csr_array((chain.start, (ranks, np.arange(len(ranks)))), shape)]
    }
    times, done, shares = [0], np.zeros(len(values)), list[Floats]()
    for _ in range(MAX_STEPS):
        while len(shares) < len(ends) and not (times and times[0] <= ends[len(shares)]):
            waiting = (np.ravel(runs.sum(axis=1)) for each in arriving.values() for runs in each)
            shares.append(sum(waiting, done))
        if len(shares) == len(ends):
            return values.astype(float), np.reshape(shares, (len(ends), len(values)))
        time = heapq.heappop(times)
        first, *others = arriving.pop(time)
        runs = sum(others, first).tocoo()
        best, is_final = np.maximum(runs.row, ranks[runs.col]), chain.final[runs.col]
        done = done + np.bincount(best[is_final], runs.data[is_final], len(values))
        waits = np.where(is_final | (runs.data < NEGLIGIBLE), 0, units[runs.col])
        for wait in np.unique(waits[waits > 0]).tolist():
            own = waits == wait
            if time + wait not in arriving:
                heapq.heappush(times, time + wait)
            leaving = csr_array((runs.data[own], (best[own], runs.col[own])), shape)
            arriving.setdefault(time + wait, []).append(leaving @ chain.matrix)
        job.fraction = time / max(ends[-1], 1)
    raise refusal(
        f"the best value so far is followed for up to {MAX_STEPS:,} iterations, and the runs of "
        f"{result.name} go on beyond those. Take a smaller budget"
    )
