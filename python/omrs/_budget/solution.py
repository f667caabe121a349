"""The public face of the optimum for a fixed budget."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrs._budget.plan import Plan
from omrs._budget.stored import BUDGET_FORMAT, from_document, to_document
from omrs._solution import stored
from omrs._solution.solution import Solution
from omrs._spec.arrays import wholes_at
from omrs._support.arrays import Floats, read_only
from omrs._support.errors import refusal
from omrs._support.files import PathLike, text_file, write_json


class BudgetSolution:
    """The best policy for a fixed budget, as made by `solve_budget`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def name(self) -> str:
        """The algorithm, such as ``"rls:opt"``."""
        return self._plan.name

    @property
    def n(self) -> int:
        """The number of bits, or the size of a process."""
        return self._plan.settings.n

    @property
    def goal(self) -> str:
        """``"fitness"`` or ``"success"``."""
        return self._plan.goal

    @property
    def budget(self) -> int:
        """The evaluations, that of the first string included."""
        return self._plan.budget

    @property
    def value(self) -> float:
        """The best expected fitness, or the best probability of success, at the budget."""
        return float(self._plan.means[-1])

    @property
    def policy(self) -> NDArray[Any]:
        """``policy[b, level]`` is the parameter with b iterations left, for b from 1.

        Of equally good ones it is the smallest, or the first of a process. For a process the second
        index is the place in `states`.
        """
        return read_only(self._plan.policy)

    @property
    def states(self) -> list[Any]:
        """The levels of the policy, or the states of a process."""
        levels = self._plan.levels
        return list(levels.labels(np.arange(levels.count)).tolist())

    def envelope(self, budgets: ArrayLike) -> Floats:
        """The `value` for any budgets up to this one, each with its own best policy.

        The curve of no policy lies above it.
        """
        asked = wholes_at(self.n, "a budget", budgets, 1, self.budget)
        return np.asarray(self._plan.means[self._plan.prices.bought(asked)])

    def save(self, path: PathLike) -> None:
        """Writes JSON that `omrs.load` reads back bit for bit. A failure leaves `path` alone."""
        if str(path).lower().endswith(".csv"):
            raise refusal("save writes JSON. For CSV, use omrs budget with --policy")
        with text_file(path) as stream:
            write_json(stream, to_document(self._plan))

    def __repr__(self) -> str:
        return f"<BudgetSolution {self._plan.title}: {self._plan.quantity} {self.value:.12g}>"


def plan_of(solution: BudgetSolution) -> Plan:
    """What the other packages of omrs may know of it, beyond its public members."""
    return solution._plan


def load(path: PathLike) -> Any:
    """Reads a saved `Solution` or `BudgetSolution`. It runs no code, and needs no plugin."""
    document = stored.read_document(path)
    if isinstance(document, dict) and document.get("format") == BUDGET_FORMAT:
        return BudgetSolution(from_document(document, path))
    return Solution(stored.from_document(document, path))
