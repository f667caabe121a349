"""The kinds of parameter by their names, and that of each mutation that is written in Rust."""

from omrs import _core
from omrs._domain.built_in import Four, Lambda, NewerFour, NewerLambda, Rate, Strength
from omrs._domain.distribution import Distribution
from omrs._domain.domain import Domain

KINDS: dict[str, type[Domain]] = {
    each.kind: each for each in (Domain, Strength, Rate, Lambda, Four, Distribution)
}
#: By the name of the mutation.
DOMAINS: dict[str, type[Domain]] = {name: KINDS[kind] for name, _, kind in _core.mutations()}
DOMAINS |= {"oll-competing": NewerLambda}
DOMAINS |= dict.fromkeys(["oll-free-classic", "oll-free-competing"], NewerFour)


def domain_type(mutation: str) -> type[Domain]:
    """What can be said of a mutation's parameter from its name alone, with no plugin loaded."""
    return DOMAINS.get(mutation, Domain)


def domain_of_kind(mutation: str, kind: str) -> type[Domain]:
    """That of a mutation with this kind, which may be a user's own under a shipped name."""
    named = domain_type(mutation)
    return named if named.kind == kind else KINDS[kind]
