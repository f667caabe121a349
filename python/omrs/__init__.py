"""Exact optimal mutation rates and strengths for OneMax, LeadingOnes, Jump and their like.

>>> import omrs
>>> omrs.solve("rls:opt", n=3).expected_time
3.375

What is listed in ``__all__``, here and in ``omrs.report``, is public. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from omrs._core import __version__ as __version__

# Each name is imported on first use, so that `omrs --help` does not wait for NumPy.
_HOMES = {
    "BudgetSolution": "_budget.solution",
    "Chain": "_solution.chain",
    "Comparison": "_analysis.compare",
    "FixedBudget": "_solution.curves",
    "FixedTarget": "_solution.curves",
    "Iteration": "_solution.iteration",
    "Outcome": "_rules.rule",
    "Process": "_processes.process",
    "Row": "_table.rows",
    "Rule": "_rules.rule",
    "Simulation": "_analysis.simulate",
    "Solution": "_solution.solution",
    "Table": "_table.rows",
    "Verification": "_analysis.verify",
    "closing_factor": "_rules.factors",
    "compare": "_analysis.compare",
    "evaluate": "_solve.evaluate",
    "evaluate_file": "_solve.evaluate",
    "load": "_budget.solution",
    "register": "_registry.register",
    "register_problem": "_registry.register",
    "register_process": "_registry.register",
    "register_rule": "_registry.register",
    "simulate": "_analysis.simulate",
    "solve": "_solve.solve",
    "solve_budget": "_budget.solve",
    "sweep": "_table.sweep",
    "table": "_table.table",
    "verify": "_analysis.verify",
}

if TYPE_CHECKING:
    from omrs import report as report
    from omrs._analysis.compare import Comparison as Comparison, compare as compare
    from omrs._analysis.simulate import Simulation as Simulation, simulate as simulate
    from omrs._analysis.verify import Verification as Verification, verify as verify
    from omrs._budget.solution import BudgetSolution as BudgetSolution, load as load
    from omrs._budget.solve import solve_budget as solve_budget
    from omrs._processes.process import Process as Process
    from omrs._registry.register import (
        register as register,
        register_problem as register_problem,
        register_process as register_process,
        register_rule as register_rule,
    )
    from omrs._rules.factors import closing_factor as closing_factor
    from omrs._rules.rule import Outcome as Outcome, Rule as Rule
    from omrs._solution.chain import Chain as Chain
    from omrs._solution.curves import FixedBudget as FixedBudget, FixedTarget as FixedTarget
    from omrs._solution.iteration import Iteration as Iteration
    from omrs._solution.solution import Solution as Solution
    from omrs._solve.evaluate import evaluate as evaluate, evaluate_file as evaluate_file
    from omrs._solve.solve import solve as solve
    from omrs._table.rows import Row as Row, Table as Table
    from omrs._table.sweep import sweep as sweep
    from omrs._table.table import table as table
else:
    __all__ = [*_HOMES, "__version__", "report"]

    def __getattr__(name: str) -> object:
        if name == "report":
            return import_module("omrs.report")
        if name not in _HOMES:
            raise AttributeError(f"module 'omrs' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"omrs.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(__all__)
