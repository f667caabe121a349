"""Runs on real bit strings, in exact fractions. Nothing here comes from omrs.

A state is anything hashable, and `step(state)` gives the probability of each next one.
"""

import itertools
import math
from collections import Counter
from fractions import Fraction


def flipping(n, k):
    """The probability of each set of bits, as a mask, if exactly k flip."""
    masks = [mask for mask in range(2**n) if mask.bit_count() == k]
    return dict.fromkeys(masks, Fraction(1, len(masks)))


def bitwise(n, rate):
    rate = Fraction(rate)
    each = {
        mask: rate ** mask.bit_count() * (1 - rate) ** (n - mask.bit_count())
        for mask in range(2**n)
    }
    return {mask: p for mask, p in each.items() if p}


def acceptance(selection, change):
    if selection.startswith("metropolis"):
        return min(1, Fraction(selection.partition("=")[2]) ** change)
    return {"plus": change >= 0, "strict": change > 0, "comma": True}[selection]


def best_mutants(parent, mutations, value):
    """The probability that each of the `mutations` gives the best mutant, by that mutant."""
    best = Counter()
    for drawn in itertools.product(*(mutation.items() for mutation in mutations)):
        values = [value(parent ^ mask) for mask, _ in drawn]
        winners = [index for index, each in enumerate(values) if each == max(values)]
        share = math.prod(p for _, p in drawn) / len(winners)
        best.update({(index, parent ^ drawn[index][0]): share for index in winners})
    return best


def solved(rows, costs):
    """The x with x = costs + rows x, where states without a row count as 0."""
    names = list(rows)
    matrix = [[(a == b) - Fraction(rows[a].get(b, 0)) for b in names] + [costs[a]] for a in names]
    for index, row in enumerate(matrix):
        row[:] = [entry / row[index] for entry in row]
        for other in matrix:
            if other is not row and (factor := other[index]):
                other[:] = [a - factor * b for a, b in zip(other, row, strict=True)]
    return Counter({name: row[-1] for name, row in zip(names, matrix, strict=True)})


class Chain:
    def __init__(self, start, step, is_final):
        self.start, self.rows, pending = start, {}, list(start)
        while pending:
            if (state := pending.pop()) not in self.rows and not is_final(state):
                self.rows[state] = {to: p for to, p in step(state).items() if p}
                pending += self.rows[state]

    def mean(self, by_state):
        return sum(p * by_state[state] for state, p in self.start.items())

    def until(self, is_end=lambda state: False):
        """The mean iterations from each state, and their mean and deviation from the start."""
        rows = {state: row for state, row in self.rows.items() if not is_end(state)}
        times = solved(rows, dict.fromkeys(rows, 1))
        squares = solved(rows, {state: 2 * times[state] - 1 for state in rows})
        return times, self.mean(times), math.sqrt(self.mean(squares) - self.mean(times) ** 2)

    def hitting(self, is_hit):
        rows = {state: row for state, row in self.rows.items() if not is_hit(state)}
        direct = {
            state: sum(p for to, p in row.items() if is_hit(to)) for state, row in rows.items()
        }
        return self.mean(solved(rows, direct)) + sum(
            p for at, p in self.start.items() if is_hit(at)
        )

    def after(self, iterations):
        now = self.start
        for _ in range(iterations):
            before, now = now, Counter()
            for state, mass in before.items():
                now.update({to: mass * p for to, p in self.rows.get(state, {state: 1}).items()})
        return now
