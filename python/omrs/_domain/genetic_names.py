"""What people call the four parameters of the GA."""

import re

from omrs._domain.domain import Fit

_POPULATION = re.compile(r"lam|λ|lbd|size|\bpop|mutants|children|offspring|^l ?[12mc]$|^m$")
_FACTOR = re.compile(r"alpha|beta|gamma|[\u03b1β\u03b3]|factor|coef|scale|^a ?[12mc]?$")
_RATE = re.compile(r"rate|prob|bias|^b$|^p ?[12mc]?$")
#: What names the mutation phase and the crossover phase. The first pair that decides counts.
_PHASES = [
    (re.compile(mutation), re.compile(crossover))
    for mutation, crossover in [
        (r"mut|(\b|lambda|alpha|λ|\b[lap])m$", r"cross|child|\bxo?$|(\b|lambda|alpha|λ|\b[lap])c$"),
        (r"$^", r"beta|β|gamma|\u03b3|bias|^b$"),
        (r"\D[01]$", r"\D2$"),
        (r"alpha|\u03b1|^[ap]$", r"$^"),
    ]
]
_EXACT = ["mutants", "alpha", "children", "beta"]


def fits(column: str) -> list[Fit]:
    """For the mutants, alpha, the children and beta. A name says a kind, a phase, or both."""
    said = ([bool(pattern.search(column)) for pattern in pair] for pair in _PHASES)
    phase = next((each.index(True) for each in said if sum(each) == 1), None)
    is_population, is_factor = bool(_POPULATION.search(column)), bool(_FACTOR.search(column))
    sure = Fit.VAGUE if phase is None else Fit.NAMED
    if is_population != is_factor:
        by_kind = [sure * is_population, sure * is_factor]
    elif _RATE.search(column) and not is_population:
        by_kind = [Fit.NONE, min(sure, Fit.RATE)]
    else:
        by_kind = [Fit.VAGUE * bool(re.search("mut|cross|^c$", column))] * 2
    found = [fit * (phase in (None, each)) for each in (0, 1) for fit in by_kind]
    return [
        Fit.EXACT if column == name else Fit(fit) for name, fit in zip(_EXACT, found, strict=True)
    ]
