"""Policy iteration for `rls` on a function of the ones, in hundreds of digits.

It shares no code with omrs: plain Gaussian elimination, on probabilities that are exact to all
those digits.
"""

from decimal import Decimal, localcontext
from math import comb

ZERO, ONE = Decimal(0), Decimal(1)


def moves(values, ones, strength, offspring, selection):
    """The probability that an iteration ends at each number of ones."""
    n, mutant = len(values) - 1, {}
    for down in range(max(strength - (n - ones), 0), min(strength, ones) + 1):
        ways = comb(ones, down) * comb(n - ones, strength - down)
        mutant[ones + strength - 2 * down] = ways
    row, below, every = {ones: ZERO}, 0, Decimal(comb(n, strength))
    for value in sorted({values[level] for level in mutant}):
        tied = {level: ways for level, ways in mutant.items() if values[level] == value}
        total = sum(tied.values())
        best = ((below + total) / every) ** offspring - (below / every) ** offspring
        below += total
        taken = acceptance(selection, value - values[ones])
        for level, ways in tied.items():
            row[level] = row.get(level, ZERO) + best * ways / total * taken
            row[ones] += best * ways / total * (1 - taken)
    return {level: probability for level, probability in row.items() if probability}


def acceptance(selection, change):
    if selection.startswith("metropolis") and change < 0:
        return Decimal(selection.partition("=")[2]) ** change
    return ONE if selection == "comma" or change >= (selection == "strict") else ZERO


def first_policy(rows, final):
    """A strength for each level from which some policy always finishes, and that policy does."""
    safe = set(rows) | final
    while True:
        policy, is_growing = {}, True
        while is_growing:
            is_growing = False
            for level in safe - final - set(policy):
                for strength, row in rows[level].items():
                    if set(row) <= safe and set(row) & (final | set(policy)):
                        policy[level], is_growing = strength, True
                        break
        if set(policy) | final == safe:
            return policy
        safe = set(policy) | final


def times_of(chain, longest):
    """The iterations until a run is at a level outside the chain; None if over `longest`."""
    levels = list(chain)
    matrix = [[(a == b) - chain[a].get(b, ZERO) for b in levels] + [ONE] for a in levels]
    for index, pivot in enumerate(matrix):
        if pivot[index] * longest < 1:
            return None
        for row in matrix[index + 1 :]:
            if factor := row[index] / pivot[index]:
                row[index:] = [
                    a - factor * b for a, b in zip(row[index:], pivot[index:], strict=True)
                ]
    times = {}
    for index, row in reversed(list(enumerate(matrix))):
        later = sum(row[other] * times[levels[other]] for other in range(index + 1, len(levels)))
        times[levels[index]] = (row[-1] - later) / row[index]
    return times if max(times.values(), default=ONE) < longest else None


def least_iterations(values, strengths, offspring, selection, digits=200):
    """For each number of ones, the least expected iterations until the highest value."""
    with localcontext() as context:
        context.prec = digits
        final = {level for level, value in enumerate(values) if value == max(values)}
        rows = {
            level: {k: moves(values, level, k, offspring, selection) for k in strengths}
            for level in range(len(values))
            if level not in final
        }
        policy = first_policy(rows, final)
        while True:
            # A time loses as many digits as it has, and its differences must still be known.
            chain = {level: rows[level][k] for level, k in policy.items()}
            if (times := times_of(chain, Decimal(10) ** (digits // 2 - 40))) is None:
                return least_iterations(values, strengths, offspring, selection, 2 * digits)
            times |= dict.fromkeys(final, ZERO)
            better = {}
            for level in policy:
                safe = {k: row for k, row in rows[level].items() if set(row) <= set(times)}
                after = {
                    k: 1 + sum(p * times[to] for to, p in row.items()) for k, row in safe.items()
                }
                if min(after.values()) < times[level] - Decimal("1e-30"):
                    better[level] = min(after, key=after.get)
            if not better:
                return [times.get(level, Decimal("inf")) for level in range(len(values))]
            policy |= better
