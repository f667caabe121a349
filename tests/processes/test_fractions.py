"""Seeded random processes against exact fractions over all policies.

The solver shares no code with omrs.
"""

import itertools
import math
import random
from fractions import Fraction

import pytest

import omrs
from support import WIDE

END, RARE = "end", Fraction(1, 10**20)


def random_rows(seed):
    """For each open state, a cost and the moves of each choice.

    Groups of states are left rarely.
    """
    draw = random.Random(seed)
    count = draw.randint(2, 7)
    groups = sorted([0, 1, 2, *draw.choices(range(3), k=4)][:count])
    rows = {}
    for state in range(count):
        rows[state] = []
        for _ in range(draw.choice([1, 2, 2, 3] if count < 6 else [1, 2, 2])):
            near = [other for other in range(count) if groups[other] == groups[state]]
            weights = {to: Fraction(draw.randint(1, 8)) for to in draw.choices(near, k=3)}
            far = [other for other in range(count) if abs(groups[other] - groups[state]) == 1]
            far += [END] * (groups[state] == groups[-1] or not far)
            for to in draw.choices(far, k=draw.choice([0, 1, 1, 2])):
                is_back = to != END and groups[to] < groups[state]
                weights[to] = draw.randint(1, 8) * (
                    draw.choice([1, RARE]) if is_back or seed % 3 == 0 else RARE
                )
            if seed % 4 == 1:
                # A ladder, on which each group is left upward rarely, and downward readily.
                up = [other for other in range(count) if groups[other] > groups[state]]
                weights = {to: weights[to] for to in weights if to in near}
                weights |= {0: Fraction(1), (up or [END])[0]: RARE}
            if draw.random() < 0.1:
                weights = {state: Fraction(1)}
            total = sum(weights.values())
            cost = Fraction(draw.choice([1, 1, 2, 7, 0.25, 1000]))
            rows[state].append((cost, {to: weight / total for to, weight in weights.items()}))
    return rows


def reached(moves, state):
    seen, pending = {state}, [state]
    while pending:
        new = moves.get(pending.pop(), {}).keys() - seen
        seen |= new
        pending += new
    return seen


def totals(moves, costs, states):
    """The solution of x = costs + P x on some states, with 0 at all others."""
    matrix = [
        [(a == b) - moves[a].get(b, Fraction(0)) for b in states] + [costs[a]] for a in states
    ]
    for own, pivot in enumerate(matrix):
        pivot[:] = [entry / pivot[own] for entry in pivot]
        for row in (row for row in matrix if row is not pivot):
            row[:] = [entry - row[own] * other for entry, other in zip(row, pivot, strict=True)]
    return {state: row[-1] for state, row in zip(states, matrix, strict=True)}


class ExactChain:
    def __init__(self, rows, policy):
        self.costs = {state: rows[state][choice][0] for state, choice in policy.items()}
        self.moves = {state: rows[state][choice][1] for state, choice in policy.items()}
        self.stuck = {state for state in rows if END not in reached(self.moves, state)}
        self.sure = [state for state in rows if not reached(self.moves, state) & self.stuck]
        self.times = dict.fromkeys(rows, math.inf) | totals(self.moves, self.costs, self.sure)

    def deviation(self):
        costs = {s: self.costs[s] * (2 * self.times[s] - self.costs[s]) for s in self.sure}
        squares, count = totals(self.moves, costs, self.sure), len(self.times)
        return math.sqrt(sum(squares.values()) / count - (sum(self.times.values()) / count) ** 2)

    def visits(self, goal):
        leading = [s for s in self.moves if s != goal and goal in reached(self.moves, s)]
        hits = totals(
            self.moves, {s: self.moves[s].get(goal, Fraction(0)) for s in leading}, leading
        )
        return (sum(hits.values()) + (goal != END)) / len(self.moves)


def register(rows):
    omrs.register_process("random", replace=True)(
        lambda n: omrs.Process(
            dict.fromkeys(rows, 1 / len(rows)),
            lambda state, choice: {to: float(p) for to, p in rows[state][choice][1].items()},
            lambda state: state == END,
            lambda state: range(len(rows[state])),
            lambda state, choice: float(rows[state][choice][0]),
            start_cost=0,
        )
    )


def near(exact):
    return pytest.approx(float(exact), rel=1e-10, abs=0)


def check_policy(solution, chain):
    for state, time, visit in zip(
        solution.states, solution.remaining_time, solution.visit_probability, strict=True
    ):
        assert time == near(chain.times.get(state, 0))
        assert visit == near(chain.visits(state))
    assert solution.stuck_at in (chain.stuck or {None})
    assert solution.probability_done == near(chain.visits(END))
    if not chain.stuck:
        assert solution.std_time == pytest.approx(chain.deviation(), rel=1e-7)


def check_seed(seed):
    """Returns the optimal times."""
    rows = random_rows(seed)
    register(rows)
    choices = itertools.product(*(range(len(own)) for own in rows.values()))
    policies = [dict(zip(rows, each, strict=True)) for each in choices]
    chains = [ExactChain(rows, policy) for policy in policies]
    least = {state: min(chain.times[state] for chain in chains) for state in rows}
    best = omrs.solve("random:opt", 1)
    found = {state: parameter for state, parameter, _ in best if state != END}
    check_policy(best, chains[policies.index(found)])
    assert [best.remaining_time[best.states.index(s)] for s in rows] == [*map(near, least.values())]
    assert omrs.verify(best).proved
    index = random.Random(seed).randrange(len(policies))
    own, chain = omrs.evaluate("random", 1, policies[index]), chains[index]
    check_policy(own, chain)
    if any(chain.times[state] > least[state] * (1 + 1e-9) for state in rows):
        assert not omrs.verify(own).ok
    return list(least.values())


def test_optima_times_visits_and_deviations():
    times = [time for seed in range(120) for time in check_seed(seed)]
    assert math.inf in times
    assert max(time for time in times if time < math.inf) > 1e59


@WIDE
@pytest.mark.parametrize("first", [1000, 2000])
def test_more_seeds(first):
    assert all(check_seed(seed) for seed in range(first, first + 250))
