"""What a rule sets beside the parameter, state by state: its offspring, selection and patience."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from omrs import _core
from omrs._domain.domain import Domain
from omrs._rules.rule import Rule
from omrs._rules.table import MAX_PATIENCE, shown_state
from omrs._spec.settings import Settings
from omrs._support.checks import is_number, show, whole
from omrs._support.errors import blame_plugin, locating, refusal

T = TypeVar("T")


@dataclass(frozen=True)
class Parts:
    """Each method gives None if the rule does not set that part."""

    name: str
    rule: Rule
    domain: Domain
    settings: Settings
    states: Sequence[Any]

    def _by_state(self, function: Callable[[Any], Any], checked: Callable[[Any], T]) -> list[T]:
        found: list[T] = []
        # A value is checked once, with its type, since True equals 1.
        known: dict[tuple[type, str], T] = {}
        for state in self.states:
            try:
                given = function(state)
            except Exception as error:
                blame_plugin(error, f"rule {self.name!r} in the state {shown_state(state)}")
                raise
            if (key := (type(given), repr(given))) not in known:
                with locating(f"the rule {self.name} in the state {shown_state(state)}"):
                    known[key] = checked(given)
            found.append(known[key])
        return found

    def _suited(self, **changes: Any) -> Settings:
        """The settings with a change, if the problem and the mutation allow it."""
        settings = Settings.checked(**self.settings._asdict() | changes)
        settings.check_problem()
        self.domain.check_settings(settings)
        return settings

    def offspring(self) -> list[int] | None:
        groups = self.rule.groups
        if self.rule.offspring is None:
            if groups > self.settings.offspring:
                raise refusal(
                    f"the rule {self.name} has {groups} groups, so it needs at least {groups} "
                    f"offspring, not {self.settings.offspring}"
                )
            return None
        if self.settings.offspring != 1:
            raise refusal(
                f"the rule {self.name} sets the offspring in each state, so the setting offspring "
                f"must be 1, not {self.settings.offspring}"
            )

        def checked(given: Any) -> int:
            count = whole(
                "its offspring" + ", with groups," * (groups > 1),
                given,
                groups,
                _core.MAX_OFFSPRING,
            )
            return self._suited(offspring=count).offspring

        return self._by_state(self.rule.offspring, checked)

    def selections(self) -> list[str | None] | None:
        if self.rule.selection is None:
            return None
        names = self._by_state(
            self.rule.selection,
            lambda name: None if name is None else self._suited(selection=name).selection,
        )
        if None not in names and self.settings.selection != "plus":
            raise refusal(
                f"the rule {self.name} sets the selection in each state, so the setting selection "
                f"must be plus, not {self.settings.selection}"
            )
        return names if any(names) else None

    def patience(self) -> list[float] | None:
        if self.rule.patience is None:
            return None

        def checked(given: Any) -> float:
            if not (is_number(given) and 1 <= given <= MAX_PATIENCE and given == int(given)):
                raise refusal(
                    f"its patience must be a whole number from 1 to {MAX_PATIENCE:.0e}, not "
                    f"{show(given)}"
                )
            return float(given)

        found = self._by_state(self.rule.patience, checked)
        return found if max(found) > 1 else None
