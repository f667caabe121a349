"""The report on the paper's algorithms."""

from omrs._analysis.compare import compare, costliest, losses
from omrs._solution.solution import Solution
from omrs._solve.solve import solve
from omrs._spec.notation import PAPER_ALGORITHMS
from omrs._spec.settings import Settings
from omrs._support.jobs import in_turn, portion
from omrs._table.cells import gap_between
from omrs._table.rows import sheets, table_of
from omrs._table.table import table
from omrs.report import _contents as parts, _findings, _plots
from omrs.report._contents import Contents
from omrs.report._plots import Window

_RLS = ("rls:opt", "rls:drift", "rls:static=1")
_CONDITIONAL = "conditional-binomial:"
_FAMILIES = {
    "rls": ("RLS", [*_RLS, _CONDITIONAL + "opt", _CONDITIONAL + "drift"]),
    "binomial": (
        "standard bit mutation",
        [a for a in PAPER_ALGORITHMS if a.startswith("binomial")],
    ),
    "conditional": (
        "conditional bit mutation",
        [a for a in PAPER_ALGORITHMS if a.startswith(_CONDITIONAL) and "drift:" not in a],
    ),
}


def of_paper(settings: Settings, window: Window | None = None) -> Contents:
    n, middle = settings.n, window or parts.middle_of(settings)
    with portion(0, 0.05):
        solved = {name: solve(name, **settings._asdict()) for name in in_turn(PAPER_ALGORITHMS)}
    times = table_of(solved.values())

    def these(*names: str) -> list[Solution]:
        return [solved[name] for name in names]

    few_bits = parts.window_of(settings, 0.54 * n, 0.645 * n)
    main = [
        parts.paired(
            "strengths",
            "Optimal against drift-maximising strength",
            "The bits to flip at each fitness around n/2.",
            _plots.policies(these("rls:opt", "rls:drift"), middle),
        ),
        parts.paired(
            "strength-and-rate",
            "Optimal strength against n times the rate",
            "The optimal strength of RLS, and n times the optimal rate of standard bit mutation.",
            _plots.policies(these("rls:opt", "binomial:opt"), None),
        ),
    ]
    figures = [
        parts.paired(
            "strength-and-rate-drift",
            "Drift-maximising strength against n times the rate",
            "The drift-maximising strength and n times the rate, where few bits flip.",
            _plots.policies(these("rls:drift", "binomial:drift"), few_bits),
        ),
    ]
    if settings.target == n and settings.start is None:
        others = [size for size in parts.sizes_up_to(n) if size != n]
        with portion(0.05, 0.2):
            over_n = [*times, *table(others, offspring=settings.offspring)]
        for key, (subject, names) in _FAMILIES.items():
            rows = [row for name in names for row in over_n if row.algorithm == name]
            figures.append(parts.over_sizes(key, f"Time over n for {subject}", rows))
    bounded = (f"{_CONDITIONAL}opt:min={least}" for least in ("0.5/n", "1/n"))
    figures += [
        parts.budget_figure(these(*_RLS)),
        parts.target_figure(these(*_RLS)),
        parts.remaining_figure(
            these("rls:opt", "rls:static=1", *bounded, "binomial:opt", "binomial:static=1/n")
        ),
        parts.gradient_figure(these(*_RLS), middle),
    ]
    best = solved["rls:opt"]
    figures += parts.regret_figures("regret", [best], middle)

    findings = [_findings.time_of("rls:opt", best)]
    details = []
    for name, against in (
        ("rls:drift", "rls:opt"),
        ("rls:static=1", "rls:opt"),
        ("binomial:static=1/n", "binomial:opt"),
    ):
        comparison = compare(solved[name], solved[against])
        findings.append(_findings.gap_of(name, comparison, against))
        details += [losses(comparison)] if costliest(comparison) else []
    for name in (_CONDITIONAL + "opt", "binomial:opt"):
        findings.append(_findings.slower(name, solved[name], "rls:opt", best))
    if gap_between(solved["rls:drift"].expected_time, best.expected_time) > 0:
        findings[1] = f"Maximising the drift is not optimal: {findings[1]}"
    mutations = {solution.mutation for solution in solved.values()}
    return Contents(settings, findings, sheets(times), main, figures, details, mutations)
