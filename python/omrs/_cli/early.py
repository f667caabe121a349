"""Checks of the flags that are used only after a solution, which may take long, is at hand."""

from argparse import Namespace

from omrs._analysis import ioh
from omrs._analysis.simulate import MAX_RUNS
from omrs._solution.curves import MAX_BUDGET, checked_probabilities
from omrs._spec.settings import Settings
from omrs._support.arrays import wholes


def check(arguments: Namespace) -> None:
    flags = {name: value for name, value in vars(arguments).items() if value is not None}
    ranges = {
        "fixed_budget": ("a budget", 1, MAX_BUDGET),
        "budget": ("budget", 1, MAX_BUDGET),
        "runs": ("runs", 1, MAX_RUNS),
    }
    if isinstance(flags.get("n"), int):
        settings = Settings.checked(flags["n"], target=flags.get("target"))
        ranges["levels"] = "a level", 0, settings.target - ("problem" not in flags)
        if "ioh" in flags:
            ioh.check(flags["ioh"], settings.n, flags["runs"])
    for flag in ranges.keys() & flags.keys():
        name, least, most = ranges[flag]
        wholes(name, flags[flag], least, most)
    if "quantiles" in flags:
        checked_probabilities(flags["quantiles"])
