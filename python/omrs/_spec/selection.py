"""When the best mutant replaces the parent."""

import math

from omrs._spec.values import parse_value
from omrs._support.errors import refusal, unknown

#: Each as it is written, and when it takes the best mutant.
SELECTIONS = {
    "plus": "unless it is worse (the default)",
    "strict": "only if it is better",
    "comma": "always: the (1,λ) EA",
    "metropolis=A": "if it is worse by d, with probability A^-d; otherwise always",
}
ELITIST = ("plus", "strict")


def parse_selection(text: str, n: int) -> tuple[str, float]:
    """Its name, and the base A of the Metropolis algorithm or else 0."""
    name, _, written = text.partition("=")
    if name != "metropolis":
        if name not in SELECTIONS:
            raise unknown("selection", name, SELECTIONS)
        if written:
            raise refusal(f"the selection {name} takes no value, but {text!r} gives one")
        return name, 0.0
    if not written:
        raise refusal("the selection metropolis needs a value above 1, as in metropolis=20")
    if not 1 < (base := parse_value(written, n)) < math.inf:
        raise refusal(
            f"the A of metropolis=A must be above 1, not {written}: a mutant that is worse by d "
            "is taken with probability A^-d"
        )
    return name, base
