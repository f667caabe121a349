"""Small chains as dense matrices, from all bit strings. It shares no code with omrs."""

import itertools
import math

import numpy as np


def levels_of(problem, n):
    """The level of each string, and the value of each level."""
    strings = np.array(list(itertools.product([0, 1], repeat=n)))
    if problem == "leadingones":
        return strings, strings.cumprod(axis=1).sum(axis=1), np.arange(n + 1)
    ones = np.arange(n + 1)
    values = {
        "onemax": ones,
        "jump=2": np.where((ones <= n - 2) | (ones == n), ones + 2, n - ones),
        "needle": ones // n,
    }
    return strings, strings.sum(axis=1), values[problem]


def weights_of(mutation, n, parameter):
    if mutation == "rls":
        return np.eye(n + 1)[parameter]
    return np.array(
        [math.comb(n, k) * parameter**k * (1 - parameter) ** (n - k) for k in range(n + 1)]
    )


def matrix(mutation, n, parameter, problem="onemax", offspring=1, selection="plus"):
    """The probability that an iteration leads from each level to each, and the values."""
    strings, levels, values = levels_of(problem, n)
    distances = (strings[:, None] != strings[None]).sum(axis=2)
    each = (weights_of(mutation, n, parameter) / [math.comb(n, k) for k in range(n + 1)])[distances]
    members = np.eye(n + 1)[levels]
    mutants, moves = (
        members.T @ each @ members / members.sum(axis=0)[:, None],
        np.zeros((n + 1, n + 1)),
    )
    for level, landings in itertools.product(
        range(n), itertools.product(range(n + 1), repeat=offspring)
    ):
        best = [to for to in landings if values[to] == values[list(landings)].max()]
        for to in best:
            change = float(values[to] - values[level])
            taken = {
                "plus": change >= 0,
                "strict": change > 0,
                "comma": 1,
                "metropolis=3": 3 ** min(change, 0),
            }[selection]
            probability = mutants[level, list(landings)].prod() / len(best)
            moves[level, to] += probability * taken
            moves[level, level] += probability * (1 - taken)
    moves[n, n] = 1
    return moves, values


def start(problem, n):
    return np.bincount(levels_of(problem, n)[1]) / 2**n
