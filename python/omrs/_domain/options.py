"""From an algorithm's options to the parameters that it may choose from."""

import math
from collections.abc import Mapping

import numpy as np

from omrs._domain.declared import MAX_CHOICES, Interval, Point
from omrs._domain.domain import Domain, product
from omrs._domain.scan import Space
from omrs._spec.settings import Settings
from omrs._spec.values import parse_values
from omrs._support.checks import show
from omrs._support.errors import refusal


def space_of(domain: Domain, options: Mapping[str, str], settings: Settings) -> Space:
    domain = domain.limited
    if options and not domain.has_parameter:
        raise refusal(f"{domain.name!r} has no parameter, so it takes no options")
    named = {part: name for part, name in enumerate(domain.names) if name in options}
    if named and "choices" in options:
        raise refusal(f"{named[min(named)]} and choices both list values: give one of them")
    default = [
        (domain.limits if "choices" in options or part in named else domain.bounds)[part]
        for part in range(domain.size)
    ]
    bounds = _bounds(domain, options, default)
    lists = {
        part: _values(domain, part, options[name], bounds[part]) for part, name in named.items()
    }
    choices: list[Point] | None = None
    if "choices" in options:
        choices = sorted(set(domain.parse_list("a choice", options["choices"])))
    elif len(named) == domain.size:
        choices = list(product(list(lists.values())))
    elif domain.choices:
        choices = [(choice,) for choice in domain.choices]
    if choices is not None:
        choices = [
            p for p in choices if all(a <= x <= b for x, (a, b) in zip(p, bounds, strict=True))
        ]
    no_whole = any(math.ceil(bounds[part][0]) > bounds[part][1] for part in domain.whole)
    if choices == [] or no_whole or not all(lists.values()):
        low, high = zip(*bounds, strict=True)
        raise refusal(f"no choice lies between min {show(low)} and max {show(high)}")
    return Space(settings, bounds, lists, choices)


def _bounds(domain: Domain, options: Mapping[str, str], default: list[Interval]) -> list[Interval]:
    ends = dict(zip(("min", "max"), zip(*default, strict=True), strict=True))
    for name in filter(options.__contains__, ends):
        ends[name] = domain.parse(name, options[name], exact=False)
    bounds = list(zip(ends["min"], ends["max"], strict=True))
    if any(low > high for low, high in bounds):
        note = "" if "min" in options and "max" in options else ", which is the default"
        raise refusal(f"min {show(ends['min'])} is above max {show(ends['max'])}{note}")
    return bounds


def _values(domain: Domain, part: int, text: str, bounds: Interval) -> list[float]:
    values = sorted(set(parse_values(text, domain.n, MAX_CHOICES)))
    # Each is checked beside values of the other parts that are sure to be allowed.
    points = np.ones((len(values), domain.size))
    points[:, part] = values
    for row in np.flatnonzero(~domain.allows(points))[:1]:
        raise refusal(
            f"{domain.names[part]} is {show(values[row])}, but the parameter of "
            f"{domain.name} must be {domain.allowed()}{domain.advice_on(points[row])}"
        )
    return [value for value in values if bounds[0] <= value <= bounds[1]]
