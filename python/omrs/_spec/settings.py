"""The settings that every computation shares. Flags, stored forms and tables derive from here."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from omrs import _core
from omrs._spec.selection import parse_selection
from omrs._support.checks import flag, show
from omrs._support.errors import refusal, wrong_type
from omrs._support.terms import Term, quoted
from omrs._support.whole_values import parse_whole, whole_value

#: The problems with a process of their own. Any other is a function of the number of ones.
BUILT_IN_PROBLEMS = {
    "onemax": "The number of ones.",
    "leadingones": "The number of ones before the first zero.",
}
#: What stands for the problem of a user's process, which has none.
NO_PROBLEM = ""
#: The settings that are whole numbers, and so may be written as values.
_WHOLE = ("n", "offspring", "target", "start")


class Setting(NamedTuple):
    """How a setting behaves, beyond its type and default."""

    help: str
    metavar: str | None = None
    #: Whether a table takes a list of values.
    listed: bool = False
    #: Whether solutions can be compared only if they agree on it.
    shared: bool = False
    #: Whether an algorithm that is still to be solved takes it from one that is solved.
    inherited: bool = True
    #: The version of the stored formats that first had it. An older omrs assumes its default.
    since: int = 1


class Settings(NamedTuple):
    n: Annotated[int, Setting("bits, up to 1e7{several}", listed=True, shared=True)]
    offspring: Annotated[int, Setting("mutants an iteration{several} (1)", "L", listed=True)]
    target: Annotated[int, Setting("the fitness to reach (n)", "T", shared=True)]
    mirror: Annotated[bool, Setting("keep the point farthest from n/2 (rls)", inherited=False)]
    start: Annotated[int | None, Setting("the first level (random)", "S", shared=True, since=2)] = (
        None
    )
    problem: Annotated[
        str,
        Setting(
            "such as leadingones or jump=3{several} (onemax)",
            "P",
            listed=True,
            shared=True,
            since=2,
        ),
    ] = "onemax"
    selection: Annotated[
        str,
        Setting("such as strict, comma or metropolis=A{several} (plus)", "S", listed=True, since=3),
    ] = "plus"

    @classmethod
    def checked(
        cls,
        n: object,
        offspring: object = 1,
        target: object = None,
        mirror: object = False,
        start: object = None,
        problem: object = "onemax",
        selection: object = "plus",
    ) -> "Settings":
        n = whole_value("n", n, None, 1, _core.MAX_N)
        offspring = whole_value("offspring", offspring, n, 1, _core.MAX_OFFSPRING)
        target = n if target is None else whole_value("target", target, n, 1, n)
        start = None if start is None else whole_value("start", start, n, 0, n)
        mirror = flag("mirror", mirror)
        if mirror and offspring != 1:
            raise refusal(
                f"mirror needs one offspring, not {offspring}: selection among several offspring "
                "on both sides of n/2 is not modelled"
            )
        if mirror and target != n:
            raise refusal(
                f"mirror needs the optimum as target, not {target}: it treats a point and its "
                "complement alike, which a lower target does not"
            )
        problem, selection = (
            _tidy("problem", problem, "jump=3"),
            _tidy("selection", selection, "comma"),
        )
        parse_selection(selection, n)
        if mirror and selection != "plus":
            raise refusal(f"mirror has a selection of its own, so it cannot take {selection}")
        return cls(n, offspring, target, mirror, start, problem, selection)

    def for_process(self, name: str) -> "Settings":
        """Those of a user's process, which takes n alone."""
        bare = Settings.checked(self.n)
        for setting, value in self._asdict().items():
            if value not in (getattr(bare, setting), NO_PROBLEM):
                raise refusal(
                    f"the process {name} takes no setting but n, so not {setting} = {value}: give "
                    "its function a keyword for that"
                )
        return bare._replace(problem=NO_PROBLEM)

    @property
    def is_process(self) -> bool:
        return self.problem == NO_PROBLEM

    def check_problem(self) -> None:
        """Refuses what the problem, which must exist, does not go with."""
        if self.mirror and self.problem != "onemax":
            raise refusal(f"mirror needs onemax, not {self.problem}, which lacks its symmetry")
        if self.problem == "leadingones" and self.offspring != 1:
            raise refusal(
                f"leadingones needs one offspring, not {self.offspring}: several offspring share "
                "the bits behind the first zero, so their gains are not independent"
            )
        if self.problem == "leadingones" and not self.is_elitist:
            raise refusal(
                f"leadingones needs the selection plus or strict, not {self.selection}: after a "
                "step back, the bits behind the first zero are no longer random"
            )
        if self.is_by_ones and self.target != self.n:
            raise refusal(
                f"{self.problem} needs the optimum as target, not {self.target}: more ones need "
                "not be better there. The fixed-target curve gives the time to each value"
            )

    @property
    def is_by_ones(self) -> bool:
        """Whether the level is the number of ones, and the fitness some function of it."""
        return self.problem not in (*BUILT_IN_PROBLEMS, NO_PROBLEM)

    @property
    def is_elitist(self) -> bool:
        return self.selecting.is_elitist

    @property
    def selecting(self) -> _core.Selection:
        """The selection, as the engine takes it."""
        return parse_selection(self.selection, self.n)

    @property
    def level(self) -> str:
        """What a column of levels is called."""
        return "state" if self.is_process else "ones" if self.is_by_ones else "fitness"

    def at(self, levels: object) -> str:
        """One level or several, or a state of a user's process, in a sentence."""
        if self.is_process:
            return f"the state {quoted(levels)}"
        return f"the level of {levels} ones" if self.is_by_ones else f"fitness {levels}"

    def why_stuck(self, level: Term, states: str = "") -> str:
        """`states` names those of a rule that are stuck at the level."""
        place = f"{self.at(level)} {states}".rstrip()
        if self.is_process or not self.is_elitist:
            return f"no run from {place} ever finishes"
        return f"{place} cannot be left" + " for a better one" * self.is_by_ones

    @property
    def format_version(self) -> int:
        """The oldest that can say these settings."""
        if self.is_process:
            return 4
        if self.selection.startswith("move-acceptance"):
            return 4
        changed = (k for k, default in self._field_defaults.items() if getattr(self, k) != default)
        return max((SETTINGS[name][1].since for name in changed), default=1)

    def stored(self, version: int) -> dict[str, Any]:
        return {k: v for k, v in self._asdict().items() if SETTINGS[k][1].since <= version}

    def __str__(self) -> str:
        parts = [self.problem] * (not self.is_process) + [f"n = {self.n:,}"]
        if self.offspring != 1:
            parts.append(f"{self.offspring:,} offspring")
        if self.selection != "plus":
            parts.append(f"{self.selection} selection")
        if self.target != self.n:
            parts.append(f"target {self.target:,}")
        if self.start is not None:
            parts.append(f"start {self.start:,}")
        if self.mirror:
            parts.append("mirror")
        return ", ".join(parts)


def _tidy(what: str, text: object, example: str) -> str:
    """`NAME`, `NAME=VALUE` or `NAME=VALUE,VALUE`, without spaces around any part."""
    if not isinstance(text, str):
        raise wrong_type(f"a {what} is a string such as {example!r}, not {show(text)}")
    name, _, values = text.partition("=")
    values = ",".join(value.strip() for value in values.split(","))
    return f"{name.strip()}={values}".removesuffix("=")


#: Each setting's type and behaviour, by its name.
SETTINGS: dict[str, tuple[type, Setting]] = {
    name: (hint.__origin__, *hint.__metadata__) for name, hint in Settings.__annotations__.items()
}


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among `values` that were not left out."""
    left_out = {name: False if kind is bool else None for name, (kind, _) in SETTINGS.items()}
    return {k: v for k, v in values.items() if k in left_out and v is not left_out[k]}


def at_size(asked: Mapping[str, Any], n: int) -> dict[str, Any]:
    """The same settings, with the number in place of each value such as "n/2"."""
    return {
        name: parse_whole(name, value, n) if name in _WHOLE and isinstance(value, str) else value
        for name, value in asked.items()
    }
