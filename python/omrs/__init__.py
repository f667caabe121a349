"""Exact optimal mutation rates and strengths for OneMax.

>>> import omrs
>>> omrs.solve("rls:opt", n=3).expected_time
3.375

What is listed in ``__all__``, here and in ``omrs.report``, is public. The rest may change.
"""

from omrs._compare import Comparison, compare
from omrs._core import __version__
from omrs._registry import register
from omrs._results import Row, Table
from omrs._simulate import Simulation, simulate
from omrs._solution import FixedBudget, FixedTarget, Solution, load
from omrs._solve import evaluate, evaluate_file, solve
from omrs._table import table
from omrs._verify import Verification, verify

__all__ = [
    "Comparison",
    "FixedBudget",
    "FixedTarget",
    "Row",
    "Simulation",
    "Solution",
    "Table",
    "Verification",
    "__version__",
    "compare",
    "evaluate",
    "evaluate_file",
    "load",
    "register",
    "simulate",
    "solve",
    "table",
    "verify",
]
