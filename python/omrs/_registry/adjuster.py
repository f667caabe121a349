"""A rule's entry in the registry, and its table for one mutation and size."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from omrs._domain.declared import Point
from omrs._domain.domain import Domain
from omrs._registry.entry import Entry, keywords_of
from omrs._rules.closure import Closure
from omrs._rules.factors import Moves, making
from omrs._rules.rule import Rule
from omrs._rules.table import RuleTable
from omrs._spec.settings import Settings
from omrs._spec.values import parse_argument
from omrs._support.checks import show
from omrs._support.errors import Omissions, blame_plugin, is_refusal, refusal, unknown, wrong_type

#: What a rule can declare that it sets, and the mutations that have such a parameter.
SETS = {
    "strength": "rls",
    "rate": "a mutation with a rate",
    "lambda": "the GA with one λ",
    "offspring": "any mutation",
}


@dataclass(frozen=True)
class Adjuster(Entry):
    function: Callable[..., Any]
    #: A key of `SETS`, or None for any mutation.
    sets: str | None = None

    @cached_property
    def options(self) -> list[str]:
        return [each.name for each in keywords_of(self.function)]

    def check_options(self, given: Mapping[str, str]) -> None:
        for option in (option for option in given if option not in self.options):
            if not self.options:
                raise refusal(f"the rule {self.name} takes no options, so not {option!r}")
            raise unknown(f"option of the rule {self.name}:", option, self.options)
        for each in keywords_of(self.function):
            is_supplied = self.sets == "offspring" and each.name == "parameter"
            if each.default is each.empty and each.name not in given and not is_supplied:
                raise refusal(
                    f"the rule {self.name} needs an option, as in {self.name}:{each.name}=2"
                )

    def table(self, options: Mapping[str, str], domain: Domain, settings: Settings) -> RuleTable:
        if settings.mirror:
            raise refusal(f"the rule {self.name} cannot run with mirror, which must know the level")
        leaves_parameter = self.sets == "offspring"
        if not leaves_parameter and (
            not domain.has_parameter or (self.sets and not domain.is_a(self.sets))
        ):
            needed = SETS[self.sets] if self.sets else "a mutation with a parameter"
            raise refusal(f"the rule {self.name} does not suit {domain.name}: it is for {needed}")
        domain.check_rule(self.name)
        is_point = leaves_parameter and "parameter" in self.options
        values: dict[str, Any] = {
            name: parse_argument(text, settings.n)
            for name, text in options.items()
            if not (is_point and name == "parameter")
        }
        if is_point:
            values["parameter"] = self._parameter(options.get("parameter"), domain)

        def closed(moves: Moves) -> RuleTable:
            with making(moves):
                rule = self._made(settings.n, values)
            return Closure(self.name, rule, domain, settings).table("; ".join(moves.notes) or None)

        moves = Moves()
        try:
            return closed(moves)
        except ValueError as error:
            # The states may have been too many. If that was not all, the first refusal stands.
            if is_refusal(error) and moves.can_be_forced:
                forced = Omissions().attempt("rule", lambda: closed(Moves(are_forced=True)))
                if forced:
                    return forced
            raise

    def _parameter(self, text: str | None, domain: Domain) -> float | Point:
        """The mutation's parameter, for a rule that does not set it."""
        if not domain.has_parameter and text is None:
            return 0
        if (text := text or domain.usual) is None:
            raise refusal(
                f"the rule {self.name} needs the parameter of {domain.name}, as in "
                f"{domain.name}:{self.name}:parameter=VALUE"
            )
        point = domain.parse("parameter", text)
        return point if len(point) > 1 else point[0]

    def ways_to_fewer_states(self, table: RuleTable) -> list[str]:
        """A tolerance helps only if a factor was moved."""
        ways = []
        if table.exact_for and "tolerance" in self.options:
            ways.append("a larger value of the option tolerance")
        elif table.exact_for:
            ways.append("a larger tolerance in its call of omrs.closing_factor")
        if ends := [option for option in ("min", "max") if option in self.options]:
            ways.append(f"a narrower range by {' and '.join(ends)}")
        return ways or ["a narrower range or longer steps in its update"]

    def _made(self, n: int, values: dict[str, float]) -> Rule:
        try:
            rule = self.function(n, **values)
        except Exception as error:
            if self.is_shipped and isinstance(error, ValueError):
                raise refusal(f"the rule {self.name} at n = {n}: {error}") from None
            blame_plugin(error, f"rule {self.name!r} at n = {n}")
            raise
        if not isinstance(rule, Rule):
            raise wrong_type(f"the rule {self.name} must return an omrs.Rule, not {show(rule)}")
        return rule
