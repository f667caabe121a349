"""The figures of a report that holds a user's process."""

import math
from collections.abc import Callable, Sequence

from omrs._analysis.compare import Comparison
from omrs._analysis.sources import distinct_names
from omrs._solution.solution import Solution, inner
from omrs._support.errors import Omissions
from omrs.report import _by_state, _contents as parts
from omrs.report._contents import Figure


def figures_by_state(
    solutions: Sequence[Solution], comparisons: Sequence[Comparison], omissions: Omissions
) -> list[Figure]:
    """Those that omrs can compute. The first solution is the fastest."""
    best, names, figures = solutions[0], distinct_names(solutions), list[Figure]()
    own = [each for each in solutions if inner(each).states]
    alike = [each for each in own if inner(each).optimum == inner(own[0]).optimum]
    has_choice = len(inner(own[0]).process_setup().domain.numbers) > 1

    def add(subject: str, make: Callable[[], Figure]) -> None:
        figures.extend(filter(None, [omissions.attempt(f"figure of {subject}", make)]))

    if has_choice:
        shaded = " A random policy's are the darker the likelier."
        caption = "The parameter at each state." + shaded * any(inner(each).random for each in own)
        add(
            "the policies",
            lambda: Figure("policies", "Policies", caption, [_by_state.policies(own, None)]),
        )
    if any(each.shares is not None for each in comparisons[1:]):
        summed = f"Each state's share of the gap to {names[0]}, summed in the order of the states."
        figures.append(
            Figure(
                "losses", "Where the time is lost", summed, [_by_state.losses(names, comparisons)]
            )
        )
    add("the value by budget", lambda: parts.budget_figure(solutions))
    add("the time by target", lambda: parts.target_figure(solutions))
    if math.isfinite(best.expected_time):
        left, plot = (
            "The expected evaluations left at each state.",
            _by_state.remaining(solutions, None),
        )
        figures.append(
            parts.paired(
                "remaining", "Remaining time", left, plot, close=parts.are_close(solutions)
            )
        )
    if has_choice and math.isfinite(alike[0].expected_time):
        lost = (
            "What a parameter costs at one state, if the fastest policy takes over from there. In "
            "grey, the state lacks that choice, or a run with it may never finish."
        )
        add("the regret", lambda: Figure("regret", "Regret", lost, [_by_state.regret(alike, None)]))
    return figures
