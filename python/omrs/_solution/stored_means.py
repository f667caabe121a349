"""The means in a stored solution, or in the cell of a checkpoint."""

import math
import sys

from omrs._solution.record import Means
from omrs._spec.settings import Settings
from omrs._support import terms
from omrs._support.stored import Fields


def stored_means(fields: Fields, settings: Settings, highest: int, *, has_time: bool) -> Means:
    """A run can be stuck up to the level `highest`. The evaluations count if it `has_time`."""
    least = 0 if settings.is_process else 1
    return Means(
        float(fields.times("expected_iterations")),
        _stuck_at(fields, settings, highest),
        float(fields.times("expected_time", least=least)) if has_time else None,
        log10_iterations=_log10(fields, "log10_iterations", "expected_iterations"),
        log10_evaluations=_log10(fields, "log10_time", "expected_time") if has_time else None,
    )


def _stuck_at(fields: Fields, settings: Settings, highest: int) -> terms.Term | None:
    """If a run can get stuck, no mean is finite."""
    if fields["stuck_at"] is None:
        return None
    if settings.is_process:
        label = terms.from_stored(fields["stuck_at"], "stuck_at")
    else:
        label = fields.whole("stuck_at", 0, highest)
    for mean in ("expected_time", "expected_iterations"):
        if mean in fields and math.isfinite(fields.times(mean)):
            raise fields.fault("stuck_at", f"be null beside a finite {mean}", label)
    return label


def _log10(fields: Fields, key: str, mean: str) -> float | None:
    """The logarithm of a mean, which is stored if that is beyond the floats."""
    if not fields.is_set(key):
        return None
    log10 = float(fields.numbers(key, ()))
    if log10 < sys.float_info.max_10_exp or math.isfinite(fields.times(mean)):
        raise fields.fault(key, "be that of a time beyond the floats", log10)
    return log10
