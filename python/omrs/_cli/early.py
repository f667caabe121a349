"""Checks of the flags that are used only after a solution, which may take long, is at hand."""

from argparse import Namespace

from omrs._analysis import ioh
from omrs._analysis.simulate import MAX_RUNS
from omrs._registry.loading import registered_processes
from omrs._solution.chain import checked_suffix
from omrs._solution.curves import MAX_BUDGET, checked_probabilities
from omrs._spec.arrays import numbers_at, wholes_at
from omrs._spec.settings import Settings
from omrs._support.checks import whole
from omrs._support.whole_values import whole_value


def check(arguments: Namespace) -> None:
    flags = {name: value for name, value in vars(arguments).items() if value is not None}
    if "runs" in flags:
        whole("runs", flags["runs"], 1, MAX_RUNS)
    if "chain" in flags:
        checked_suffix(flags["chain"])
    # Without --n the policy is a saved solution, which is at hand at once.
    if not isinstance(flags.get("n"), int):
        return
    settings = Settings.checked(flags["n"], target=flags.get("target"))
    n = settings.n
    if "ioh" in flags:
        ioh.check(flags["ioh"], n, flags["runs"])
    if "budget" in flags:
        whole_value("budget", flags["budget"], n, 1, MAX_BUDGET)
    if "fixed_budget" in flags:
        wholes_at(n, "a budget", flags["fixed_budget"], 1, MAX_BUDGET)
    if "fixed_target" in flags:
        numbers_at(n, "a target", flags["fixed_target"])
    if "levels" in flags and not registered_processes():
        wholes_at(n, "a level", flags["levels"], 0, settings.target - ("problem" not in flags))
    if "quantiles" in flags:
        checked_probabilities(flags["quantiles"], n)
